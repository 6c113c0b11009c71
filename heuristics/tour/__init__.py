"""Heuristics for rail tours."""
