"""Runs methods, checks their answers and measures their gaps."""
