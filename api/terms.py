"""The terms of every problem, for rules in Python: built("L16") + built("L46") <= 1."""

from .core.errors import suggest
from .core.terms import TermType
from .verification.table import TABLE

_TERMS: dict[str, TermType] = {t.name: t for row in TABLE for t in row.files.PROBLEM.terms}

__all__ = list(_TERMS)


def __getattr__(name: str) -> TermType:
    if name not in _TERMS:
        raise AttributeError(f"there is no term {name!r}. {suggest(name, _TERMS)}")
    return _TERMS[name]


def __dir__() -> list[str]:
    return __all__
