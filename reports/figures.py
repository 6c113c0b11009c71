"""Figures as inline SVG."""

import io
import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NamedTuple

import matplotlib
import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from ..core.result import Result
from ..core.text import number
from ..verification.best_known import objective_of, points
from ..verification.gaps import InstanceGaps
from .views.drawing import INK, colours, label

if TYPE_CHECKING:
    from matplotlib.typing import RcKeyType

GRID_COLOUR = "#e8ebef"

_STYLE: "dict[RcKeyType, object]" = {
    "svg.fonttype": "none",
    "text.parse_math": False,  # a $ in a user's name is a dollar
    "text.usetex": False,
    "font.family": "sans-serif",
    "font.sans-serif": ["Helvetica", "Arial", "DejaVu Sans"],
    "font.size": 9.5,
    "text.color": INK,
    "axes.edgecolor": "#8d96a3",
    "axes.spines.top": False,
    "axes.spines.right": False,
}
_SCREEN_DPI = 96
_SHARPNESS = 2  # pixels of a picture to each of the screen


class Titled(NamedTuple):
    title: str
    result: Result


def number_ticks() -> FuncFormatter:
    """Label an axis with numbers in the form that the tables use."""
    return FuncFormatter(lambda value, _: number(value))


@contextmanager
def styled(changes: "Mapping[RcKeyType, object] | None" = None) -> Iterator[None]:
    """Draw in our style, and leave the user's settings of matplotlib as they were."""
    with matplotlib.rc_context({**_STYLE, **(changes or {})}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # in SVG, the browser picks the font
        yield


def svg(draw: Callable[[Figure], None], size: tuple[float, float], key: str) -> Markup:
    """Draw a figure. `key` keeps its ids apart from those of the others on the page."""
    out = io.StringIO()
    with styled({"svg.hashsalt": key}):
        figure = Figure(figsize=size, layout="constrained")
        draw(figure)
        figure.savefig(
            out, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
        )
    text = out.getvalue()
    text = re.sub(r'<g id="[^"]*"', "<g", text[text.index("<svg") :])
    return Markup(re.sub(r' xmlns(:xlink)?="[^"]*"', "", text, count=2))


def as_file(inline: Markup) -> str:
    """Turn a figure from `svg` into the text of a file that stands on its own."""
    spaces = 'xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"'
    return str(inline).replace("<svg", f"<svg {spaces}", 1)


class Picture(Figure):
    """A figure that a notebook shows by itself, whether or not pyplot is in use."""

    def savefig(self, *arguments: Any, **settings: Any) -> None:
        with styled():
            super().savefig(*arguments, **settings)

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        """Give the picture, and the width in pixels at which to show it."""
        out = io.BytesIO()
        self.savefig(out, format="png", dpi=_SHARPNESS * _SCREEN_DPI, facecolor="white")
        return out.getvalue(), {"width": round(_SCREEN_DPI * self.get_figwidth())}


def draw_fronts(figure: Figure, shown: list[Titled], cost_name: str, objective_name: str) -> None:
    """Plot Pareto fronts as steps. The first is the reference, and gets hollow markers."""
    axes = figure.add_subplot()
    colour = colours(title for title, _ in shown[1:])
    for title, result in shown:
        if result.front:
            costs, objectives, _ = zip(*points(result), strict=True)
            (line,) = axes.step(
                costs,
                objectives,
                where="post",
                linewidth=1,
                color=colour.get(title, INK),
                label=label(title, 48),
            )
            if title in colour:
                line.set(marker=".", zorder=3)
            else:
                line.set(marker="o", markerfacecolor="white", markersize=6)
    axes.set(xlabel=cost_name, ylabel=objective_name)
    axes.grid(color=GRID_COLOUR)
    axes.set_axisbelow(True)
    axes.legend(frameon=False)


def has_convergence(entry: InstanceGaps) -> bool:
    traced = any(run.trace for method in entry.methods for run in method.runs)
    return traced and entry.problem.front_cost is None


def draw_convergence(figure: Figure, entry: InstanceGaps, objective: str) -> None:
    """Plot each method's median progress, in a band from its worst run to its best."""
    counted = any(s.evaluations for m in entry.methods for run in m.runs for s in run.trace)
    measures = ["evaluations", "seconds"] if counted else ["seconds"]
    panels = figure.subplots(1, len(measures), sharey=True, squeeze=False)[0]
    colour = colours(method.method for method in entry.methods)
    for axes, measure in zip(panels, measures, strict=True):
        for method in entry.methods:
            name = label(method.method, 32) if measure == "seconds" else None
            _draw_band(axes, method.ranked, measure, colour=colour[method.method], name=name)
        if entry.reference.bound is not None:
            kind = "proven optimum" if entry.proven else "bound"
            name = f"{kind}, {number(entry.reference.bound)}" if measure == "seconds" else None
            axes.axhline(entry.reference.bound, color=INK, linewidth=1, dashes=(5, 3), label=name)
        if not entry.proven and (known := objective_of(entry.best_known)) is not None:
            name = f"best known, {number(known)}" if measure == "seconds" else None
            axes.axhline(known, color=INK, linewidth=1, dashes=(1, 2), label=name)
        axes.set_xscale("log")
        axes.set_xlabel(measure.capitalize())
        first, last = axes.get_xlim()
        axes.xaxis.set_major_locator(LogLocator(subs=(1,) if last > 200 * first else (1, 2, 5)))
        axes.xaxis.set_minor_formatter(NullFormatter())
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(number_ticks())
        axes.grid(axis="y", color=GRID_COLOUR)
        axes.set_axisbelow(True)
    _zoom_to_final_values(panels[0], entry)
    panels[0].set_ylabel(objective[0].upper() + objective[1:])
    figure.legend(loc="outside upper center", ncols=4, frameon=False)


def _draw_band(
    axes: Axes, runs: list[Result], measure: str, *, colour: str, name: str | None
) -> None:
    runs = [run for run in runs if run.trace and getattr(run, measure)]
    if not runs:
        return
    moments = [[getattr(step, measure) or 1e-4 for step in run.trace] for run in runs]
    start = max(times[0] for times in moments)  # from here, every run has a solution
    end = max(start, *(getattr(run, measure) for run in runs))
    grid = np.geomspace(start, end, 160).clip(start, end)
    values = [
        np.array([step.objective for step in run.trace])[np.searchsorted(times, grid, "right") - 1]
        for run, times in zip(runs, moments, strict=True)
    ]
    low, middle, high = np.percentile(values, [0, 50, 100], axis=0)
    axes.fill_between(grid, low, high, step="post", color=colour, alpha=0.15, linewidth=0)
    axes.step(grid, middle, where="post", color=colour, linewidth=1.8, label=name)
    axes.plot(grid[-1], middle[-1], "o", color=colour, markersize=4)


def _zoom_to_final_values(axes: Axes, entry: InstanceGaps) -> None:
    """Cut off the poor first solutions, which would flatten all that matters."""
    finals = [run.objective or 0 for method in entry.methods for run in method.ranked]
    marked = entry.reference.bound, objective_of(entry.best_known)
    finals += [value for value in marked if value is not None]
    low, high = min(finals), max(finals)
    reach = max(3 * (high - low), 0.1 * abs(high)) or 1
    bottom, top = axes.get_ylim()
    if entry.problem.sense == "max":
        bottom = max(bottom, high - reach)
        axes.set_ylim(bottom, high + 0.06 * (high - bottom))
    else:
        top = min(top, low + reach)
        axes.set_ylim(low - 0.06 * (top - low), top)
