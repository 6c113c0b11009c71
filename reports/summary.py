"""The tables that the terminal, the pages and the CSV file share."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from ..core.problem import Problem
from ..core.registry import definition_for
from ..core.result import Result
from ..core.table import Table
from ..core.terms import OWN_OBJECTIVE
from ..core.text import UNKNOWN, duration, number, percent, percent_range
from ..core.view import cell, label_for
from ..verification.best_known import objective_of
from ..verification.gaps import InstanceGaps, MethodGaps
from ..verification.pricing import Price


def _with_reference(entry: InstanceGaps) -> list[MethodGaps]:
    """List the methods, with the reference first as a method of one run."""
    reference = entry.reference
    return [MethodGaps(reference.method, (reference,), reference, entry.best_known), *entry.methods]


def finder(result: Result) -> str:
    """Name what found a result's plan. An exact method gets no credit for its warm start."""
    if result.found_by == "start":
        return "the given start"
    if result.found_by is None or result.method == "auto":
        return result.found_by or result.method
    return f"the {result.found_by} that started {result.method}"


def gap_title(entry: InstanceGaps) -> str:
    """Say what the gaps are measured against."""
    bound = number(entry.reference.bound)
    if entry.refutations:
        return f"Gaps to the refuted bound, {bound}"
    if entry.reference.front:
        if entry.proven:
            return "Hypervolume gaps to the proven front"
        return "Hypervolume gaps are at least those to all fronts together"
    if entry.proven:
        return f"Gaps to the proven optimum, {bound}"
    known = entry.best_known and number(entry.best_known.objective)
    if entry.reference.bound is None:
        if known is None:
            return "No bound is known, so there are no gaps"
        return f"No bound is known. Gaps are at least those to the best plan known, {known}"
    if known is None:
        return f"Gaps to the bound, {bound}, which may be out of reach"
    return f"Gaps to the best plan known, {known}, and to the bound, {bound}"


def hit_count(method: MethodGaps) -> str:
    """Say how many of the runs reach the bound, as in "7/10"."""
    return UNKNOWN if method.bound is None else f"{method.hits}/{len(method.runs)}"


_GAP_HEADINGS = ("Best gap", "Mean gap", "Worst gap", "Hit rate", "Time")


def _gap_cells(method: MethodGaps) -> tuple[str, ...]:
    return (
        percent_range(method.best_gap_to_known, method.best_gap),
        percent_range(method.mean_gap_to_known, method.mean_gap),
        percent_range(method.worst_gap_to_known, method.worst_gap),
        hit_count(method),
        duration(method.mean_seconds),
    )


def gap_table(entry: InstanceGaps) -> Table:
    """Tabulate the gaps of the reference and of each method."""
    methods, names = _with_reference(entry), [method.method for method in entry.methods]
    exact, started_by = entry.reference.method, entry.reference.found_by
    if entry.reference.front and not entry.refutations:
        headings = ("Method", "Points", "Hypervolume", *_GAP_HEADINGS)
        names.insert(0, f"{exact} (exact)")
        cells = map(_front_cells, methods)
    else:
        headings = ("Method", "Best", *_GAP_HEADINGS, "Evals")
        names.insert(0, exact if exact == "exact" else f"{exact} (exact)")
        cells = map(_objective_cells, methods)
    if started_by and not entry.proven:
        names[0] = f"{started_by} + {exact}"
    rows = [(name, *row) for name, row in zip(names, cells, strict=True)]
    return Table(gap_title(entry), headings, rows, "lrrrrrrr")


def _objective_cells(method: MethodGaps) -> tuple[str, ...]:
    evaluations = method.mean_evaluations and round(method.mean_evaluations)
    return number(method.best_objective), *_gap_cells(method), number(evaluations)


def _front_cells(method: MethodGaps) -> tuple[str, ...]:
    points = len(method.ranked[0].front or ()) if method.ranked else None
    return number(points), number(method.hypervolume), *_gap_cells(method)


def objective_words(problem: Problem) -> tuple[str, str]:
    """Name the objective, and give a phrase with {} for its value."""
    if problem.changes_objective:
        return "objective", "an objective of {}"
    return definition_for(problem.kind).view.objective(problem)


def objective_name(problem: Problem) -> str:
    name, _ = objective_words(problem)
    return name


def capitalised(text: str) -> str:
    """Give text a capital first letter, and leave the others, such as a unit's, as they are."""
    return text[:1].upper() + text[1:]


def objective_meaning(problem: Problem) -> list[str]:
    """Say what the objective is, if it is not the problem's own."""
    if not problem.changes_objective:
        return []
    own, _ = definition_for(problem.kind).view.objective(problem)
    custom = problem.custom_objective
    meaning = f"the {own}" if custom is None else custom.text
    if custom is not None and OWN_OBJECTIVE in dict(custom.weights):
        meaning += f", where objective() is the {own}"
    if any(each.penalty is not None for each in problem.constraints):
        meaning += f", {'plus' if problem.sense == 'min' else 'less'} the penalties of soft rules"
    return [f"The objective is {meaning}."]


def front_headings(problem: Problem) -> tuple[str, str]:
    """Name the two axes of a problem's Pareto front: the cost, and then the objective."""
    cost_name, _ = definition_for(problem.kind).view.METRICS[problem.front_cost or ""]
    return cost_name, objective_name(problem).capitalize()


def front_tables(problem: Problem, result: Result) -> list[Table]:
    """Return a table of the result's Pareto front, or no table if it has none."""
    if not result.front:
        return []
    cost, headings = problem.front_cost or "", front_headings(problem)
    rows = [(number(point.metrics[cost]), number(point.objective)) for point in result.front]
    return [Table("The front. The plan shown is its last", headings, rows, "rr")]


def spreadsheet_rows(entries: Iterable[InstanceGaps]) -> list[Sequence[object]]:
    """List the rows of report.csv: the headings, and then each reference and each method."""
    figures = ("best_gap", "mean_gap", "worst_gap", "hit_rate", "mean_seconds", "mean_evaluations")
    lower_ends = ("best_gap_to_known", "mean_gap_to_known", "worst_gap_to_known")
    leading = ("instance", "problem", "method", "role", "bound", "proven", "runs", "solved", "best")
    rows: list[Sequence[object]] = [(*leading, *figures, "best_known", *lower_ends)]
    for entry in entries:
        for position, method in enumerate(_with_reference(entry)):
            rows.append(
                (
                    entry.problem.name,
                    entry.problem.kind,
                    method.method,
                    "measured" if position else "reference",
                    method.bound,
                    str(entry.proven).lower(),
                    len(method.runs),
                    len(method.ranked),
                    method.best_objective,
                    *(getattr(method, figure) for figure in figures),
                    objective_of(entry.best_known),
                    *(getattr(method, figure) for figure in lower_ends),
                )
            )
    return rows


def figures(
    problem: Problem, objective: float | None, metrics: Mapping[str, Any]
) -> list[tuple[str, str]]:
    """Format a solution's objective and metrics, each with its label."""
    view = definition_for(problem.kind).view
    # A result's file may have brought another objective than the instance's.
    is_changed = {"own_objective", "penalty"} <= set(metrics)
    name = "Objective" if is_changed else objective_name(problem).capitalize()
    known = view.METRICS or {key: (label_for(key), cell) for key in metrics}
    if is_changed:
        own = view.objective(problem)[0].capitalize()
        parts: dict[str, tuple[str, Callable[[float], str]]] = {
            "own_objective": ("Own objective" if own == name else own, number)
        }
        if metrics["penalty"]:
            parts["penalty"] = "Penalties", number
        rest = {k: v for k, v in known.items() if k not in ("own_objective", "penalty")}
        known = parts | {key: entry for key, entry in rest.items() if entry[0] != own}
    shown = [(label, show(metrics[key])) for key, (label, show) in known.items() if key in metrics]
    return [(name, number(objective)), *((label, text) for label, text in shown if label != name)]


def result_figures(problem: Problem, result: Result) -> list[tuple[str, str]]:
    rows = [
        ("Status", str(result.status)),
        *figures(problem, result.objective, result.metrics),
        ("Bound", number(result.bound)),
        ("Gap", percent(result.gap)),
        ("Time", duration(result.seconds)),
        ("Evaluations", number(result.evaluations)),
        ("Seed", UNKNOWN if result.seed is None else str(result.seed)),
    ]
    return [(label, text) for label, text in rows if text != UNKNOWN]


def price_table(prices: Sequence[Price]) -> Table:
    def outcome(result: Result) -> str:
        return str(result.status) if result.objective is None else number(result.objective)

    rows = [
        (
            price.name,
            outcome(price.with_rule),
            outcome(price.without_rule),
            number(price.price),
            "proven" if price.proven else "estimate",
        )
        for price in prices
    ]
    headings = ("Rule", "With it", "Without it", "Price", "Basis")
    return Table("What each rule costs, with the others kept", headings, rows, "lrrrl")
