"""The files that a study writes for a paper: its table, its figures and its traces."""

from collections.abc import Iterator, Sequence

from ..core.text import file_stem
from ..instances.formats.tables import to_csv
from ..reports.figures import as_file
from . import figures, league_latex, traces
from .league import League

FOLDER = "paper"


def files(
    league: League, drawn: Sequence[figures.StudyFigure]
) -> Iterator[tuple[str, str | bytes]]:
    """Give each file's name and content."""
    yield "table.tex", league_latex.to_latex(league)
    yield "table.csv", to_csv(league.spreadsheet())
    yield "figures.tex", figures.to_latex(drawn)
    for name, _, printed in drawn:
        yield f"{name}.pdf", printed.pdf
        yield f"{name}.svg", as_file(printed.svg)
    for kind, rows in league.by_problem.items():  # a file is all minimised, or all maximised
        if body := to_csv(each for row in rows for each in traces.trace_rows(row.entry)):
            yield f"traces-{file_stem(kind)}.csv", to_csv([traces.HEADINGS]) + body
