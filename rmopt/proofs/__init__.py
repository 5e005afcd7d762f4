"""Bounds, proofs of infeasibility, and the verdict that gives an answer its status."""
