"""Turns the ids in users' solutions into places, quickly, and vets their arrays of places.

Looking up a thousand ids in a dictionary takes several times as long as measuring their cycle. So
short ids are joined into one text, and a kernel looks up each one's bytes as a whole number.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core.errors import InputError
from .kernels import Ints, inlined, kernel

UNKNOWN = -1  # the place of an id that the instance lacks

_MOST_BYTES = 7  # of an id whose bytes make a key
_FEW = 50  # so many ids are found sooner in a dictionary
_LARGEST_NUMBER = 2_000_000  # of an id in the table by number
_EMPTY = -1  # in place of a key
_KEY, _PLACE = range(2)

Listed = list[Any] | tuple[Any, ...] | NDArray[Any]


class Ids:
    """The places of some ids, from 0 in the order given. Whole numbers count as ids."""

    def __init__(self, ids: Iterable[str]) -> None:
        self._by_text = {id: place for place, id in enumerate(ids)}
        self._by_key = _key_table(self._by_text)
        self._by_number = _number_table(self._by_text)

    def places(self, ids: object) -> Ints | None:
        """Give the place of each id, or UNKNOWN. Give None for anything but a plain list of ids."""
        if isinstance(ids, np.ndarray):
            if ids.ndim == 1 and ids.dtype.kind == "i" and self._by_number is not None:
                return self._by_number.take(ids.astype(np.int64, copy=False) + 1, mode="clip")
            ids = ids.tolist()
        if not isinstance(ids, list | tuple):
            return None
        try:
            text = "\0".join(ids)
        except TypeError:
            return self._of_numbers(ids)
        if len(ids) > _FEW and self._by_key is not None and text.isascii():
            places = np.empty(len(ids), np.int64)
            is_whole = _look_up(self._by_key, np.frombuffer(text.encode(), np.uint8), places)
            return places if is_whole else None
        known = self._by_text
        return np.array([known.get(id, UNKNOWN) for id in ids], np.int64)

    def _of_numbers(self, ids: Listed) -> Ints | None:
        kinds = set(map(type, ids))
        if not all(kind is int or issubclass(kind, np.signedinteger) for kind in kinds):
            return None
        try:
            return self.places(
                np.array(ids, np.int64) if self._by_number is not None else [*map(str, ids)]
            )
        except OverflowError:
            return None


def listed_under(given: object, key: str) -> object:
    """Give the list that a solution holds under a key, or the solution if it is a bare list."""
    return given.get(key) if isinstance(given, dict) else given


def whole_numbers(batch: object, shape: tuple[int | None, ...], form: str) -> Ints:
    """Read a batch of solutions, each of some shape, where None allows any length."""
    try:
        array = np.asarray(batch)
    except ValueError:
        raise InputError(f"the rows of the batch differ in length. Give {form}.") from None
    if array.shape == (0,):
        return np.zeros((0, *(length or 0 for length in shape)), np.int64)
    lengths = zip(array.shape[1:], shape, strict=False)
    if array.ndim != len(shape) + 1 or any(wanted not in (None, has) for has, wanted in lengths):
        raise InputError(f"the batch has the shape {array.shape}. Give {form}.")
    is_float = array.dtype.kind == "f"
    if array.dtype.kind not in "biuf" or (
        is_float and not np.all((np.abs(array) < 1e15) & (array == np.floor(array)))
    ):
        raise InputError(f"the batch holds other values than whole numbers. Give {form}.")
    return np.ascontiguousarray(array, np.int64)


def check_range(values: Ints, least: int, most: int, form: str) -> None:
    """Refuse a batch with a number outside its range."""
    for value in (values.min(initial=least), values.max(initial=least)):
        if not least <= value <= most and values.size:
            raise InputError(f"the batch holds {value}. Give {form}.")


def _number_table(places: dict[str, int]) -> Ints | None:
    """Hold the place of the id n in cell n + 1, so that the two end cells can be UNKNOWN."""
    if not all(
        id.isascii() and id.isdigit() and len(id) < 9 and id == str(int(id)) for id in places
    ):
        return None
    numbers = np.array(list(map(int, places)), np.int64)
    if numbers.max(initial=0) > _LARGEST_NUMBER:
        return None
    table = np.full(numbers.max(initial=0) + 3, UNKNOWN)
    table[numbers + 1] = np.arange(len(places))
    return table


def _key_table(places: dict[str, int]) -> Ints | None:
    """Make a hash table with open addressing, which is at most a quarter full."""
    if not all(id.isascii() and "\0" not in id and len(id) <= _MOST_BYTES for id in places):
        return None
    table = np.full((4 << len(places).bit_length(), 2), _EMPTY)
    for id, place in places.items():
        key = int.from_bytes(id.encode(), "big")
        table[_slot_of(table, key)] = key, place
    return table


@inlined
def _slot_of(table: Ints, key: int) -> int:
    """Find the row that holds a key, or else the empty one where it belongs."""
    last = len(table) - 1
    slot = (((key ^ key >> 28) & 0x7FFFFFFF) * 0x9E3779B1 >> 20) & last
    while table[slot, _KEY] != key and table[slot, _KEY] != _EMPTY:
        slot = (slot + 1) & last
    return slot


@kernel
def _look_up(table: Ints, text: NDArray[np.uint8], places: Ints) -> bool:
    """Fill in the places of ids that are joined by zero bytes. Say if their number is right."""
    count, key, start = 0, 0, 0
    for position in range(len(text) + 1):
        byte = text[position] if position < len(text) else 0
        if byte:
            key = key << 8 | byte
        elif count == len(places):  # an id has a zero byte of its own
            return False
        else:
            is_short = position - start <= _MOST_BYTES
            places[count] = table[_slot_of(table, key), _PLACE] if is_short else UNKNOWN
            count, key, start = count + 1, 0, position + 1
    return True
