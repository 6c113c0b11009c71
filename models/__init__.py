"""Exact methods and bounds."""
