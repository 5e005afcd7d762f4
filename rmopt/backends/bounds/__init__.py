"""Proofs about a program, derived afresh from its algebra at every solve."""
