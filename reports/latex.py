"""Tables for a paper. They need the packages booktabs and longtable, and T1 fonts."""

from collections.abc import Iterable

from ..core.table import Table
from ..core.text import printable

_ESCAPES = str.maketrans(
    {sign: f"\\{sign}" for sign in "#$%&_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", '"': r"\textquotedbl{}"}
    | {"\N{EN DASH}": "--", "\N{GREATER-THAN OR EQUAL TO}": r"$\geq$"}
    | {"[": "{[}", "]": "{]}", "*": "{*}", "\n": " "}  # at a row's start, these would join \\
)


def _text(text: str) -> str:
    return printable(text).translate(_ESCAPES)


def _row(cells: Iterable[str]) -> str:
    return " & ".join(map(_text, cells)) + r" \\"


def to_latex(tables: Iterable[Table]) -> str:
    lines = [r"% \usepackage[T1]{fontenc} \usepackage{booktabs, longtable}"]
    for table in tables:
        lines += [
            rf"\begin{{longtable}}{{{table.align}}}",
            rf"\caption{{{_text(table.title)}}} \\",
            *(r"\toprule", _row(table.headings), r"\midrule", r"\endhead"),
            *map(_row, table.rows),
            *(r"\bottomrule", r"\end{longtable}", ""),
        ]
    return "\n".join(lines) + "\n"
