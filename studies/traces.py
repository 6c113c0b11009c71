"""The progress of a study's runs, in the "custom csv format" of IOHanalyzer.

That reader sets a method's runs side by side by their evaluation counts, and fills any hole with a
wrong value. So every run has one row at each count at which any run of its method improved.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ..core.problem import Problem
from ..core.registry import definition_for
from ..core.result import Result
from ..instances.metrics import Matrix
from ..reports.run_plots import best_so_far, moments_of
from ..reports.scores import scores_of
from ..reports.views.records import Recorded
from ..verification.gaps import InstanceGaps

# The upload form picks its six columns by position, and some releases need the name "neval".
HEADINGS = ("neval", "fval", "fname", "algname", "dim", "run", "has_plan")
MOST_ROWS = 500  # for each run


def trace_rows(entry: InstanceGaps) -> Iterator[Sequence[object]]:
    """List the best objective so far, for each method that counts its evaluations.

    Until a run has a plan that can be compared, it gets a value that is worse than every plan's.
    """
    traced = [[run for run in each.runs if _is_counted(run)] for each in scores_of(entry)]
    values = [step.objective for runs in traced for run in runs for step in run.trace]
    if not values or entry.problem.front_cost is not None:
        return
    spread = max(values) - min(values) or 1
    no_plan = max(values) + spread if entry.problem.sense == "min" else min(values) - spread
    name, size = entry.problem.name, _size(entry.problem)
    for method, runs in zip(entry.methods, traced, strict=True):
        if not any(run.evaluations for run in method.runs):
            continue
        counts = _counts(runs, last=max(run.evaluations or 0 for run in method.runs))
        for number, run in enumerate(method.runs, 1):
            has_plan, best = np.zeros(len(counts), bool), np.full(len(counts), float(no_plan))
            if any(run is each for each in runs):
                has_plan = counts >= moments_of(run, "evaluations")[0]
                best[has_plan] = best_so_far(run, "evaluations", counts[has_plan])
            for count, value, found in zip(counts, best.tolist(), has_plan, strict=True):
                yield int(count), value, name, method.method, size, number, int(found)


def _is_counted(run: Result) -> bool:
    return bool(run.trace and run.evaluations)


def _counts(runs: Sequence[Result], last: int) -> Matrix:
    """List the counts at which any run improved, and the last. Thin them out if they are many."""
    counts = np.unique([last, *(count for run in runs for count in moments_of(run, "evaluations"))])
    kept = np.linspace(0, len(counts) - 1, min(len(counts), MOST_ROWS)).round().astype(int)
    return np.asarray(counts[kept], float)


def _size(problem: Problem) -> int:
    """Count an instance's stops, cities, trains or lines. A user's problem has the size 1."""
    view = definition_for(problem.kind).view
    return len(view.instance_records(problem).rows) if isinstance(view, Recorded) else 1
