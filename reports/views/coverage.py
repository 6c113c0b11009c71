"""Describes and draws sets of lines."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ...core.table import Table
from ...core.terms import Term
from ...core.text import counted, number, percent
from ...core.view import Metrics
from ...instances.coverage.problem import Coverage, CoverageSolution
from ...verification.checkers.coverage import examine
from . import geojson
from .drawing import INK, Stroke, colours, draw_roads, draw_strokes, layout

if TYPE_CHECKING:
    from matplotlib.figure import Figure

METRICS: Metrics = {
    "share_covered": ("Share of all trips", percent),
    "gain": ("Gain over existing lines", number),
    "cost": ("Cost", number),
}
LEGEND = (
    "Coloured lines are new, and grey ones exist. A stop's size shows the trips that start "
    "there, and it is darker the more of them are covered."
)


def objective(problem: Coverage) -> tuple[str, str]:
    return "covered trips", "{} covered trips"


def facts(problem: Coverage) -> str:
    return (
        f"Choose among {counted(len(problem.candidates), 'candidate line')} within a budget of "
        f"{number(problem.budget)}. The network has {len(problem.network.stops):,} stops, "
        f"{counted(len(problem.existing), 'existing line')} and "
        f"{number(float(problem.network.demand.sum()))} trips."
    )


def tables(problem: Coverage, solution: CoverageSolution) -> list[Table]:
    lines = [problem.line_by_id[id] for id in solution["lines"]]
    rows = [(line.id, number(line.cost), "-".join(line.stops)) for line in lines]
    return [Table("New lines", ("Line", "Cost", "Stops"), rows or [("none", "", "")], "lrl")]


def exports(problem: Coverage, solution: CoverageSolution) -> dict[str, bytes]:
    lines = [*problem.existing, *(problem.line_by_id[id] for id in solution["lines"])]
    features = [
        (each.stops, {"line": each.id, "cost": each.cost, "existing": each.existing})
        for each in lines
    ]
    return geojson.of_network(problem.network, features)


def draw(
    figure: Figure,
    problem: Coverage,
    solution: CoverageSolution,
    beside: Sequence[CoverageSolution],
) -> None:
    """Draw the plan on a map. A line has one colour in all the solutions of `beside`."""
    axes, network = figure.add_subplot(), problem.network
    draw_roads(axes, network)
    colour = colours(id for other in beside for id in other["lines"])
    strokes = [
        Stroke(line.stops, "#8d96a3", None if i else "existing")
        for i, line in enumerate(problem.existing)
    ]
    strokes += [Stroke(problem.line_by_id[id].stops, colour[id], id) for id in solution["lines"]]
    draw_strokes(axes, layout(network), network.index, strokes)

    measure = examine(problem, solution).measure
    assert measure is not None
    trips = network.demand.sum(axis=1)
    covered = np.array([measure(Term("covered_from", (stop.id,))) for stop in network.stops])
    largest = min(110, 5000 / len(trips))
    x, y = layout(network).T
    axes.scatter(
        x,
        y,
        s=largest * (0.12 + trips / (trips.max() or 1)),
        c=covered / np.where(trips > 0, trips, 1),
        cmap="Greys",
        vmin=0,
        vmax=1.15,
        edgecolors=INK,
        linewidths=0.5,
        zorder=4,
    )
    if 0 < len(solution["lines"]) + bool(problem.existing) <= 20:
        figure.legend(
            loc="outside lower center", ncols=5, frameon=False, columnspacing=1, handlelength=1
        )
