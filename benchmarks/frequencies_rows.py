"""Sets the bee colony and the search beside the paper's figures for Mandl's network."""

from collections.abc import Iterator
from statistics import fmean

from measuring import table

import transitopt as to

# Nikolić and Teodorović (2014): total time for passengers, and the fleet for the operator.
PRINTED = {
    4: (186_368, 67),
    6: (185_224, 66),
    7: (185_405, 63),
    8: (185_590, 63),
    12: (187_919, 65),
}


def shown(result: to.Result) -> str:
    assert result.metrics["unserved"] == 0
    return f"{result.metrics['total']:,.0f} with {result.metrics['fleet']}"


def rows() -> Iterator[list[object]]:
    for column, objective in enumerate(("passenger", "operator")):
        for count, printed in PRINTED.items():
            problem = to.load("mandl-frequencies").replace(count=count, objective=objective)
            bees = [to.solve(problem, "bco", seed=seed) for seed in range(10)]
            best = min(bees, key=lambda run: (run.metrics["unserved"], run.objective))
            search = to.solve(problem, "search", time_limit=20)
            bound = to.solve(problem, "exact", warm_start=False).bound
            seconds = f"{fmean(run.seconds or 0 for run in bees):.1f} s"
            yield [
                f"{objective}, {count}",
                f"{printed[column]:,}",
                shown(best),
                seconds,
                shown(search),
                f"{bound:,.0f}",
            ]


def main() -> None:
    table(
        ["Objective, lines", "Printed", "`bco`, best of ten", "A run", "`search`, 20 s", "Bound"],
        rows(),
    )


if __name__ == "__main__":
    main()
