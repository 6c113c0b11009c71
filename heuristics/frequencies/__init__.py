"""Heuristics for routes with frequencies."""
