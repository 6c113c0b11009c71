"""Heuristics for coverage."""
