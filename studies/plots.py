"""Sensitivity plots and performance profiles."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter, PercentFormatter

from ..core.result import Result
from ..core.text import number
from ..reports.views.drawing import PALETTE, colours, label
from .estimates import Mean, mean_of
from .figures import Measured
from .planning import shown

MOST_LINES = 10

Runs = list[tuple[Result, float | None]]  # each with its gap


@dataclass(frozen=True)
class Sweep:
    """The runs at each value of one setting, on one line for each instance or method."""

    title: str
    setting: str
    values: list[Any]
    lines: dict[str, dict[str, Runs]]


def sweeps(measured: Sequence[Measured]) -> list[Sweep]:
    """One for each swept option and override. A point pools the values of any other options."""
    lines: dict[tuple[str, str], dict[str, dict[str, Runs]]] = defaultdict(dict)
    values: dict[tuple[str, str], dict[str, Any]] = defaultdict(dict)
    for each in measured:
        for variant, method in zip(each.variants, each.gaps.methods, strict=True):
            for owner, swept, line in (
                (variant.base, variant.swept, each.case.problem.name),
                (each.case.base, each.case.swept, variant.label),
            ):
                for setting, value in swept.items():
                    values[owner, setting][shown(value)] = value
                    runs = lines[owner, setting].setdefault(line, defaultdict(list))[shown(value)]
                    runs += zip(method.runs, method.gaps, strict=True)
    return [
        Sweep(f"{owner}: {setting}", setting, list(values[owner, setting].values()), _few(found))
        for (owner, setting), found in lines.items()
    ]


def _few(lines: dict[str, dict[str, Runs]]) -> dict[str, dict[str, Runs]]:
    if len(lines) <= MOST_LINES:
        return lines
    pooled: dict[str, Runs] = defaultdict(list)
    for line in lines.values():
        for value, runs in line.items():
            pooled[value] += runs
    return {f"all {len(lines)} together": pooled}


def draw_sweep(figure: Figure, sweep: Sweep) -> None:
    quality, effort = figure.subplots(1, 2)
    runs = [run for line in sweep.lines.values() for point in line.values() for run in point]
    has_gaps = any(gap is not None for _, gap in runs)
    measure = "evaluations" if all(r.evaluations for r, _ in runs if not r.error) else "seconds"
    numeric = all(type(value) in (int, float) and math.isfinite(value) for value in sweep.values)
    values = sorted(sweep.values) if numeric else sweep.values
    spread_out = numeric and values[0] > 0 and values[-1] > 30 * values[0]
    places = np.array(values if numeric and not spread_out else range(len(values)), float)
    nudge = 0.2 * min(np.diff(places), default=1) / len(sweep.lines)
    for position, (name, colour) in enumerate(colours(sweep.lines).items()):
        points = [sweep.lines[name].get(shown(value), []) for value in values]
        at = places + nudge * (position - (len(sweep.lines) - 1) / 2)
        style = {"color": colour, "linestyle": "-" if numeric else "none"}
        scores = [mean_of([gap if has_gaps else r.objective for r, gap in p]) for p in points]
        _draw_means(quality, at, scores, label=label(name, 44), **style)
        costs = [mean_of([getattr(run, measure) for run, _ in point]) for point in points]
        _draw_means(effort, at, costs, **style)
    quality.set_ylabel("Mean gap" if has_gaps else "Mean objective")
    effort.set_ylabel(f"Mean {measure} a run")
    for axes in (quality, effort):
        step = math.ceil(len(values) / 12)
        axes.set_xticks(places[::step], [label(shown(value), 14) for value in values[::step]])
        axes.set_xlabel(label(sweep.setting, 44))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))
        _finish(axes)
    effort.set_ylim(bottom=0)
    if has_gaps:
        quality.yaxis.set_major_formatter(PercentFormatter(1))
        top = max(quality.get_ylim()[1], 1e-4) if any(gap for _, gap in runs) else 0.01
        quality.set_ylim(-0.03 * top, top)
    figure.legend(loc="outside upper center", ncols=3, frameon=False)


def _draw_means(axes: Axes, places: Any, means: list[Mean], **style: Any) -> None:
    value, _, low, high = np.array(means, float).T
    reach = np.nan_to_num([value - low, high - value]).clip(0)
    axes.errorbar(places, value, reach, marker="o", markersize=4, elinewidth=0.8, **style)


def _finish(axes: Axes) -> None:
    axes.grid(axis="y", color="#e8ebef")
    axes.set_axisbelow(True)


@dataclass(frozen=True)
class Profile:
    """For each method: its runs' gaps with their weights, and on each instance its expected time
    to the optimum over the quickest method's. What is never reached is infinite."""

    gaps: dict[str, list[tuple[float, float]]]
    ratios: dict[str, list[float]]


def profile(measured: Sequence[Measured]) -> Profile:
    """Over the instances that have a bound. Each weighs the same."""
    gaps: dict[str, list[tuple[float, float]]] = defaultdict(list)
    ratios = defaultdict(list)
    for each in measured:
        if not each.gaps.methods or each.gaps.methods[0].bound is None:
            continue
        times = [figures.expected_seconds for figures in each.estimates]
        known = [max(time, 1e-4) if time is not None else math.inf for time in times]
        for method, time in zip(each.gaps.methods, known, strict=True):
            weight = 1 / len(method.runs)
            gaps[method.method] += [(math.inf if g is None else g, weight) for g in method.gaps]
            if each.gaps.proven:
                ratios[method.method].append(time / min(known) if time < math.inf else time)
    return Profile(dict(gaps), dict(ratios))


def draw_profile(figure: Figure, shown: Profile) -> None:
    """Of very many methods, those with the least mean gaps."""
    quality, speed = figure.subplots(1, 2, sharey=True)
    order = sorted(shown.gaps, key=lambda name: sum(min(g, 1e3) * w for g, w in shown.gaps[name]))
    names = [name for name in shown.gaps if name in order[: len(PALETTE)]]
    widest = max((g for name in names for g, _ in shown.gaps[name] if g < math.inf), default=0)
    slowest = max((r for n in names for r in shown.ratios.get(n, ()) if r < math.inf), default=1)
    for position, (name, colour) in enumerate(colours(names).items()):
        # Lines that coincide stay visible, because later ones are thinner.
        style = {"color": colour, "linewidth": 2.6 - 1.6 * position / max(1, len(names) - 1)}
        _draw_share(quality, shown.gaps[name], 0, 1.05 * widest or 0.01, label(name, 44), style)
        if name in shown.ratios:
            ratios = [(ratio, 1.0) for ratio in shown.ratios[name]]
            _draw_share(speed, ratios, 1, max(10, 1.5 * slowest), None, style)
    quality.set(xlabel="Gap", ylabel="Share of runs, or of instances", ylim=(-0.03, 1.03))
    quality.xaxis.set_major_formatter(PercentFormatter(1))
    quality.yaxis.set_major_formatter(PercentFormatter(1))
    speed.set(xlabel="Expected time to the optimum, as a multiple of the quickest", xscale="log")
    speed.xaxis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))
    speed.xaxis.set_minor_formatter(NullFormatter())
    speed.set_visible(bool(shown.ratios))
    for axes in (quality, speed):
        _finish(axes)
    figure.legend(loc="outside upper center", ncols=3, frameon=False)


def _draw_share(
    axes: Axes,
    weighted: list[tuple[float, float]],
    start: float,
    end: float,
    name: str | None,
    style: dict[str, Any],
) -> None:
    values, weights = np.array(sorted(weighted)).T
    steps = np.unique([start, *values[values <= end], end])
    shares = np.append(0, weights.cumsum())[np.searchsorted(values, steps, "right")]
    axes.step(steps, shares / weights.sum(), where="post", label=name, **style)
