"""transitopt reproduce"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from . import arguments
from .exit_codes import conclude, handling_faults, print_json, tell

if TYPE_CHECKING:
    from ..studies.papers.report import Reproduction


def reproduce(
    papers: Annotated[
        list[str] | None,
        Argument(
            metavar="[PAPER]...",
            help="particle-swarm, ant-colony, bee-algorithm, cat-swarm, bee-colony. Default: all.",
        ),
    ] = None,
    quick: Annotated[bool, Option("--quick", help="Few runs: minutes for all five.")] = False,
    runs: Annotated[int | None, Option(metavar="N", help="Runs of each case.")] = None,
    data: Annotated[
        Path | None, Option(metavar="DIR", help="A folder with Mumford's networks, if not fetched.")
    ] = None,
    out: Annotated[Path, Option(metavar="DIR", help="Keep the runs and the report here.")] = Path(
        "reproduction"
    ),
    workers: arguments.Workers = None,
    scheduler: arguments.Scheduler = None,
    retry: arguments.Retry = False,
    as_json: arguments.AsJson = False,
) -> None:
    """Repeat the papers' experiments, and set their figures beside ours and the optimum."""
    with handling_faults(as_json):
        from ..studies.papers import reproducing
        from ..studies.papers.comparing import Effort
        from .progress import working

        with working():
            effort = Effort(quick, runs, data)
            report = reproducing.reproduce(papers or [], effort, out, workers, scheduler, retry)
        if as_json:
            print_json(report.to_dict())
        else:
            _show(report)
        tell(f"Wrote {out / 'report.html'}, with the runs and the tables beside it.")
    conclude(report.failures, report.interrupted and "The same command goes on from here.", True)


def _show(report: Reproduction) -> None:
    from .display import say, show_table

    for paper in report.papers:
        say(paper.citation, "bold underline")
        for sentence in (paper.summary, *paper.notes):
            say(sentence)
        for each in paper.experiments:
            show_table(each.table)
        say()
