"""Solver comparisons and parameter sweeps."""
