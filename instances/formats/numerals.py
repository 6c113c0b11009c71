"""Numbers as people write them, with a decimal point or comma and with thousands marks."""

import re
from collections.abc import Iterable

_SIGN = r"[+\u2212-]?"
_DECIMAL = re.compile(rf"{_SIGN}[0-9]*([.,])[0-9]+")
_AMBIGUOUS = re.compile(rf"{_SIGN}[1-9][0-9]{{0,2}}([.,])[0-9]{{3}}")
_GROUPED = re.compile(
    rf"(?P<whole>{_SIGN}[1-9][0-9]{{0,2}}(?P<mark>[.,' \xa0\u2009\u202f\u2019])[0-9]{{3}}"
    r"(?:(?P=mark)[0-9]{3})*)(?:(?!(?P=mark))(?P<point>[.,])(?P<fraction>[0-9]+))?"
)
_INFINITY = re.compile(r"\+?(?:inf|infinity|1\.#inf0*|\u221e)", re.IGNORECASE)
OTHER_MARK = {",": ".", ".": ","}


def is_infinity(cell: str) -> bool:
    """Check whether the cell spells infinity, which stands for "no way"."""
    return bool(_INFINITY.fullmatch(cell))


def doubtful_mark(cell: str) -> str | None:
    """Return the mark in a number such as 1,250, where it may mean decimals or thousands."""
    match = _AMBIGUOUS.fullmatch(cell)
    return match[1] if match else None


def ungrouped(cell: str) -> str | None:
    """Rewrite a number that is in groups of three digits plainly: 1.250,5 gives 1250.5."""
    if not (match := _GROUPED.fullmatch(cell)):
        return None
    return f"{match['whole'].replace(match['mark'], '')}.{match['fraction'] or 0}"


def decimal_marks(cells: Iterable[str], *, grouped: bool = True) -> set[str]:
    """Collect the decimal marks of the numbers that can be read only one way.

    Both 2.5 and 1,250,000 show a decimal point. The second counts only with `grouped`.
    """
    marks = set()
    for cell in cells:
        if cell.isdigit() or doubtful_mark(cell):
            continue
        if match := _DECIMAL.fullmatch(cell):
            marks.add(match[1])
        elif grouped and (match := _GROUPED.fullmatch(cell)):
            marks.add(match["point"] or OTHER_MARK.get(match["mark"], ""))
    return marks - {""}
