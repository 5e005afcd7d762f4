"""Simulate pricing and booking policies on common random numbers."""
