"""Exact methods for rail tours."""
