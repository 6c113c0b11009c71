"""The terms of every problem, for rules in Python: built("L16") + built("L46") <= 1."""

from .core.errors import suggest
from .core.registry import known_definitions
from .core.terms import TermType

_TERMS: dict[str, TermType] = {
    t.name: t for each in known_definitions() if each.is_built_in for t in each.problem.terms
}

__all__ = list(_TERMS)


def __getattr__(name: str) -> TermType:
    if name not in _TERMS:
        raise AttributeError(f"there is no term {name!r}. {suggest(name, _TERMS)}")
    return _TERMS[name]


def __dir__() -> list[str]:
    return __all__
