"""Searches over discrete variables, shared by several back ends."""
