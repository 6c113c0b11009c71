"""Routes with frequencies on Mandl's network, with every trip served."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from measuring import Cells, Row

import transitopt as to

# Nikolić and Teodorović (2014): total time for passengers, and the fleet for the operator.
PRINTED = {"passenger": {4: 186_368, 8: 185_590}, "operator": {4: 67, 8: 63}}


def rows(_data: Path) -> Iterator[Row]:
    for objective, counts in PRINTED.items():
        for count in counts:
            take = partial(_search, objective, count)
            yield Row(f"Mandl, {count} lines", f"{objective}, `search`, 10 s", take)


def _search(objective: str, count: int) -> Cells:
    problem = to.load("mandl-frequencies").replace(count=count, objective=objective)
    search = to.solve(problem, "search", time_limit=10)
    assert search.metrics["unserved"] == 0
    bound = to.solve(problem, "exact", warm_start=False).bound
    ours = f"{search.objective:,.0f}, bound {bound:,.0f}"
    return ours, f"Nikolić and Teodorović: {PRINTED[objective][count]:,}"
