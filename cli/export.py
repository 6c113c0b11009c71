"""transitopt export"""

from pathlib import Path
from typing import Annotated

import typer

from . import arguments
from .exit_codes import handling_faults, print_json


def export(
    instance: arguments.Instance,
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", help=".lp or .mps for Pyomo, .txt for CP-SAT, .json for the instance."
        ),
    ],
    settings: arguments.Settings = None,
    constraint: arguments.Constraints = None,
    terms: arguments.Terms = None,
    objective: arguments.Objective = None,
    as_json: arguments.AsJson = False,
) -> None:
    """Write the exact model, rules included, for another solver, or the instance as JSON."""
    with handling_faults(as_json):
        from ..core.progress import activity
        from ..verification import editing
        from .display import say
        from .progress import showing_progress

        problem = arguments.Changes(settings, constraint, terms, objective).load(instance)
        with showing_progress(), activity("building the model"):
            editing.export(problem, file)
    if as_json:
        print_json({"instance": problem.name, "file": str(file)})
    else:
        say(f"Wrote {file}")
