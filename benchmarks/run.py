"""Measures one row after another, and keeps the table in docs/benchmarks.md up to date."""

import argparse
import re
from pathlib import Path

import capacity_rows
import command_rows
import coverage_rows
import frequencies_rows
import routes_rows
import scale_rows
import scoring_rows
import tour_rows
import tsp_rows
from measuring import DOCS

from transitopt.core.files import write_text

PARTS = {
    "`routes`": routes_rows,
    "`tsp`": tsp_rows,
    "`coverage`": coverage_rows,
    "`capacity`": capacity_rows,
    "`tour`": tour_rows,
    "`frequencies`": frequencies_rows,
    "scoring": scoring_rows,
    "scale": scale_rows,
    "commands": command_rows,
}
HEAD = "| Part | Instance | Measure | Ours | To compare |\n| --- | --- | --- | --- | --- |\n"
PAGE = DOCS / "benchmarks.md"


def record(line: str, keys: list[str]) -> None:
    """Put a line into the table. Rows that were not measured this time stay."""
    before, _, rest = PAGE.read_text(encoding="utf-8").partition(HEAD)
    table = re.match(r"(\|.*\n)*", rest)
    assert table is not None
    lines = [line, *table[0].splitlines(keepends=True)]
    kept = (next((each for each in lines if each.startswith(key)), "") for key in keys)
    write_text(PAGE, before + HEAD + "".join(kept) + rest[table.end() :])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds cases/ and data/")
    parser.add_argument("only", nargs="?", default="", help="a pattern for the rows to measure")
    given = parser.parse_args()
    if not (given.data / "data/tsplib/optima.csv").is_file():
        parser.error(f"{given.data} has no data/tsplib/optima.csv. See docs/benchmarks.md.")
    rows = {
        f"| {part} | {row.instance} | {row.measure} |": row
        for part, module in PARTS.items()
        for row in module.rows(given.data.resolve())
    }
    chosen = [key for key in rows if re.search(given.only, key)]
    if not chosen:
        parser.error(f"no row matches {given.only!r}. Give a word from the first three columns.")
    for key in chosen:
        ours, theirs = rows[key].take()
        line = f"{key} {ours} | {theirs} |\n"
        print(line, end="", flush=True)
        record(line, list(rows))


if __name__ == "__main__":
    main()
