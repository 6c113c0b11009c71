"""Warns where input marks a link as one-way, although it is read as two-way."""

import re
from collections.abc import Mapping, Sequence

from ..core.errors import quoted, warn
from ..core.text import counted

_NO = ("0", "0.0", "no", "n", "false", "f")
_TWO_WAY = (*_NO, "", "nan", "none", "2", "b", "both", "two", "twoway", "two-way", "two way")
_SAYS_ONE_WAY = re.compile(r"(?:is)?(?:oneway|directed|unidirectional)|dir|direction(?:ality)?")
_SAYS_TWO_WAY = re.compile(r"(?:is)?(?:twoway|bothways|bidirectional|bidir|undirected)")


def warn_of_one_way(links: Sequence[Mapping[str, str]], where: object) -> None:
    """Warn once if a column marks links as one-way, and their reverse is not listed.

    Each link is a row's cells by column, with its ends under "from" and "to".
    """
    listed = {(link.get("from"), link.get("to")) for link in links}
    lone = [link for link in links if (link.get("to"), link.get("from")) not in listed]
    for column in dict.fromkeys(column for link in lone for column in link):
        name = re.sub(r"[\W_]", "", column.casefold())
        if _SAYS_ONE_WAY.fullmatch(name):
            marked = [link for link in lone if link.get(column, "").casefold() not in _TWO_WAY]
        elif _SAYS_TWO_WAY.fullmatch(name):
            marked = [link for link in lone if link.get(column, "").casefold() in _NO]
        else:
            continue
        if marked:
            warn(
                f"{where}: {quoted(column)} is not read. It marks {counted(len(marked), 'link')} "
                f"as one-way, such as that from {quoted(marked[0].get('from'))} to "
                f"{quoted(marked[0].get('to'))}, but a link listed once is two-way. Remove the "
                "links that cannot be used both ways, or list the way back with its own time."
            )
            return
