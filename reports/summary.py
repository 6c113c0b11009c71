"""The tables that the terminal, the pages and the CSV file share."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..core.problem import Problem
from ..core.registry import definition_for
from ..core.result import Result
from ..core.table import Table
from ..core.text import UNKNOWN, duration, number, percent
from ..core.view import cell, label_for
from ..instances.formats.tables import to_csv
from ..verification.gaps import InstanceGaps, MethodGaps
from ..verification.pricing import Price


def _with_reference(entry: InstanceGaps) -> list[MethodGaps]:
    reference = entry.reference
    return [MethodGaps(reference.method, (reference,), reference), *entry.methods]


def gap_title(entry: InstanceGaps) -> str:
    """What the gaps are measured against."""
    bound = number(entry.reference.bound)
    if entry.refutations:
        return f"Gaps to the refuted bound, {bound}"
    if entry.reference.front:
        if entry.proven:
            return "Hypervolume gaps to the proven front"
        return "The front is not proven, so there are no gaps"
    if entry.reference.bound is None:
        return "No bound is known, so there are no gaps"
    if entry.proven:
        return f"Gaps to the proven optimum, {bound}"
    return f"Gaps to the bound, {bound}, which may be out of reach"


def gap_table(entry: InstanceGaps) -> Table:
    if entry.reference.front and not entry.refutations:
        return _front_gaps(entry)
    headings = ("Method", "Best", "Best gap", "Mean gap", "Worst gap", "Hit rate", "Time", "Evals")
    rows = [
        (
            method.method + " (exact)" * (position == 0 and method.method != "exact"),
            number(method.ranked[0].objective if method.ranked else None),
            *map(percent, (method.best_gap, method.mean_gap, method.worst_gap)),
            UNKNOWN if method.bound is None else f"{method.gaps.count(0.0)}/{len(method.runs)}",
            duration(method.mean_seconds),
            number(method.mean_evaluations and round(method.mean_evaluations)),
        )
        for position, method in enumerate(_with_reference(entry))
    ]
    return Table(gap_title(entry), headings, rows, "lrrrrrrr")


def _front_gaps(entry: InstanceGaps) -> Table:
    headings = (
        "Method",
        "Points",
        "Hypervolume",
        "Best gap",
        "Mean gap",
        "Worst gap",
        "Hit rate",
        "Time",
    )
    rows = [
        (
            method.method + " (exact)" * (position == 0),
            number(len(method.ranked[0].front or ()) if method.ranked else None),
            number(method.hypervolume),
            *map(percent, (method.best_gap, method.mean_gap, method.worst_gap)),
            UNKNOWN if method.bound is None else f"{method.gaps.count(0.0)}/{len(method.runs)}",
            duration(method.mean_seconds),
        )
        for position, method in enumerate(_with_reference(entry))
    ]
    return Table(gap_title(entry), headings, rows, "lrrrrrrr")


def front_tables(problem: Problem, result: Result) -> list[Table]:
    """One table if the result has a front."""
    if not result.front:
        return []
    view, cost = definition_for(problem.kind).view, problem.front_cost
    rows = [(number(point.metrics[cost or ""]), number(point.objective)) for point in result.front]
    headings = view.METRICS[cost or ""][0], view.objective(problem)[0].capitalize()
    return [Table("The front. The plan shown is its last", headings, rows, "rr")]


def to_spreadsheet(entries: Iterable[InstanceGaps]) -> str:
    """A row for each instance's reference and each of its methods. Gaps are fractions."""
    figures = ("best_gap", "mean_gap", "worst_gap", "hit_rate", "mean_seconds", "mean_evaluations")
    leading = ("instance", "problem", "method", "role", "bound", "proven", "runs", "solved", "best")
    rows: list[Sequence[object]] = [(*leading, *figures)]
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
                    method.ranked[0].objective if method.ranked else None,
                    *(getattr(method, figure) for figure in figures),
                )
            )
    return to_csv(rows)


def figures(
    problem: Problem, objective: float | None, metrics: Mapping[str, Any]
) -> list[tuple[str, str]]:
    """A solution's objective and metrics, each with its label."""
    view = definition_for(problem.kind).view
    name = view.objective(problem)[0].capitalize()
    known = view.METRICS or {key: (label_for(key), cell) for key in metrics}
    shown = [(label, show(metrics[key])) for key, (label, show) in known.items() if key in metrics]
    return [(name, number(objective)), *(pair for pair in shown if pair[0] != name)]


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
    return [row for row in rows if row[1] != UNKNOWN]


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
