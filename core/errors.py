"""The faults that users see, and help with wording them."""

import difflib
import sys
import traceback
import warnings
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input. The message names the place, the cause and the fix."""


class NoPlanError(InputError):
    """Work that needs a plan cannot go on, as none was found."""


class TooLargeError(InputError):
    """The instance is sound, but beyond the method that was asked for."""


class OutOfTimeError(Exception):
    """The time ran out, or the user pressed Ctrl-C, while a model was being built."""


class InputWarning(UserWarning):
    """Input was read in a way that its author might not expect."""


class VerificationError(RuntimeError):
    """A method failed, or the checker refutes its answer."""


def warn(message: str) -> None:
    """Tell the user of input that is read, but perhaps not as its author meant."""
    warnings.warn(message, InputWarning, stacklevel=2)


def quoted(value: object, longest: int = 60) -> str:
    """A user's text in quotes, cut short if need be."""
    text = str(value)
    return f'"{text}"' if len(text) <= longest else f'"{text[:longest]}..."'


def listed(names: Iterable[str], most: int = 12) -> str:
    """Names between commas, with a count in place of a long tail."""
    names = list(names)
    tail = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + tail


def suggest(wrong: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or else lists the names."""
    known = list(known)
    by_folded = {name.casefold(): name for name in known}
    nearest = difflib.get_close_matches(wrong.casefold()[:200], by_folded, n=1)
    if nearest:
        return f"Did you mean {quoted(by_folded[nearest[0]])}?"
    return f"Choose from: {listed(known)}." if known else "There is none to choose from."


def describe(error: BaseException) -> str:
    """Word an exception with the last place in the user's own code.

    That code is the first package that we called, and any file outside Python's libraries.
    """
    frames = [
        (str(frame.f_globals.get("__name__")).partition(".")[0], frame.f_code.co_filename, line)
        for frame, line in traceback.walk_tb(error.__traceback__)
    ]
    others = [frame for frame in frames if frame[0] != __name__.partition(".")[0]]
    libraries = (sys.base_prefix + "/lib", sys.prefix + "/lib")
    places = [
        f" ({file}, line {line})"
        for package, file, line in others
        if not file.startswith(("<frozen", "<string>"))
        and (package == others[0][0] or not file.startswith(libraries))
    ]
    return f"{type(error).__name__}: {error}{places[-1] if places else ''}"
