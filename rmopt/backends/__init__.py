"""Pyomo model in, Result out. Nothing here knows of hotels or trains."""
