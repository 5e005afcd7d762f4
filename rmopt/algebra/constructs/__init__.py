"""Disjunctions, logical constraints and special ordered sets, restated as ordinary rows."""
