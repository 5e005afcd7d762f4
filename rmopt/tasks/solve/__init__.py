"""Solve an instance or a Pyomo model."""
