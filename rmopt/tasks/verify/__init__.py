"""Check independent methods against each other."""
