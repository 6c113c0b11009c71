"""transitopt study"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from . import arguments
from .exit_codes import conclude, handling_faults, print_json, tell

if TYPE_CHECKING:
    from ..studies.report import StudyReport

_MOST_ROWS = 200  # in the terminal


def study(
    file: Annotated[Path, Argument(metavar="FILE", help="A study file: see `init study`.")],
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="Keep the runs and the report here. Default: FILE-results."),
    ] = None,
    workers: arguments.Workers = None,
    scheduler: arguments.Scheduler = None,
    retry: arguments.Retry = False,
    as_json: arguments.AsJson = False,
) -> None:
    """Run a grid of instances, methods, options and seeds, or go on with one."""
    with handling_faults(as_json):
        from ..studies import running
        from .progress import working

        with working():
            report = running.study(file, out, workers=workers, scheduler=scheduler, retry=retry)
        if as_json:
            print_json(report.to_dict())
        else:
            _show(report)
        page = running.folder_for(file, out) / "report.html"
        tell(f"Wrote {page}, with the runs and the tables beside it.")
    solved = any(entry.has_solution for entry in report.instances)
    conclude(report.failures, report.interrupted and "The same command goes on from here.", solved)


def _show(report: StudyReport) -> None:
    from ..studies.tables import gap_table
    from .display import say, show_table

    say(report.name, "bold underline")
    say(str(report))
    rows = 0
    for position, each in enumerate(report.measured):
        if (rows := rows + 3 + len(each.variants)) > _MOST_ROWS and position:
            say(f"\nThe report has {len(report.measured) - position:,} more instances.")
            break
        show_table(gap_table(each))
