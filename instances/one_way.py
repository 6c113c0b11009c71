"""Finds the links that a table's columns, or a graph's attributes, mark as one-way."""

import re
from collections.abc import Mapping, Sequence
from typing import Literal, get_args

from ..core.errors import InputError, listed, quoted, warn
from ..core.text import counted

OneWay = Literal["return-nearby", "avoid"]
# A link runs both ways (0), only as it is listed (1), or only against that (-1).
Direction = Literal[0, 1, -1]
SET_ONE_WAY = (
    'Set one_way = "return-nearby" to let lines use one-way links and return by the quickest '
    'road, or "avoid" to keep lines off them.'
)

_NO = ("0", "0.0", "no", "n", "false", "f")
_YES = ("1", "1.0", "yes", "y", "true", "t", "x")
_EMPTY = ("", "nan", "none")
_TWO_WAY = (*_NO, *_EMPTY, "2", "b", "both", "two", "twoway", "two-way", "two way")
_FORWARD = (*_YES, "ft", "ab", "forward", "one", "oneway", "one-way", "one way")
_BACKWARD = ("-1", "-1.0", "tf", "ba", "backward", "reverse")
_SAYS_ONE_WAY = re.compile(r"(?:is)?(?:oneway|directed|unidirectional)|dir|direction(?:ality)?")
_SAYS_TWO_WAY = re.compile(r"(?:is)?(?:twoway|bothways|bidirectional|bidir|undirected)")


def check_one_way(one_way: object) -> None:
    """Refuse an argument that is none of the choices."""
    if one_way is not None and one_way not in get_args(OneWay):
        choices = listed(map(quoted, get_args(OneWay)))
        raise InputError(f"one_way is {quoted(one_way)}. Choose from: {choices}.")


def marking_column(links: Sequence[Mapping[str, str]]) -> str | None:
    """Find the column that marks one-way links. One called oneway goes before any other."""
    columns = dict.fromkeys(column for link in links for column in link)
    marking = [c for c in columns if _says(_SAYS_ONE_WAY, c) or _says(_SAYS_TWO_WAY, c)]
    # A column called direction may hold something else, such as a bearing.
    return min(marking, key=lambda c: ("way" not in c.casefold(), "tion" in c), default=None)


def direction(column: str, cell: str) -> Direction:
    """Read a cell of the column that marks one-way links."""
    word = cell.casefold().replace(",", ".").replace("\N{MINUS SIGN}", "-")
    word = re.sub(r"(?<=[0-9])\.0+$", "", word)
    if _says(_SAYS_TWO_WAY, column):
        if word in (*_NO, *_YES, *_EMPTY):
            return 1 if word in _NO else 0
        raise InputError(f"{column} is {quoted(cell)}. Give 1 for both ways, or 0 for one way.")
    if word in _TWO_WAY:
        return 0
    if word in (*_FORWARD, *_BACKWARD):
        return 1 if word in _FORWARD else -1
    raise InputError(
        f"{column} is {quoted(cell)}. Give 0 for both ways, 1 for one way, or -1 for one way "
        "against the listed direction. If the column means something else, rename it."
    )


def warn_of_one_way(links: Sequence[Mapping[str, str]], where: object) -> None:
    """Warn once if a column that goes unread marks links, and their reverse is not listed.

    Each link is a row's cells by column, with its ends under "from" and "to".
    """
    given = {(link.get("from"), link.get("to")) for link in links}
    lone = [link for link in links if (link.get("to"), link.get("from")) not in given]
    for column in dict.fromkeys(column for link in lone for column in link):
        if _says(_SAYS_ONE_WAY, column):
            marked = [link for link in lone if link.get(column, "").casefold() not in _TWO_WAY]
        elif _says(_SAYS_TWO_WAY, column):
            marked = [link for link in lone if link.get(column, "").casefold() in _NO]
        else:
            continue
        if marked:
            warn(
                f"{where}: {quoted(column)} is not read without one_way. It marks "
                f"{counted(len(marked), 'link')} as one-way, such as that from "
                f"{quoted(marked[0].get('from'))} to {quoted(marked[0].get('to'))}, but a link "
                f"listed once is two-way. {SET_ONE_WAY}"
            )
            return


def _says(names: re.Pattern[str], column: str) -> bool:
    return bool(names.fullmatch(re.sub(r"[\W_]", "", column.casefold())))
