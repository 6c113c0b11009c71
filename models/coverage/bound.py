"""Bounds coverage at any size. docs/coverage.md gives the argument.

A pair is covered only if each of its needs is met (needs.py). The relaxation puts a multiplier on
each need and each linear rule (relaxation.py), and branching tightens it (branching.py). Other
constraints and penalties are left out of the relaxation, which can only raise it. It says nothing
of another objective.
"""

from typing import NamedTuple

import numpy as np

from ...core.run import Run
from ...instances.coverage.problem import Coverage
from .branching import Tree
from .need_pool import NeedPool
from .needs import Needs
from .relaxation import Point, Relaxation
from .side_rows import Fixed, SideRows, propagated, side_rows

_MOST_CELLS = 10**8  # pairs times candidates
_STEPS = 80  # of the relaxation


class _Root(NamedTuple):
    """Holds the relaxation before any branching."""

    needs: Needs
    pool: NeedPool
    rows: SideRows
    fixed: Fixed | None  # None if the rows cannot be met
    point: Point


def bound_by_relaxation(problem: Coverage, run: Run) -> None:
    """Report a quick bound, from two needs of each pair."""
    _solve_root(problem, run)


def branch_and_cut(problem: Coverage, run: Run, most_branchings: float) -> None:
    """Report ever tighter bounds, and any better plans, until the best plan is proven."""
    if (root := _solve_root(problem, run)) is None:
        return
    if root.fixed is None:
        run.proved_infeasible()
    else:
        tree = Tree(problem, root.needs, root.pool, root.rows, run)
        tree.search(root.fixed, root.point, most_branchings)


def _solve_root(problem: Coverage, run: Run) -> _Root | None:
    if run.independent or problem.custom_objective is not None:
        return None
    needs = Needs(problem)
    run.bounded(needs.all_trips)
    lines = len(needs.cost)
    if run.should_stop() or len(needs.trips) * lines > _MOST_CELLS:
        return None
    if (at_the_ends := needs.at_the_ends(run)) is None:
        return None
    pool, rows = NeedPool(needs), side_rows(problem, needs, run)
    for found in at_the_ends:
        pool.add(found)
    point = Point(np.zeros(lines), np.zeros(len(rows.limit)))
    undecided = Fixed(built=np.zeros(lines, bool), free=np.ones(lines, bool))
    fixed = propagated(rows, undecided)
    if fixed is not None and fixed.free.any():
        point, certificate = Relaxation(needs, pool, rows, fixed).solve(point, _STEPS, run)
        run.bounded(max(certificate.bound, needs.existing_trips))
    return _Root(needs, pool, rows, fixed, point)
