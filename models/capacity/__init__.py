"""Exact methods for terminal capacity."""
