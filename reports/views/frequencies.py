"""Describes and draws routes with their frequencies."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING

from ...core.table import Table
from ...core.text import counted, number
from ...instances.frequencies.problem import Frequencies, Service
from ...instances.routes.today import names_in
from ...verification.checkers.frequencies import Plan, given_frequencies, work_out
from . import geojson, gtfs, routes
from .routes import as_share, draw_routes, draw_shares

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _minutes(minutes: float) -> str:
    return f"{minutes:,.1f}"


METRICS = {
    "unserved": ("Unserved trips", number),
    "fleet": ("Buses", number),
    "total": ("Total time (min)", _minutes),
    "in_vehicle": ("Riding", _minutes),
    "waiting": ("Waiting", _minutes),
    "transfer": ("Penalties for changes", _minutes),
    "d0": ("Trips without a change", as_share),
    "d1": ("With one change", as_share),
}
LEGEND = (
    "A route is wider where it carries more passengers, in its busier direction, "
    "and has its number at each end. The bar splits the total time of an hour's trips."
)


def objective(problem: Frequencies) -> tuple[str, str]:
    if problem.objective == "operator":
        return "buses", "{} buses"
    return "total time (min)", "a total time of {} minutes"


def facts(problem: Frequencies) -> str:
    fleet = "" if problem.max_fleet is None else f", and there may be {problem.max_fleet:,}"
    task = routes.facts(problem)
    if problem.routes is not None:
        task = f"Set the frequencies of {counted(problem.count, 'fixed route')}."
    return (
        f"{task} A bus carries {number(problem.capacity)}{fleet}. Serving more trips comes first."
    )


def _plan(problem: Frequencies, solution: Service) -> Plan:
    stops = tuple(map(tuple, solution["routes"]))
    return _worked_out(problem, stops, given_frequencies(problem, solution))


_worked_out = lru_cache(maxsize=8)(work_out)


def tables(problem: Frequencies, solution: Service) -> list[Table]:
    plan = _plan(problem, solution)
    lines = zip(solution["routes"], plan.frequencies, plan.buses, plan.loads, strict=True)
    rows = [
        (name, f"{60 / frequency:.1f}", f"{buses:,}", f"{max(loads):,.0f}", "-".join(route))
        for name, (route, frequency, buses, loads) in zip(names_in(solution), lines, strict=True)
    ]
    title = "Lines, with headways in minutes and loads in passengers an hour"
    return [Table(title, ("Line", "Headway", "Buses", "Peak load", "Stops"), rows, "rrrrl")]


def exports(problem: Frequencies, solution: Service) -> dict[str, bytes]:
    plan, stops = _plan(problem, solution), solution["routes"]
    lines = []
    for n, route in enumerate(stops):
        service = {"frequency": plan.frequencies[n], "buses": plan.buses[n]}
        lines.append((route, {"route": n + 1, **service, "peak_load": max(plan.loads[n])}))
    return geojson.of_network(problem.network, lines) | gtfs.feed(problem, stops, plan.frequencies)


def draw(
    figure: Figure, problem: Frequencies, solution: Service, beside: Sequence[Service]
) -> None:
    """`beside` holds all the solutions shown together, so that they share a scale of widths."""
    on_map, bar = figure.subplots(2, height_ratios=(18, 1))
    plan = _plan(problem, solution)
    peak = max(max(own) for other in beside for own in _plan(problem, other).loads) or 1
    draw_routes(
        on_map, problem.network, solution["routes"], [[x / peak for x in own] for own in plan.loads]
    )
    names = {"in_vehicle": "riding", "waiting": "waiting", "transfer": "penalties"}
    draw_shares(
        bar, {n: 100 * plan.metrics[key] / (plan.metrics["total"] or 1) for key, n in names.items()}
    )
