"""Assigns passengers to routes, and scores them."""
