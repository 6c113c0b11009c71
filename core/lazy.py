"""Parts that are imported on first use, so that listing problems and methods is instant."""

from collections.abc import Callable
from typing import Generic, TypeVar

_Part = TypeVar("_Part", covariant=True)


class Lazy(Generic[_Part]):
    """Marks a function that imports a part and returns it."""

    def __init__(self, load: Callable[[], _Part]) -> None:
        self.load = load


def loaded(part: _Part | Lazy[_Part]) -> _Part:
    return part.load() if isinstance(part, Lazy) else part
