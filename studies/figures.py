"""A study's figures, each with its caption and the name of its files."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import count
from typing import NamedTuple

from ..core.text import counted, file_stem
from ..reports import run_plots
from ..reports.figures import Draw, Inches, Printed, for_print
from ..reports.latex import escaped
from ..reports.scores import scores_of
from ..verification.gaps import InstanceGaps
from . import plots
from .results import InstanceRuns

MOST_INSTANCES = 24  # that get a figure of their own
_ONE_COLUMN, _TWO_COLUMNS = (3.4, 2.8), (7.0, 2.8)  # of a journal's page


class Plot(NamedTuple):
    kind: str  # convergence, front, profile or sweep
    subject: str  # the instance, the problem or the setting
    caption: str
    draw: Draw
    size: Inches


class StudyFigure(NamedTuple):
    name: str  # of its files, without their suffix
    plot: Plot
    printed: Printed


def figures_of(measured: Sequence[InstanceRuns]) -> list[StudyFigure]:
    """Draw every figure of a study, at the size that it has in a paper."""
    figures: dict[str, StudyFigure] = {}
    of_instances = (plot for each in measured[:MOST_INSTANCES] for plot in _progress(each.gaps))
    for plot in (*of_instances, *_profiles(measured), *_sweeps(measured)):
        name = stem = file_stem(f"{plot.kind}-{plot.subject}")
        numbers = count(2)
        while name in figures:
            name = f"{stem}-{next(numbers)}"
        figures[name] = StudyFigure(name, plot, for_print(plot.draw, plot.size, name))
    return list(figures.values())


def _progress(entry: InstanceGaps) -> Iterator[Plot]:
    """Give the plot of an instance's convergence or of its fronts, if there is one."""
    name, shown = entry.problem.name, run_plots.typical_results(entry)
    if any(result.front for _, result in shown):
        draw = partial(run_plots.draw_fronts, problem=entry.problem, shown=shown)
        caption = f"Pareto fronts on {name}: the reference's, and each method's median run."
        yield Plot("front", name, caption, draw, _TWO_COLUMNS)
    elif run_plots.has_convergence(entry):
        runs = {len(method.runs) for method in entry.methods}
        each = f", with {counted(max(runs), 'run')} of each method" if len(runs) == 1 else ""
        caption = (
            f"Convergence on {name}{each}. A line is the median of a method's best objective "
            "so far, from when all its runs have a plan. Its band holds the middle half of them."
        )
        if any(len(own.runs) < own.attempts for own in scores_of(entry)):
            caption += " Runs without a comparable plan are left out."
        draw = partial(run_plots.draw_convergence, entry=entry, band=run_plots.MIDDLE_HALF)
        size = _ONE_COLUMN if len(run_plots.effort_measures(entry)) == 1 else _TWO_COLUMNS
        yield Plot("convergence", name, caption, draw, size)


def _profiles(measured: Sequence[InstanceRuns]) -> Iterator[Plot]:
    for kind in dict.fromkeys(each.case.problem.kind for each in measured):
        profile = plots.profile([each for each in measured if each.case.problem.kind == kind])
        caption = (
            f"The share of runs on {kind} instances that end within a gap of the optimum, "
            "or of the bound where none is proven."
        )
        if profile.ratios:
            caption += (
                " On the right, the share of proven instances on which a method reaches the "
                f"optimum within a multiple of the least {profile.effort} that any needs."
            )
        if profile.gaps:
            draw = partial(plots.draw_profile, profile=profile)
            size = _TWO_COLUMNS if profile.ratios else _ONE_COLUMN
            yield Plot("profile", kind, f"{caption} Higher is better.", draw, size)


def _sweeps(measured: Sequence[InstanceRuns]) -> Iterator[Plot]:
    for sweep in plots.sweeps(measured):
        caption = (
            f"Sensitivity of {sweep.title}. Bars are 95% intervals of the mean. "
            "A point pools the values of any other swept options."
        )
        draw = partial(plots.draw_sweep, sweep=sweep)
        yield Plot("sweep", sweep.title, caption, draw, _TWO_COLUMNS)


def to_latex(figures: Sequence[StudyFigure]) -> str:
    """Write a float for each figure. A wide one spans both columns of a page that has two."""
    lines = [r"% \usepackage[T1]{fontenc} \usepackage{graphicx}"]
    for name, plot, _ in figures:
        is_wide = plot.size == _TWO_COLUMNS
        float_, width = ("figure*", r"[width=\linewidth]") if is_wide else ("figure", "")
        lines += [
            rf"\begin{{{float_}}}",
            r"\centering",
            rf"\includegraphics{width}{{{name}.pdf}}",
            rf"\caption{{{escaped(plot.caption)}}}",
            rf"\label{{fig:{name}}}",
            rf"\end{{{float_}}}",
        ]
    return "\n".join(lines) + "\n"
