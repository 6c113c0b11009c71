"""A comparison as CSV tables, with figures in full."""

from collections.abc import Sequence

from ...core.json_data import JsonObject
from ...instances.formats.solution_text import joined_ids
from ...instances.formats.tables import to_csv
from ...instances.routes.line_table import line_table_text
from ...verification.before_and_after import planned_lines
from ...verification.gains import Gain
from .changes import Changes


def spreadsheets(changes: Changes) -> dict[str, str]:
    """Give each table by its file's name. The names are unlike those of a planner's own tables."""
    compared = changes.compared
    groups = [list(record.values()) for record in changes.group_records()]
    return {
        "planned-lines.csv": line_table_text(compared.problem.network, planned_lines(compared)),
        "line-changes.csv": _as_csv(line_rows(changes)),
        "stop-gains.csv": _as_csv(changes.stop_records()),
        "group-gains.csv": to_csv([("group", *Gain._fields), *groups]),
    }


def line_rows(changes: Changes) -> list[JsonObject]:
    """Flatten each line's record, with its lists of stops as text."""
    known = changes.compared.problem.network.index
    rows = []
    for record in map(changes.line_record, changes.lines):
        row = {"line": record["line"], "change": record["change"]}
        for key in ("name", "minutes", "headway", "stops"):
            for side in ("before", "after"):
                row[f"{key}_{side}"] = record[side] and record[side][key]
        row |= {key: record[key] for key in ("stops_added", "stops_dropped")}
        rows.append({k: joined_ids(v, known) if isinstance(v, list) else v for k, v in row.items()})
    return rows


def _as_csv(records: Sequence[JsonObject]) -> str:
    return to_csv([list(records[0]), *(list(record.values()) for record in records)])
