"""Problems and plans as pandas tables."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from pandas import DataFrame

from ...core.json_data import Solution
from ...core.problem import Problem
from ...core.registry import definition_for
from ...core.result import Result
from ...core.view import View
from ..views.records import Recorded, Records


def from_rows(rows: Iterable[Sequence[object]]) -> DataFrame:
    """Make a table from the rows of one of our CSV files, of which the first holds the headings."""
    headings, *body = rows
    frame = DataFrame(body, columns=headings)
    if "proven" in headings:
        frame["proven"] = frame["proven"] == "true"
    return frame


def of_instance(problem: Problem) -> DataFrame:
    """List an instance's parts. Of a user's problem, list the fields."""
    view = definition_for(problem.kind).view
    if isinstance(view, Recorded):
        return _frame(view.instance_records(problem))
    own = (name for name in type(problem).model_fields if name not in Problem.model_fields)
    return _frame(Records(("field", "value"), [(name, getattr(problem, name)) for name in own]))


def of_plan(problem: Problem, solution: Solution) -> DataFrame:
    """List a plan's parts. Of a user's problem, give its view's first table, or else the values."""
    if solution is None:
        return DataFrame()
    view = definition_for(problem.kind).view
    if isinstance(view, Recorded):
        return _frame(view.plan_records(problem, solution))
    if getattr(type(view), "tables", None) is not View.tables:
        for table in view.tables(problem, solution):
            return _frame(Records(table.headings, table.rows))
    return _frame(Records(("part", "key", "value"), list(_entries(solution))))


def _entries(solution: Solution) -> Iterator[tuple[object, object, object]]:
    parts = solution if isinstance(solution, Mapping) else {"solution": solution}
    for name, part in parts.items():
        if isinstance(part, Mapping):
            yield from ((name, key, value) for key, value in part.items())
        elif isinstance(part, list):
            yield from ((name, position, value) for position, value in enumerate(part))
        else:
            yield name, None, part


def of_front(front: Sequence[Result]) -> DataFrame:
    rows = (
        {"objective": each.objective, **each.metrics, "solution": each.solution} for each in front
    )
    return DataFrame(list(rows))


def _frame(records: Records) -> DataFrame:
    return DataFrame(list(records.rows), columns=list(records.columns))
