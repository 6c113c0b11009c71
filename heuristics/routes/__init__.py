"""Heuristics for bus routes."""
