"""A study's HTML page."""

from functools import partial

from ..reports.figures import svg
from ..reports.pages import badge, render
from ..reports.verdict import best_standing, demand_warnings, tally
from . import plots, tables
from .results import StudyResults

_MOST_OPEN = 6  # with more instances, their tables start folded
_MOST_TALLIES = 20
_PLOT_INCHES = 10.0, 3.8


def study_page(report: StudyResults) -> str:
    tests = tables.rank_tables(report.tests)
    sections = [
        {
            "entry": each.gaps,
            "badge": badge(each.gaps),
            "standing": best_standing(each.gaps),
            "tables": [tables.gap_table(each), tables.effort_table(each)],
            "tests": tests.pop(each.case.problem.name, None),
        }
        for each in report.measured
    ]
    profiles = {
        kind: plots.profile([each for each in report.measured if each.case.problem.kind == kind])
        for kind in dict.fromkeys(each.case.problem.kind for each in report.measured)
    }
    return render(
        "study.html",
        report=report,
        warnings=demand_warnings(entry.problem for entry in report.instances),
        tally=tally(report.instances)[:_MOST_TALLIES],
        sections=sections,
        unfolded=len(sections) <= _MOST_OPEN,
        overall=list(tests.values()),
        sweeps=[
            (sweep.title, svg(partial(plots.draw_sweep, sweep=sweep), _PLOT_INCHES, f"s{position}"))
            for position, sweep in enumerate(plots.sweeps(report.measured))
        ],
        profiles=[
            (kind, svg(partial(plots.draw_profile, profile=profile), _PLOT_INCHES, kind))
            for kind, profile in profiles.items()
            if profile.gaps
        ],
    )
