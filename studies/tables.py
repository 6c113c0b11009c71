"""A study's tables, for the terminal, the page, CSV and LaTeX."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple, fields
from itertools import groupby

from ..core.table import Table
from ..core.text import UNKNOWN, duration, number, percent
from ..instances.formats.tables import to_csv
from ..reports.latex import to_latex
from ..reports.summary import gap_title
from .estimates import Estimates
from .figures import Measured, StudyFigures
from .planning import shown
from .ranks import RankTest


def files(report: StudyFigures) -> dict[str, str]:
    gaps = (table for each in report.measured for table in (gap_table(each), effort_table(each)))
    tests = [(*astuple(test), str(test.significant).lower()) for test in report.tests]
    return {
        "summary.csv": to_csv(_summary(report)),
        "summary.tex": to_latex(gaps),
        "tests.csv": to_csv([(*(f.name for f in fields(RankTest)), "significant"), *tests]),
        "tests.tex": to_latex(rank_tables(report.tests).values()),
        "runs.csv": to_csv(_runs(report)),
    }


def _span(low: float | None, high: float | None, decimals: int) -> str:
    return UNKNOWN if low is None else f"{percent(low, decimals)} to {percent(high, decimals)}"


def _whole(value: float | None) -> str:
    return number(value and round(value))


def _time(seconds: float | None) -> str:
    return (
        f"{1000 * seconds:.1f} ms" if seconds is not None and seconds < 0.1 else duration(seconds)
    )


def _hits(each: Estimates) -> str:
    return UNKNOWN if each.hit_rate is None else f"{round(each.hit_rate * each.runs)}/{each.runs}"


def gap_table(measured: Measured) -> Table:
    rows = [
        (
            variant.label,
            number(each.best),
            *map(percent, (each.mean_gap, each.gap_sd)),
            _span(each.gap_low, each.gap_high, 2),
            percent(each.worst_gap),
            _hits(each),
            _time(each.mean_seconds),
        )
        for variant, each in zip(measured.variants, measured.estimates, strict=True)
    ]
    headings = ("Method", "Best", "Mean gap", "SD", "95% interval", "Worst gap", "Hits", "Time")
    title = f"{measured.case.problem.name}. {gap_title(measured.gaps)}"
    return Table(title, headings, rows, "lrrrrrrr")


def effort_table(measured: Measured) -> Table:
    rows = [
        (
            variant.label,
            percent(each.hit_rate, 0),
            _span(each.hit_low, each.hit_high, 0),
            *map(_time, (each.seconds_to_optimum, each.expected_seconds)),
            *map(_whole, (each.evaluations_to_optimum, each.expected_evaluations)),
        )
        for variant, each in zip(measured.variants, measured.estimates, strict=True)
    ]
    efforts = ("Median time", "Expected time", "Median evals", "Expected evals")
    target = "the optimum" if measured.gaps.proven else "the bound"
    title = f"{measured.case.problem.name}. The effort to reach {target}"
    return Table(title, ("Method", "Hit rate", "95% interval", *efforts), rows, "lrrrrrr")


def rank_tables(tests: Sequence[RankTest]) -> dict[str, Table]:
    """One for each family, by its scope."""
    headings = ("Test", "Ahead", "Behind", "Ahead in", "p", "Adjusted p", "Differ")
    return {
        scope: Table(f"Rank tests on {scope}", headings, list(map(_test, family)), "lllrrrl")
        for scope, family in groupby(tests, lambda test: test.scope)
    }


def _test(test: RankTest) -> Sequence[str]:
    methods = test.first or "all methods", test.second or ""
    figures = percent(test.effect, 0), f"{test.p:.2g}", f"{test.adjusted_p:.2g}"
    return test.test, *methods, *figures, "yes" if test.significant else "no evidence"


def _leading(report: StudyFigures) -> tuple[list[str], list[list[list[object]]]]:
    """The columns that say which instance and method a row is about, and their cells."""
    settings = [[m.case.swept | variant.swept for variant in m.variants] for m in report.measured]
    names = list(dict.fromkeys(name for each in settings for own in each for name in own))
    cells = [
        [
            [each.case.problem.name, each.case.problem.kind, variant.label]
            + [_cell(own.get(name)) for name in names]
            for variant, own in zip(each.variants, listed, strict=True)
        ]
        for each, listed in zip(report.measured, settings, strict=True)
    ]
    return ["instance", "problem", "method", *names], cells


def _cell(value: object) -> object:
    return value if value is None or type(value) in (int, float) else shown(value)


def _summary(report: StudyFigures) -> Iterator[Sequence[object]]:
    headings, cells = _leading(report)
    yield *headings, "proven", *(field.name for field in fields(Estimates))
    for each, rows in zip(report.measured, cells, strict=True):
        proven = str(each.gaps.proven).lower()
        for row, figures in zip(rows, each.estimates, strict=True):
            yield *row, proven, *astuple(figures)


def _runs(report: StudyFigures) -> Iterator[Sequence[object]]:
    headings, cells = _leading(report)
    figures = ("seed", "status", "objective", "seconds", "evaluations", "error")
    yield *headings, *figures, "gap"
    for each, rows in zip(report.measured, cells, strict=True):
        for row, method in zip(rows, each.gaps.methods, strict=True):
            for run, gap in zip(method.runs, method.gaps, strict=True):
                yield *row, *(getattr(run, figure) for figure in figures), gap
