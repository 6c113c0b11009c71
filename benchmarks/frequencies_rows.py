"""Routes with frequencies: plans on Mandl's network, and certified gaps there and in Rivera."""

from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from measuring import Cells, Row, command

import transitopt as to

# Nikolić and Teodorović (2014): total time for passengers, and the fleet for the operator.
PRINTED = {"passenger": {4: 186_368, 8: 185_590}, "operator": {4: 67, 8: 63}}
_MANDL = "mandl-frequencies"


def rows(data: Path) -> Iterator[Row]:
    for objective, counts in PRINTED.items():
        for count in counts:
            take = partial(_search, objective, count)
            yield Row(f"Mandl, {count} lines", f"{objective}, `search`, 10 s", take)
    for count in (4, 6, 8):
        take = partial(_gap, _MANDL, {"frequencies.count": count}, beside="Target: 4.6%")
        yield Row(f"Mandl, {count} lines", "`auto`, 60 s", take)
    rule = "total_time() <= 80"
    yield Row("Mandl, 4 lines", f"`{rule}`; `auto`, 60 s", partial(_gap, _MANDL, {}, rule))
    few_buses = {"frequencies.max_fleet": 50}
    yield Row("Mandl, 4 lines", "50 buses; `auto`, 60 s", partial(_gap, _MANDL, few_buses))
    yield Row("Rivera", "`auto`, 60 s", partial(_gap, data / "cases/rivera-frequencies.toml", {}))
    yield from _chosen_rows(data)


def _chosen_rows(data: Path) -> Iterator[Row]:
    chosen, rivera = {"frequencies.policy": "chosen"}, data / "cases/rivera-frequencies.toml"
    today = {"frequencies.routes": str(data / "cases/rivera-today.txt")}
    setting = "chosen headways; `auto`, 60 s"
    yield Row("Mandl, 4 lines", setting, partial(_gap, _MANDL, chosen))
    yield Row("Rivera", setting, partial(_gap, rivera, chosen))
    take = partial(_gap, rivera, chosen | today, beside="A bus every 30 minutes: 27,963")
    yield Row("Rivera, 12 fixed lines", setting, take)
    setting, feed = "chosen headways; `auto`, 30 s", data / "data/gtfs/cairns.zip"
    yield Row("Cairns, 18 fixed lines", setting, partial(_imported, feed, fixed=True))
    yield Row("Cairns, from today's 18 lines", setting, partial(_imported, feed, fixed=False))


def _imported(feed: Path, *, fixed: bool) -> Cells:
    with TemporaryDirectory() as name:
        folder = Path(name)
        command("import", feed, "--date", "2014-06-03", "--out", folder)
        today = folder / "today.csv"
        changes = {"frequencies.routes": str(today)} if fixed else {}
        problem = to.load(folder / "frequencies.toml", changes)
        result = to.solve(problem, start=today, time_limit=30)
    assert result.start is not None
    return _figures(result), f"Today: {result.start['objective']:,.0f}"


def _search(objective: str, count: int) -> Cells:
    problem = to.load(_MANDL).replace(count=count, objective=objective)
    search = to.solve(problem, "search", time_limit=10)
    assert search.metrics["unserved"] == 0
    ours = f"{search.objective:,.0f}"
    if objective == "operator":  # the passengers' bounds have rows of their own
        ours += f", bound {to.solve(problem, 'exact', warm_start=False).bound:,.0f}"
    return ours, f"Nikolić and Teodorović: {PRINTED[objective][count]:,}"


def _gap(
    instance: str | Path, changes: Mapping[str, object], rule: str = "", beside: str = ""
) -> Cells:
    problem = to.load(instance, changes)
    if rule:
        problem = problem.with_constraint(rule)
    return _figures(to.solve(problem, time_limit=60)), beside


def _figures(result: to.Result) -> str:
    ours = f"{result.objective:,.0f}, bound {result.bound:,.0f}, gap {result.gap:.1%}"
    if result.status == "optimal":
        ours = f"{result.objective:,.0f}, proven in {result.seconds:.1f} s"
    unserved = result.metrics["unserved"]
    return f"{ours}, with {unserved:,.0f} trips unserved" if unserved else ours
