"""Calls a Python function of a solution's parts, and holds it to a number."""

import numbers
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from .errors import InputError, VerificationError, describe, quoted

LARGEST = 1e15
PartFunction = Callable[..., object]


@dataclass(frozen=True)
class PartTerm:
    """A named function of a problem and one part, or of a problem and two if it takes `pairs`."""

    name: str
    function: PartFunction
    pairs: bool = False

    @cached_property
    def digest(self) -> str:
        """A digest of the function and the values bound to it, which fingerprints include."""
        from .code_digests import code_digest  # it imports numpy, which `list` does without

        return code_digest(self.function, with_files=False)[:16]


def value_of(term: PartTerm, problem: object, *parts: object) -> float:
    """Call a user's term. Two parts always come in the same order, whoever asks."""
    if term.pairs:
        parts = tuple(sorted(parts, key=repr))
    try:
        answer = term.function(problem, *parts)
    except Exception as error:
        raise VerificationError(f"{_call_of(term, parts)} raised {describe(error)}") from error
    if (value := as_number(answer)) is None:
        raise InputError(
            f"{_call_of(term, parts)} returned {answer!r:.60}{where_is(term.function)}. "
            f"Return a finite number, of at most {LARGEST:g}."
        )
    return value


def as_number(answer: object) -> float | None:
    """What a user's function returned, if that is a usable number. True counts as 1."""
    if getattr(answer, "ndim", None) == 0:  # a scalar of numpy's
        answer = answer.item()  # type: ignore[attr-defined]
    if isinstance(answer, numbers.Real) and not answer < -LARGEST and answer <= LARGEST:
        return float(answer)
    return None


def where_is(function: object) -> str:
    """The place of a function's definition in brackets, if it has one."""
    code = getattr(function, "__code__", None)
    return "" if code is None else f" ({code.co_filename}, line {code.co_firstlineno})"


def _call_of(term: PartTerm, parts: tuple[object, ...]) -> str:
    return f"the term {quoted(term.name)}, on {' and '.join(f'{part!r:.300}' for part in parts)},"
