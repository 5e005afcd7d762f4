"""A randomised price test: its calendar, its log, and the elasticity that it measures."""
