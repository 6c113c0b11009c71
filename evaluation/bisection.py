"""Binary search for compiled code, where numpy's would take a slice and compile slowly."""

from .kernels import Floats, Ints, inlined


@inlined
def first_at_least(values: Floats | Ints, low: int, high: int, least: float) -> int:
    """The first position from `low` and under `high` with such a value, or else -1."""
    end = high
    while low < high:
        middle = (low + high) >> 1
        if values[middle] < least:
            low = middle + 1
        else:
            high = middle
    return int(low) if low < end else -1
