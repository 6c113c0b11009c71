"""Scores orders of places. Rail tours use this too."""
