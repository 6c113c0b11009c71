"""The search on more cities than a matrix or a triangulation is made for."""

import numpy as np

import transitopt as to


def test_two_grids_far_apart_are_toured_within_three_percent():
    """A grid has a cycle of unit steps, and the gap is crossed twice in place of two of them."""
    grid = np.indices((72, 72)).reshape(2, -1).T
    points = np.random.default_rng(0).permutation(np.vstack([grid, grid + np.array([571, 0])]))
    problem = to.Tsp(coordinates=100 * points, metric="CEIL_2D")
    shortest = 100 * (len(points) - 2 + 2 * 500)
    assert shortest <= to.solve(problem, "search", iterations=30).objective < 1.03 * shortest
