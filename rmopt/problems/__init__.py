"""The pricing problems: one folder each, with its instance and its Pyomo formulations."""
