"""Route design, against the published values."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

from measuring import (
    DOCS,
    SEEDS,
    Cells,
    Row,
    command,
    figure,
    proof_and_hits,
    reached,
    side_by_side,
    whole_command,
)

import transitopt as to
from transitopt.core.files import write_text

AHMED = {"mumford0": 14.09, "mumford1": 21.69, "mumford2": 25.00, "mumford3": 27.89}
BEST_KNOWN = {
    "passenger": dict(zip(AHMED, (13.8018, 21.2057, 23.9997, 26.7372), strict=True)),
    "operator": dict(zip(AHMED, (94, 408, 1330, 1663), strict=True)),
}
SHORTEST_PATHS = dict(zip(AHMED, (13.0121, 19.2695, 22.1689, 24.7453), strict=True))
# These two are second-hand, from tables in github.com/ismatsamadov/route_efficiency.
WENS = dict(zip(AHMED, (13.95, 21.50, 24.22, 26.92), strict=True))
JIAO_BOUNDS = dict(zip(AHMED, (13.76, 20.93, 23.51, 25.99), strict=True))
ONE_CHAIN = "--method", "search", "--option", "chains=1"
BOUND_ALONE = "--method", "exact", "--option", "warm_start=false"


def rows(data: Path) -> Iterator[Row]:
    for measure, take in (
        ("`search`, 60 s", _a_minute),
        ("`search`, 10 min, one core", _ten_minutes),
        ("bound, 60 s, one core", _bound),
        ("operator, 60 s", _operator),
        ("operator's bound, 60 s, one core", _operator_bound),
    ):
        for network in AHMED:
            path = data / f"cases/{network}-routes.toml"
            yield Row(network, measure, partial(take, network, path))
    for network in ("athens", "goettingen", "anaheim"):
        path = data / f"cases/{network}-routes.toml"
        yield Row(network, "`auto`, 60 s", partial(whole_command, path, "--time-limit", 60))
    for network, minutes in (("athens", 110), ("mumford1", 1000), ("mumford1", 600)):
        rule, path = f"total_time() <= {minutes}", data / f"cases/{network}-routes.toml"
        flags = "--constraint", rule, "--time-limit", 60
        yield Row(network, f"`{rule}`; `auto`, 60 s", partial(whole_command, path, *flags))
    for kept in (0, 6):
        measure = f"from today's lines, keeping {kept}; `auto`, 30 s"
        yield Row("Cairns", measure, partial(_from_today, data, kept))
    for count in (4, 6, 7, 8):
        yield Row(f"Mandl, {count} routes", "proof; `search`, 2 s", partial(_mandl, count))
    yield Row("Rivera", "Python term, detours to 1.4; `search`, 15 s", partial(_direct, data))
    yield Row("mumford1", "Python term, 3 shared links; `search`, 15 s", partial(_apart, data))


@to.term
def detour(problem: to.Routes, route: tuple[str, ...]) -> float:
    """A route's minutes, over those of the shortest road between its ends."""
    network = problem.network
    minutes = sum(network.link_between[link].time for link in pairwise(route))
    return minutes / network.road[network.index[route[0]], network.index[route[-1]]]


@to.term(pairs=True)
def overlap(problem: to.Routes, one: tuple[str, ...], other: tuple[str, ...]) -> int:
    """The links that two routes share."""
    return len(set(pairwise(one)) & {*pairwise(other), *pairwise(other[::-1])})


def _from_today(data: Path, kept: int) -> Cells:
    """Improve on an imported city's lines, within their total time. Every second one is kept."""
    with TemporaryDirectory() as folder:
        city = Path(folder) / "cairns"
        command("import", data / "data/gtfs/cairns.zip", "--date", "2014-05-27", "--out", city)
        problem = to.load(city / "routes.toml")
    today = [line.stops for line in problem.today]
    problem = problem.replace(keep=[line.name for line in problem.today[: 2 * kept : 2]])
    result = to.solve(problem, start=today, time_limit=30)
    return reached(result.to_dict()), f"Today's lines: {figure(to.check(problem, today).objective)}"


def _direct(data: Path) -> Cells:
    problem = to.load(data / "cases/rivera-routes.toml")
    today = to.check(problem, data / "cases/rivera-today.txt").objective
    ours = _median_and_worst(problem.with_constraint(detour.max() <= 1.4))
    return ours, f"Today's routes: {figure(today)}"


def _apart(data: Path) -> Cells:
    problem = to.load(data / "cases/mumford1-routes.toml").with_constraint(overlap.max() <= 3)
    return _median_and_worst(problem), f"Without the rule: {BEST_KNOWN['passenger']['mumford1']}"


def _median_and_worst(problem: to.Problem) -> str:
    runs = [to.solve(problem, "search", seed=seed, time_limit=15) for seed in SEEDS]
    found = [run.objective for run in runs if run.objective is not None]
    if len(found) < len(runs):
        return f"{len(found)} of {len(runs)} seeds find a plan"
    return f"{figure(median(found))}, at worst {figure(max(found))}"


def _a_minute(network: str, path: Path) -> Cells:
    runs = [to.solve(to.load(path), "search", seed=seed, time_limit=60) for seed in SEEDS]
    ours = _summary(network, path, "passenger", [run.to_dict() for run in runs])
    wens = f"Wens and Vansteenwegen (second-hand): {WENS[network]:.2f}"
    return ours, f"Ahmed and others: {AHMED[network]:.2f}; {wens}"


def _ten_minutes(network: str, path: Path) -> Cells:
    (run,) = side_by_side([("solve", path, "--time-limit", 600, *ONE_CHAIN)])
    ours = _summary(network, path, "passenger", [run.json])
    theirs = BEST_KNOWN["passenger"][network]
    return ours, f"Jiao: {theirs}{_if_behind(round(run.json['objective'], 4) > theirs)}"


def _bound(network: str, path: Path) -> Cells:
    (run,) = side_by_side([("solve", path, "--time-limit", 60, *BOUND_ALONE)])
    rounded_down = int(run.json["bound"] * 1e4) / 1e4
    theirs = JIAO_BOUNDS[network]
    jiao = f"Jiao (second-hand): {theirs}{_if_behind(rounded_down < theirs)}"
    return f"{rounded_down:.4f}; {run.cost}", f"{jiao}; shortest paths: {SHORTEST_PATHS[network]}"


def _if_behind(is_behind: bool) -> str:
    return ", better than ours" if is_behind else ""


def _operator(network: str, path: Path) -> Cells:
    solve = "solve", path, "--set", "routes.objective=operator", "--time-limit", 60, *ONE_CHAIN
    runs = side_by_side([(*solve, "--seed", seed) for seed in SEEDS])
    ours = _summary(network, path, "operator", [run.json for run in runs])
    return ours, f"Best known: {BEST_KNOWN['operator'][network]:,}"


def _operator_bound(network: str, path: Path) -> Cells:
    solve = "solve", path, "--set", "routes.objective=operator", "--time-limit", 60
    (run,) = side_by_side([(*solve, *BOUND_ALONE)])
    return figure(run.json["bound"]), f"Best known set: {BEST_KNOWN['operator'][network]:,}"


def _mandl(count: int) -> Cells:
    return proof_and_hits(to.load("mandl-routes").replace(count=count), 2), ""


def _summary(network: str, path: Path, aim: str, results: Sequence[dict[str, Any]]) -> str:
    """The median. A set that beats the best known, and ours so far, is kept as a record."""
    best = min(results, key=lambda result: result["objective"])
    record, problem = DOCS / f"records/{network}-{aim}.txt", to.load(path).replace(objective=aim)
    held = to.check(problem, record).objective if record.exists() else BEST_KNOWN[aim][network]
    if round(best["objective"], 4) < round(held or 0, 4):
        routes = "".join("-".join(route) + "\n" for route in best["solution"]["routes"])
        write_text(record, f"# {network}, {aim}: {figure(best['objective'])}\n{routes}")
    return figure(median(result["objective"] for result in results))
