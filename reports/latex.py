"""Tables for a paper. They need the packages booktabs and longtable, and T1 fonts."""

from collections.abc import Iterable

from ..core.table import Table
from ..core.text import printable

_ESCAPES = str.maketrans(
    {sign: f"\\{sign}" for sign in "#$%&_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", '"': r"\textquotedbl{}"}
    | {"\N{EN DASH}": "--", "\N{GREATER-THAN OR EQUAL TO}": r"$\geq$"}
    | {"\N{LESS-THAN OR EQUAL TO}": r"$\leq$", "\N{PLUS-MINUS SIGN}": r"$\pm$"}
    | {"\N{DAGGER}": r"$\dagger$"}
    | {"[": "{[}", "]": "{]}", "*": "{*}", "\n": " "}  # at a row's start, these would join \\
)


def escaped(text: str) -> str:
    """Write text so that LaTeX prints it as it is."""
    return printable(text).translate(_ESCAPES)


def _row(cells: Iterable[str]) -> str:
    return " & ".join(map(escaped, cells)) + r" \\"


def to_latex(tables: Iterable[Table]) -> str:
    lines = [r"% \usepackage[T1]{fontenc} \usepackage{booktabs, longtable}"]
    for table in tables:
        lines += [
            rf"\begin{{longtable}}{{{table.align}}}",
            rf"\caption{{{escaped(table.title)}}} \\",
            *(r"\toprule", _row(table.headings), r"\midrule", r"\endhead"),
            *map(_row, table.rows),
            *(r"\bottomrule", r"\end{longtable}", ""),
        ]
    return "\n".join(lines) + "\n"
