"""Data in, numbers out: forecasts, demand curves and choice models. No Pyomo."""
