"""A study's HTML page."""

from functools import partial

from ..reports.figures import svg
from ..reports.pages import badge, render
from ..reports.verdict import standing, tally
from . import plots, tables
from .figures import StudyFigures

_MOST_OPEN = 6  # with more instances, their tables start folded
_SIZE = 10.0, 3.8


def study_page(report: StudyFigures) -> str:
    tests = tables.rank_tables(report.tests)
    sections = [
        {
            "entry": each.gaps,
            "badge": badge(each.gaps),
            "standing": standing(each.case.problem, each.gaps.reference),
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
        tally=tally(report.instances)[:20],
        sections=sections,
        unfolded=len(sections) <= _MOST_OPEN,
        overall=list(tests.values()),
        sweeps=[
            (sweep.title, svg(partial(plots.draw_sweep, sweep=sweep), _SIZE, f"s{position}"))
            for position, sweep in enumerate(plots.sweeps(report.measured))
        ],
        profiles=[
            (kind, svg(partial(plots.draw_profile, shown=profile), _SIZE, kind))
            for kind, profile in profiles.items()
            if profile.gaps
        ],
    )
