"""Sensitivity plots and performance profiles."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, PercentFormatter

from ..core.result import Result
from ..core.tolerance import same
from ..instances.metrics import Matrix
from ..reports.figures import GRID_COLOUR, number_ticks
from ..reports.line_styles import MOST_LINES, LineStyle, add_legend, draw_steps, line_styles
from ..reports.run_plots import effort_measures
from ..reports.views.drawing import label
from .estimates import Mean, mean_of
from .planning import shown
from .results import InstanceRuns

_SHORTEST_SECONDS = 1e-4  # keeps a ratio of two times finite
_LARGEST_GAP = 1e3  # stands for a run without a gap, when methods are put in order

Runs = list[tuple[Result, float | None]]  # each with its gap


@dataclass(frozen=True)
class Sweep:
    """A sweep holds the runs at each value of one setting, by instance or by method."""

    title: str
    setting: str
    values: list[object]
    lines: dict[str, dict[str, Runs]]


def sweeps(measured: Sequence[InstanceRuns]) -> list[Sweep]:
    """Make a sweep for each option and override that varies, pooling over the other options."""
    lines: dict[tuple[str, str], dict[str, dict[str, Runs]]] = defaultdict(dict)
    values: dict[tuple[str, str], dict[str, object]] = defaultdict(dict)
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
        Sweep(f"{owner}: {setting}", setting, list(values[owner, setting].values()), _pooled(found))
        for (owner, setting), found in lines.items()
    ]


def _pooled(lines: dict[str, dict[str, Runs]]) -> dict[str, dict[str, Runs]]:
    """Merge the lines into one if they are too many to tell apart."""
    if len(lines) <= MOST_LINES:
        return lines
    pooled: dict[str, Runs] = defaultdict(list)
    for line in lines.values():
        for value, runs in line.items():
            pooled[value] += runs
    return {f"all {len(lines)} together": pooled}


def _x_axis(values: list[object]) -> tuple[list[object], Matrix, bool]:
    """Order a setting's values, place them on an axis, and say whether all are numbers.

    Numbers stand to scale, unless they span so wide a range that the small ones would crowd.
    """
    numbers = [v for v in values if (type(v) is int or type(v) is float) and math.isfinite(v)]
    evenly = np.arange(len(values), dtype=float)
    if len(numbers) < len(values):
        return values, evenly, False
    numbers.sort()
    is_wide = numbers[0] > 0 and numbers[-1] > 30 * numbers[0]
    return list(numbers), evenly if is_wide else np.array(numbers, float), True


def draw_sweep(figure: Figure, sweep: Sweep) -> None:
    """Plot the mean gap and the mean effort against the setting, with confidence intervals."""
    quality, effort = figure.subplots(1, 2)
    runs = [run for line in sweep.lines.values() for point in line.values() for run in point]
    has_gaps = any(gap is not None for _, gap in runs)
    counts = {run.evaluations for run, _ in runs if not run.error}
    # Where all runs spent the same budget, only their times can differ.
    measure = "evaluations" if all(counts) and len(counts) > 1 else "seconds"
    values, places, numeric = _x_axis(sweep.values)
    nudge = 0.2 * min(np.diff(places), default=1) / len(sweep.lines)
    styles = line_styles(sweep.lines, best=_best_lines(sweep))
    for position, (name, style) in enumerate(styles.items()):
        points = [sweep.lines[name].get(shown(value), []) for value in values]
        at = places + nudge * (position - (len(sweep.lines) - 1) / 2)
        scores = [mean_of([gap if has_gaps else r.objective for r, gap in p]) for p in points]
        _draw_means(quality, at, scores, style=style, joined=numeric)
        costs = [mean_of([getattr(run, measure) for run, _ in point]) for point in points]
        _draw_means(effort, at, costs, style=style, joined=numeric)
    quality.set_ylabel("Mean gap" if has_gaps else "Mean objective")
    effort.set_ylabel(f"Mean {measure} a run")
    for axes in (quality, effort):
        step = math.ceil(len(values) / 12)
        axes.set_xticks(places[::step], [label(shown(value), 14) for value in values[::step]])
        axes.set_xlabel(label(sweep.setting, 44))
        axes.yaxis.set_major_formatter(number_ticks())
        _add_grid(axes)
    effort.set_ylim(bottom=0)
    if has_gaps:
        quality.yaxis.set_major_formatter(PercentFormatter(1))
        top = max(quality.get_ylim()[1], 1e-4) if any(gap for _, gap in runs) else 0.01
        quality.set_ylim(-0.03 * top, top)
    add_legend(figure, [style.key(label(name, 44)) for name, style in styles.items()])


def _best_lines(sweep: Sweep) -> list[str]:
    """Name the lines of least mean gap, if any run has a gap."""
    gaps = {
        name: [Weighted(math.inf if gap is None else gap, 1) for p in line.values() for _, gap in p]
        for name, line in sweep.lines.items()
    }
    return _least_gaps(gaps)


def _draw_means(
    axes: Axes, places: Matrix, means: list[Mean], *, style: LineStyle, joined: bool
) -> None:
    value, _, low, high = np.array(means, float).T
    axes.errorbar(
        places,
        value,
        yerr=np.nan_to_num([value - low, high - value]).clip(0),
        elinewidth=0.8,
        **(style.keywords() if joined else style.keywords(linestyle="none")),
    )


def _add_grid(axes: Axes) -> None:
    axes.grid(axis="y", color=GRID_COLOUR)
    axes.set_axisbelow(True)


class Weighted(NamedTuple):
    value: float
    weight: float


def _mean_gap(gaps: list[Weighted]) -> float:
    values, weights = np.array(gaps).T
    return float(np.average(values.clip(max=_LARGEST_GAP), weights=weights))


def _least_gaps(gaps: dict[str, list[Weighted]]) -> list[str]:
    means = {name: _mean_gap(sample) for name, sample in gaps.items()}
    least = min(means.values())
    return [name for name, mean in means.items() if mean < _LARGEST_GAP and same(mean, least)]


@dataclass(frozen=True)
class Profile:
    """Each method's distribution of gaps, and its performance profile after Dolan and Moré.

    A ratio is the method's expected effort to reach the optimum on an instance, over that of the
    quickest method there. A gap or a ratio that is never reached is infinite.
    """

    gaps: dict[str, list[Weighted]]
    ratios: dict[str, list[float]]
    effort: str  # "evaluations" under a budget of them, or else "time"


def profile(measured: Sequence[InstanceRuns]) -> Profile:
    """Profile the methods over the instances that have a bound, each with the same weight."""
    gaps: dict[str, list[Weighted]] = defaultdict(list)
    ratios = defaultdict(list)
    is_budgeted = all(v.evaluations is not None for each in measured for v in each.variants)
    is_counted = is_budgeted and all(effort_measures(e.gaps) == ["evaluations"] for e in measured)
    for each in measured:
        if not each.gaps.methods or each.gaps.methods[0].bound is None:
            continue
        times = [
            e.expected_evaluations if is_counted else e.expected_seconds for e in each.estimates
        ]
        known = [max(time, _SHORTEST_SECONDS) if time is not None else math.inf for time in times]
        for method, time in zip(each.gaps.methods, known, strict=True):
            weight = 1 / len(method.runs)
            gaps[method.method] += [
                Weighted(math.inf if gap is None else gap, weight) for gap in method.gaps
            ]
            if each.gaps.proven:
                ratios[method.method].append(time / min(known) if time < math.inf else time)
    is_reached = any(ratio < math.inf for own in ratios.values() for ratio in own)
    return Profile(
        dict(gaps), dict(ratios) if is_reached else {}, "evaluations" if is_counted else "time"
    )


def draw_profile(figure: Figure, profile: Profile) -> None:
    """Plot both distributions. If the colours run out, keep the methods of least mean gap."""
    gaps, ratios = profile.gaps, profile.ratios
    panels = figure.subplots(1, 2 if ratios else 1, sharey=True, squeeze=False)[0]
    kept = sorted(gaps, key=lambda name: _mean_gap(gaps[name]))[:MOST_LINES]
    styles = line_styles([name for name in gaps if name in kept], best=_least_gaps(gaps))
    _draw_gaps(panels[0], gaps, styles)
    if ratios:
        _draw_ratios(panels[1], profile, styles)
        panels[1].set_ylabel("Share of instances")
    panels[0].set(ylabel="Share of runs", ylim=(-0.03, 1.03))
    panels[0].yaxis.set_major_formatter(PercentFormatter(1))
    for axes in panels:
        _add_grid(axes)
    add_legend(figure, [style.key(label(name, 44)) for name, style in styles.items()])


def _draw_gaps(axes: Axes, gaps: dict[str, list[Weighted]], styles: dict[str, LineStyle]) -> None:
    widest = max((gap for name in styles for gap, _ in gaps[name] if gap < math.inf), default=0)
    for name, style in styles.items():
        draw_steps(axes, *_distribution(gaps[name], start=0, end=1.05 * widest or 0.01), style)
    axes.set_xlabel("Gap")
    axes.xaxis.set_major_formatter(PercentFormatter(1))


def _draw_ratios(axes: Axes, profile: Profile, styles: dict[str, LineStyle]) -> None:
    ratios = profile.ratios
    names = [name for name in styles if name in ratios]
    slowest = max((r for name in names for r in ratios[name] if r < math.inf), default=1)
    axes.set_xlabel(f"Expected {profile.effort} to the optimum, as a multiple of the least")
    axes.set_xscale("log")
    for name in names:
        sample = [Weighted(ratio, 1.0) for ratio in ratios[name]]
        draw_steps(axes, *_distribution(sample, start=1, end=max(10, 1.5 * slowest)), styles[name])
    axes.xaxis.set_major_locator(LogLocator(subs=(1,) if slowest > 100 else (1, 2, 5)))
    axes.xaxis.set_major_formatter(number_ticks())
    axes.xaxis.set_minor_formatter(NullFormatter())


def _distribution(sample: list[Weighted], start: float, end: float) -> tuple[Matrix, Matrix]:
    """Compute the steps of a sample's empirical distribution function from `start` to `end`."""
    values, weights = np.array(sorted(sample)).T
    steps = np.unique([start, *values[values <= end], end])
    shares = np.append(0, weights.cumsum())[np.searchsorted(values, steps, "right")]
    return steps, shares / weights.sum()
