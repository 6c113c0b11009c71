"""What the decoders of random keys share. A key is one number of a vector, from 0 to 1."""

from collections.abc import Sequence
from typing import TypeVar

_Option = TypeVar("_Option")


def pick(key: float, options: Sequence[_Option]) -> _Option:
    """Choose an option. Each has an equal share of the range, in their order."""
    return options[min(int(key * len(options)), len(options) - 1)]
