"""Runs the exact method for up to 60 s, and the search for 5 s, on TSPLIB instances."""

import csv
from collections.abc import Iterator
from pathlib import Path

from measuring import data_folder, table

import transitopt as to


def rows(folder: Path) -> Iterator[list[object]]:
    with (folder / "optima.csv").open() as file:
        optima = {row["file"]: int(row["optimum"]) for row in csv.DictReader(file)}
    problems = {name: to.load(folder / name) for name in optima}
    for name in sorted(optima, key=lambda name: (name.endswith(".tsp"), problems[name].size)):
        exact = to.solve(problems[name], "exact", time_limit=60)
        assert (exact.bound or 0) <= optima[name] <= (exact.objective or 0)
        search = to.solve(problems[name], "search", time_limit=5)
        yield [
            name,
            f"{exact.seconds:.1f} s" if exact.status == "optimal" else f"gap {exact.gap:.2%}",
            f"{(search.objective or 0) / optima[name] - 1:.2%}",
            f"{search.trace[-1].seconds:.2f} s",
        ]


def main() -> None:
    folder = data_folder(__doc__) / "data/tsplib"
    table(["Instance", "`exact`: proof", "`search`: gap", "Reached by"], rows(folder))


if __name__ == "__main__":
    main()
