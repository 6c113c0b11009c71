"""Grids of runs that resume, on local cores or a cluster, and their statistics."""
