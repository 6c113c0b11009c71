"""The table of instances by methods, in LaTeX."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..core.text import file_stem
from ..reports.latex import escaped
from .league import Cell, League, Row, methods_of

_PACKAGES = r"% \usepackage[T1]{fontenc} \usepackage{booktabs, graphicx, longtable}"
_MOST_METHODS = 5  # side by side in a float, which shrinks to the width of the page
_MOST_METHODS_IF_LONG = 3  # a table of several pages cannot shrink
_MOST_LINES = 44  # of a float
_HEADING_LINES = 2


class _Block(NamedTuple):
    """Some methods on the instances of one problem."""

    methods: Sequence[str]
    rows: Sequence[Row]
    names_measures: bool  # whether each row says what it measures, as not all do the same

    @property
    def columns(self) -> str:
        return "l" + "c" * (1 + len(self.methods))

    @property
    def headings(self) -> list[str]:
        names = " & ".join(map(escaped, ("Instance", "Optimum", *self.methods)))
        return [r"\toprule", rf"{names} \\", r"\midrule"]

    def body(self) -> Iterator[str]:
        """Give each instance a line of means, and one of best runs that stays with it."""
        for position, row in enumerate(self.rows):
            cells = [row.cell(method) for method in self.methods]
            optimum = [*map(_figure, row.optimum()), ""]
            upper = [escaped(row.entry.problem.name), optimum[0], *map(_mean, cells)]
            measure = rf"\emph{{{escaped(row.measure)}}}" if self.names_measures else ""
            lower = [measure, optimum[1], *map(_best_run, cells)]
            if position:
                yield r"\addlinespace"
            yield " & ".join(upper) + (r" \\*" if any(lower) else r" \\")
            if any(lower):
                yield " & ".join(lower) + r" \\"


def to_latex(league: League) -> str:
    """Write one float, or a table over several pages if it is too long for that."""
    heading = rf"\caption{{{escaped(league.caption('Bold'))}}}"
    heading += rf"\label{{tab:{file_stem(league.report.name)}}}"
    blocks = _blocks(league, _MOST_METHODS)
    if sum(_HEADING_LINES + len(list(block.body())) for block in blocks) <= _MOST_LINES:
        lines = _float(heading, blocks)
    else:
        lines = _long_table(heading, _blocks(league, _MOST_METHODS_IF_LONG))
    return "\n".join([_PACKAGES, *lines]) + "\n"


def _blocks(league: League, most_methods: int) -> list[_Block]:
    names_measures = len({row.measure for row in league.rows}) > 1
    blocks = []
    for rows in league.by_problem.values():
        methods = methods_of(rows)
        for start in range(0, len(methods), most_methods):
            blocks.append(_Block(methods[start : start + most_methods], rows, names_measures))
    return blocks


def _float(heading: str, blocks: Sequence[_Block]) -> Iterator[str]:
    yield from (r"\begin{table*}", r"\centering", heading, r"\small")
    for block in blocks:
        yield r"\par\medskip\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%"
        yield rf"\begin{{tabular}}{{{block.columns}}}"
        yield from (*block.headings, *block.body(), r"\bottomrule", r"\end{tabular}}")
    yield r"\end{table*}"


def _long_table(heading: str, blocks: Sequence[_Block]) -> Iterator[str]:
    yield r"{\footnotesize"
    for position, block in enumerate(blocks):
        if position:  # it goes on under the same number
            yield r"\addtocounter{table}{-1}"
        yield rf"\begin{{longtable}}{{{block.columns}}}"
        if not position:
            yield from (rf"{heading} \\", *block.headings, r"\endfirsthead")
        yield from (*block.headings, r"\endhead", *block.body())
        yield from (r"\bottomrule", r"\end{longtable}")
    yield "}"


def _figure(text: str) -> str:
    """Set a figure with a true minus sign, or with a dash if it is not known."""
    return "--" if text == "-" else escaped(text).replace("-", "$-$")


def _mean(cell: Cell) -> str:
    text = rf"\textbf{{{_figure(cell.mean)}}}" if cell.is_best else _figure(cell.mean)
    if cell.deviation:
        text += rf" $\pm$ {cell.deviation}"
    return text + r"$^\dagger$" if cell.is_close else text


def _best_run(cell: Cell) -> str:
    parts = [cell.best_run and f"({_figure(cell.best_run)})", cell.share and f"[{cell.share}]"]
    return " ".join(filter(None, parts))
