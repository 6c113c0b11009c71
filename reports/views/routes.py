"""Describes and draws sets of bus routes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, cast

from ...core.table import Table
from ...core.text import counted, number
from ...instances.metrics import Matrix
from ...instances.network import Network
from ...instances.routes.problem import Routes, RouteSet
from ...instances.routes.route_sets import RouteSetProblem
from ...instances.routes.today import names_in
from ...verification.checkers.routes import examine, one_way_time
from . import geojson
from .drawing import INK, Stroke, colours, draw_roads, draw_strokes, layout

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def as_share(percentage: float) -> str:
    return f"{percentage:.2f}%"


METRICS: Mapping[str, tuple[str, Callable[[float], str]]] = {
    "att": ("Average travel time (min)", number),
    "total_time": ("Total route time (min)", number),
    "d0": ("Trips without a change", as_share),
    "d1": ("With one change", as_share),
    "d2": ("With two changes", as_share),
    "dun": ("With more", as_share),
}
LEGEND = (
    "Routes run side by side where they share a link, and carry their number at each end. "
    "The bar splits all trips by their number of changes."
)
_SHADES = ("#17395c", "#5b8db8", "#b5cde1", "#d55e00")
_MOST_NUMBERED = 20  # routes on a map


def objective(problem: Routes) -> tuple[str, str]:
    if problem.objective == "operator":
        return "total route time (min)", "a total route time of {} minutes"
    return "average travel time (min)", "an average travel time of {} minutes"


def facts(problem: RouteSetProblem) -> str:
    network = problem.network
    lasting = (
        "" if problem.max_time is None else f", lasting up to {number(problem.max_time)} minutes"
    )
    return (
        f"Choose {counted(problem.count, 'route')} of {problem.min_stops} to {problem.most_stops} "
        f"stops{lasting}. The network has {len(network.stops):,} stops and "
        f"{number(float(network.demand.sum()))} trips. A change counts as "
        f"{number(problem.transfer_penalty)} minutes."
    )


def tables(problem: Routes, solution: RouteSet) -> list[Table]:
    rows = [
        (name, number(one_way_time(problem.network, route)), "-".join(route))
        for name, route in zip(names_in(solution), solution["routes"], strict=True)
    ]
    return [Table("Routes", ("Route", "Minutes", "Stops"), rows, "rrl")]


def exports(problem: Routes, solution: RouteSet) -> dict[str, bytes]:
    network = problem.network
    lines = [
        (route, {"route": position, "minutes": one_way_time(network, route)})
        for position, route in enumerate(solution["routes"], 1)
    ]
    return geojson.of_network(network, lines)


def draw(figure: Figure, problem: Routes, solution: RouteSet, beside: Sequence[RouteSet]) -> None:
    on_map, bar = figure.subplots(2, height_ratios=(18, 1))
    draw_routes(on_map, problem.network, solution["routes"])
    metrics = examine(problem, solution).metrics
    names = {"d0": "direct", "d1": "1 change", "d2": "2 changes", "dun": "more"}
    draw_shares(bar, {name: cast("float", metrics[key]) for key, name in names.items()})


def draw_routes(
    axes: Axes,
    network: Network,
    routes: Sequence[Sequence[str]],
    widths: Sequence[Sequence[float]] = (),
) -> None:
    """Draw the routes over the roads. `widths` scale each link of each route, from 0 to 1."""
    places = layout(network)
    draw_roads(axes, network)
    colour = list(colours(map(str, range(len(routes)))).values())
    strokes = [
        Stroke(route, colour[n], None, widths[n] if widths else None)
        for n, route in enumerate(routes)
    ]
    drawn = draw_strokes(axes, places, network.index, strokes)
    size = min(5.0, 28 / len(places) ** 0.5)
    axes.plot(
        *places.T,
        "o",
        color="white",
        markeredgecolor=INK,
        markersize=size,
        markeredgewidth=0.6,
        zorder=4,
    )
    if len(routes) <= _MOST_NUMBERED:
        _number_ends(axes, routes, drawn, colour)


def _number_ends(
    axes: Axes, routes: Sequence[Sequence[str]], drawn: Sequence[Matrix], colour: Sequence[str]
) -> None:
    """Put each route's number on its first and last links. `drawn` holds its points on the map."""
    badges: Counter[str] = Counter()  # routes that end at one stop get theirs at different points
    for position, (route, points) in enumerate(zip(routes, drawn, strict=True)):
        box = {"boxstyle": "round,pad=0.15", "facecolor": colour[position], "edgecolor": "none"}
        for stop, (end, next_in) in ((route[0], points[:2]), (route[-1], points[::-1][:2])):
            x, y = end + (0.25 + 0.2 * (badges[stop] % 3)) * (next_in - end)
            badges[stop] += 1
            label = str(position + 1)
            axes.text(
                x, y, label, color="white", size=6.5, ha="center", va="center", bbox=box, zorder=6
            )


def draw_shares(axes: Axes, shares: Mapping[str, float]) -> None:
    """Draw one bar of percentages, with its key below."""
    start = 0.0
    for (name, share), shade in zip(shares.items(), _SHADES, strict=False):
        if share:
            axes.barh(0, share, left=start, color=shade, label=f"{name} {share:.1f}%")
        start += share
    axes.set_xlim(0, 100)
    axes.set_axis_off()
    if start:
        settings = {
            "frameon": False,
            "columnspacing": 0.8,
            "handlelength": 0.8,
            "handletextpad": 0.3,
        }
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=4, fontsize=7.5, **settings)
