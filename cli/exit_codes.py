"""Exit codes, and faults as one message with no traceback."""

import json
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum
from typing import NoReturn

import typer

from ..core.errors import InputError, InputWarning, NoPlanError, VerificationError
from ..core.text import printable


class Exit(IntEnum):
    ANSWER = 0
    FAILED = 1
    BAD_INPUT = 2
    NO_SOLUTION = 3
    INTERRUPTED = 130


def tell(message: str) -> None:
    """Say something on standard error."""
    print(printable(message), file=sys.stderr, flush=True)


def print_json(data: object) -> None:
    print(json.dumps(data, indent=2, allow_nan=False))


def conclude(failures: list[str], *, solved: bool, interrupted: bool, advice: str) -> NoReturn:
    """End a command with the exit code of its outcome. `advice` is shown after an interruption."""
    for failure in failures:
        tell(f"Failed: {failure}")
    if interrupted:
        tell(f"Interrupted. {advice}")
        raise typer.Exit(Exit.INTERRUPTED)
    if failures:
        raise typer.Exit(Exit.FAILED)
    raise typer.Exit(Exit.ANSWER if solved else Exit.NO_SOLUTION)


@contextmanager
def handling_faults(as_json: bool = False) -> Iterator[None]:
    """Print each warning and expected error as one line, and exit with the error's code."""

    def end(message: str, code: Exit) -> NoReturn:
        tell(f"Error: {message}")
        if as_json:
            print_json({"error": message})
        raise typer.Exit(code)

    with warnings.catch_warnings():
        warnings.simplefilter("default", InputWarning)
        warnings.showwarning = lambda message, *_, **__: tell(f"Warning: {message}")
        try:
            yield
        except NoPlanError as error:
            end(str(error), Exit.NO_SOLUTION)
        except InputError as error:
            end(str(error), Exit.BAD_INPUT)
        except VerificationError as error:
            end(str(error), Exit.FAILED)
        except MemoryError:
            end("out of memory. Use a smaller instance, or the method search.", Exit.BAD_INPUT)
        except KeyboardInterrupt:
            end("interrupted before there was anything to keep.", Exit.INTERRUPTED)
