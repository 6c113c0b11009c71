"""transitopt init"""

import shlex
from pathlib import Path

from . import arguments
from .exit_codes import handling_faults


def init(problem: arguments.ProblemName, out: arguments.NewFolder = Path()) -> None:
    """Write a commented instance with sample tables, to edit. `init study` writes a study."""
    with handling_faults():
        from .. import studies
        from ..instances.creating import copy_sample, write_sample

        if problem == "study":
            show_new(copy_sample(studies.SAMPLE, out), "study")
        else:
            show_new(write_sample(problem, out))


def show_new(paths: list[Path], command: str = "solve") -> None:
    from .display import say

    for path in paths:
        say(f"Wrote {path}")
    say(f"\nNext: transitopt {command} {shlex.quote(str(paths[0]))}")
