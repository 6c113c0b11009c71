"""The search and the bound on more cities than a matrix is made for."""

import numpy as np
import pytest

import transitopt as to
from transitopt.core.limits import Limits
from transitopt.core.run import Run
from transitopt.models.tsp.arcs import useful_arcs


def test_two_grids_far_apart_are_toured_within_three_percent():
    """A grid has a cycle of unit steps, and the gap is crossed twice in place of two of them."""
    grid = np.indices((72, 72)).reshape(2, -1).T
    points = np.random.default_rng(0).permutation(np.vstack([grid, grid + np.array([571, 0])]))
    problem = to.Tsp(coordinates=100 * points, metric="CEIL_2D")
    shortest = 100 * (len(points) - 2 + 2 * 500)
    assert shortest <= to.solve(problem, "search", iterations=30).objective < 1.03 * shortest


@pytest.mark.slow
def test_the_bound_on_two_grids_counts_the_gap_between_them_and_a_forced_step():
    """Each city's two nearest are one unit away, which alone would give 2,592 units."""
    grid = np.indices((36, 36)).reshape(2, -1).T
    problem = to.Tsp(coordinates=np.vstack([grid, grid + np.array([535, 0])]), metric="EUC_2D")
    # City 1 is at (0, 0), and city 36 at the other end of that side.
    problem = problem.with_constraint("follows(1, 36) == 1")
    shortest_without_rule = problem.size - 2 + 2 * 500
    run = Run(problem, Limits(), seed=0)
    useful_arcs(problem, run, arcs_a_second=1)
    assert shortest_without_rule + 30 <= run.bound <= shortest_without_rule + 36
