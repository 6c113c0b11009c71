"""Hands models to solvers, and decides how far their answers can be trusted."""
