"""A comparison in a notebook."""

from functools import partial

from pandas import DataFrame

from ...core.errors import InputError, quoted
from ...verification.gains import Gain
from ..notebook.cards import Card, Sketch
from ..verdict import demand_warnings
from . import tables, words
from .changes import Changes
from .charts import draw_overview
from .spreadsheets import line_rows

_SIZE = 9.0, 8.5  # inches


def sketch(changes: Changes) -> Sketch:
    return Sketch(partial(draw_overview, changes=changes), _SIZE)


def frame(changes: Changes, of: str) -> DataFrame:
    if of == "lines":
        return DataFrame(line_rows(changes))
    if of == "stops":
        return DataFrame(changes.stop_records())
    if of == "groups":
        rows = [list(record.values()) for record in changes.group_records()]
        return DataFrame(rows, columns=["group", *Gain._fields])
    raise InputError(f'there is no table of {quoted(of)}. Choose "lines", "stops" or "groups".')


def card(changes: Changes) -> Card:
    problem = changes.compared.problem
    return Card(
        warnings=demand_warnings([problem]),
        title=f"{problem.name}: today against the plan",
        lead=words.headline(changes),
        sentences=[*problem.caveats(), *words.details(changes)],
        sketch=sketch(changes),
        tables=tables.tables(changes),
    )
