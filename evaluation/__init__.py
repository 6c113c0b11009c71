"""What models and heuristics share: compiled scoring, journey planning and the numba layer."""
