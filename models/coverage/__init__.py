"""Exact methods and bounds for coverage."""
