"""Scores sets of lines."""
