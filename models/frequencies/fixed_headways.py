"""Chooses the headways of routes that are fixed, with a bound that rises until it is a proof."""

import heapq
import math
from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

from ...core.run import Run
from ...evaluation.callbacks import stopped
from ...evaluation.frequencies.evaluator import (
    NO_CUTOFF,
    Scoring,
    evaluate,
    scoring,
    take_runs_best,
)
from ...evaluation.kernels import Floats, Ints
from ...evaluation.routes.rows import as_rows
from ...instances.frequencies.problem import Frequencies
from .bound import SECONDS, bound_simply
from .budgets import budgets_of
from .headway_tree import EVERY_NODE, UNSERVED, HeadwayTree, branch, headway_tree_for, plant

_MOST_OPEN = 200_000  # with more open nodes, each is searched to its end, to save memory


class _Node(NamedTuple):
    bound: float
    order: int  # of nodes with equal bounds, the latest comes first
    box: Ints
    guess: Floats


def settle_headways(problem: Frequencies, run: Run) -> bool:
    """If only the headways are left to choose, find or bound the best, and return True."""
    if not problem.chooses_headways or (routes := _only_routes(problem, run)) is None:
        return False
    bound_simply(problem, run)
    seconds = SECONDS if run.limits.time_limit is None else None
    with run.stage(share=1, seconds=seconds), scoring(problem, run) as tools:
        scorer = tools.scorer
        scorer.routes[:] = as_rows(problem.numbered(routes), 2 * problem.most_stops)
        evaluate(*tools, NO_CUTOFF)
        tree = headway_tree_for(problem, scorer)
        assert tree is not None
        is_complete = _best_first(tools, tree, run)
    if is_complete:
        run.exhausted()
    elif not tree.worth.is_whole:
        run.note("There is no bound on this objective.")
    return True


def _only_routes(problem: Frequencies, run: Run) -> Sequence[Sequence[str]] | None:
    """Give the routes that every plan has: the fixed ones, or a plan's if the rules keep all."""
    if problem.routes is not None or run.solution is None:
        return problem.routes
    keeps_all = sum(budgets_of(problem).kept.values()) == problem.count
    return run.solution["routes"] if keeps_all else None


def _best_first(tools: Scoring, tree: HeadwayTree, run: Run) -> bool:
    """Always branch on the lowest bound, which so holds for all. Return whether none is left."""
    scorer, formula, callbacks = tools
    order, heap = count(0, -1), list[_Node]()
    left_open = plant(scorer, tree, NO_CUTOFF)
    while not stopped(callbacks):
        for n in range(left_open):
            box, guess = tree.boxes[n].copy(), tree.guesses[n].copy()
            heapq.heappush(heap, _Node(tree.bounds[n], next(order), box, guess))
        if not heap:
            return True
        tree.bounds[0], _, tree.boxes[0], tree.guesses[0] = heapq.heappop(heap)
        bound = float(tree.bounds[0])
        if not tree.time_breaks_ties:  # a plain fleet is exact, and any other sum is rounded
            bound -= 1e-9 * (abs(bound) + abs(tree.worth.constant))
        best = math.inf if run.objective is None else run.objective
        run.bounded_overall(min(bound, best), rank=float(tree.facts[UNSERVED]))
        take_runs_best(scorer.best, run)
        is_stepwise = tree.worth.is_whole and len(heap) < _MOST_OPEN
        left_open = branch(scorer, formula, callbacks, tree, 1 if is_stepwise else EVERY_NODE)
    return False
