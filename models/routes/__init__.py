"""Exact methods and bounds for bus routes."""
