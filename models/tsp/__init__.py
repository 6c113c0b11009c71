"""Exact methods for orders of places. Rail tours use them too."""
