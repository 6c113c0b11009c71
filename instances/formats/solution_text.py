"""Ids in solutions that come from other programs."""

import numbers
import re
from collections.abc import Collection, Iterable, Mapping, Sequence

from ...core.errors import InputError, quoted


def text_rows(text: str) -> list[tuple[int, str]]:
    """Number the rows of a plain solution file, and drop blank rows and # comments."""
    rows = enumerate(map(str.strip, text.split("\n")), 1)
    return [(number, row) for number, row in rows if row and not row.startswith("#")]


def split_ids(row: str, known: Collection[str]) -> list[str]:
    """Split at dashes, commas, semicolons or spaces, but never inside a known id."""
    pieces = re.split(r"([-,;\s\"\N{EN DASH}]+)", row)  # words, with separators between them
    longest = max(map(len, known), default=0)
    ids, start = [], 0
    while start < len(pieces):
        # An id ends on a word, so it spans an odd number of pieces. The longest known one wins.
        ends = reversed(range(start + 1, min(len(pieces), start + 2 * longest + 1) + 1, 2))
        end = next((end for end in ends if "".join(pieces[start:end]) in known), start + 1)
        ids.append("".join(pieces[start:end]))
        start = end + 1
    return list(filter(None, ids))


def joined_ids(ids: Sequence[str], known: Collection[str]) -> str:
    """Join ids with dashes, unless two neighbours would then read as a third id, such as "1-2"."""
    joined = [separator.join(ids) for separator in ("-", "; ", " ; - ")]
    return next((text for text in joined if split_ids(text, known) == list(ids)), joined[0])


def id_list(data: object, key: str) -> list[str]:
    """Read the ids under `key` in a solution, or those of a bare list. Whole numbers count as
    ids."""
    items = data.get(key) if isinstance(data, Mapping) else data
    if not isinstance(items, Iterable) or isinstance(items, str | bytes | Mapping):
        raise InputError(
            f'a solution is {{"{key}": [...]}} with a list of ids, not {quoted(data)}.'
        )
    items = list(items)
    for item in items:
        if isinstance(item, bool) or not isinstance(item, str | numbers.Integral):
            raise InputError(f"{quoted(item)} in {quoted(key)} is not an id. Give ids as text.")
    return list(map(str, items))
