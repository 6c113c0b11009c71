"""The flags that `study` and `reproduce` share, and the way that both commands end."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from .arguments import AsJson
from .exit_codes import tell

HOW_TO_RESUME = "The same command goes on from here."


@dataclass(frozen=True)
class StudyFlags:
    workers: Annotated[
        int | None, Option(metavar="N", help="Runs at a time on this machine. Default: one a core.")
    ] = None
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on the Dask cluster of this scheduler.")
    ] = None
    retry: Annotated[bool, Option("--retry", help="Do the runs that failed before again.")] = False
    as_json: AsJson = False


def with_study_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the fields of `StudyFlags` as flags, which it receives together as `flags`.

    Typer makes one flag of each parameter, so it is shown a signature that has those fields.
    """
    shared = inspect.signature(StudyFlags).parameters
    parameters = {**inspect.signature(command).parameters, **shared}
    del parameters["flags"]

    @wraps(command)
    def gathering(**given: Any) -> None:
        flags = StudyFlags(**{name: given.pop(name) for name in shared})
        command(**given, flags=flags)

    gathering.__signature__ = inspect.Signature(list(parameters.values()))  # type: ignore[attr-defined]
    gathering.__annotations__ = {name: each.annotation for name, each in parameters.items()}
    return gathering


def tell_where(folder: Path) -> None:
    tell(f"Wrote {folder / 'report.html'}, with the runs and the tables beside it.")
