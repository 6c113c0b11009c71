"""Demand by zone, and the ways to spread it over stops."""
