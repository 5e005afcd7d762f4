"""From a Pyomo model to a Program, and what can be computed from a Program's algebra."""
