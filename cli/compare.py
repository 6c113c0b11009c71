"""transitopt compare"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from . import arguments
from .exit_codes import conclude, handling_faults, print_json, tell

if TYPE_CHECKING:
    from ..reports.comparison.changes import Changes


def compare(
    instance: arguments.Instance,
    today: Annotated[
        Path | None,
        Argument(metavar="[TODAY]", help="Today's lines. By default, those of the instance."),
    ] = None,
    plan: Annotated[
        Path | None,
        Argument(metavar="[PLAN]", help="A plan or a result. Without it, one is searched for."),
    ] = None,
    method: arguments.Method = "auto",
    seed: arguments.Seed = 0,
    time_limit: Annotated[
        float | None,
        Option(metavar="S", help="Seconds. Without it, up to 40, or 15 for a given plan's bound."),
    ] = None,
    iterations: arguments.Iterations = None,
    evaluations: arguments.Evaluations = None,
    settings: arguments.Settings = None,
    constraint: arguments.Constraints = None,
    terms: arguments.Terms = None,
    objective: arguments.Objective = None,
    zero_based: arguments.ZeroBased = False,
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="Write report.html, map.html, tables, GeoJSON and GTFS here."),
    ] = None,
    as_json: arguments.AsJson = False,
) -> None:
    """Set a plan beside today's lines: what changes, and who gains."""
    with handling_faults(as_json):
        from ..core import interrupts
        from ..core.files import make_folder
        from ..reports.comparison.comparison import Comparison, SearchSettings, changes_for
        from .progress import showing_progress

        with showing_progress():
            problem = arguments.Changes(settings, constraint, terms, objective).load(instance)
        if out is not None:
            make_folder(out)
        with interrupts.deferred():
            with showing_progress():
                search = SearchSettings(method, seed, time_limit, iterations, evaluations)
                changes = changes_for(problem, today, plan, search, zero_based=zero_based)
            comparison = Comparison(changes)
            interrupted = comparison.search.interrupted or interrupts.requested()
            try:  # neither a closed pipe nor a full disk loses the plan
                if out is not None:
                    names = ", ".join(path.name for path in comparison.write(out))
                    tell(f"Wrote to {out}: {names}")
            finally:
                if not as_json:
                    _show(changes)
            if as_json:
                print_json(comparison.to_dict())
    conclude(
        [] if comparison.after.feasible else ["the plan is beyond the instance's limits."],
        solved=True,
        interrupted=interrupted,
        advice="The plan and the bound are the best that were reached.",
    )


def _show(changes: Changes) -> None:
    from ..reports.comparison import words
    from ..reports.comparison.tables import tables
    from .display import say, show_table

    for caveat in changes.compared.problem.caveats():
        say(caveat)
    say(words.headline(changes), "bold")
    for sentence in words.details(changes):
        say(sentence)
    for table in tables(changes):
        show_table(table)
    for note in words.search_notes(changes):
        say(f"From the search: {note}", "dim")
