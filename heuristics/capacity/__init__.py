"""Heuristics for terminal capacity."""
