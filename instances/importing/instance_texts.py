"""Writes the commented instance files of an import."""

import json
import math
from collections.abc import Iterable

from ...core.text import printable
from .draft import Draft
from .limits import PlanLimits
from .tables import plain

_COMMENT_COLUMN = 30
_BUDGET_SHARE = 0.1  # of the cost of the whole pool


def instances_of(draft: Draft, limits: PlanLimits, fleet: int | None) -> dict[str, str]:
    """Give the text of each instance, by the name of its file."""
    texts = {
        "routes.toml": _routes(draft, limits),
        "frequencies.toml": _frequencies(draft, limits, fleet),
    }
    if draft.pool:
        texts["coverage.toml"] = _coverage(draft)
    return {name: "\n".join(rows) + "\n" for name, rows in texts.items()}


def _key(name: str, value: object, comment: str = "") -> str:
    """Write a key of TOML, whose texts and lists are those of JSON."""
    if isinstance(value, str):
        value = printable(value)
    elif isinstance(value, float):
        value = plain(value)
    row = f"{name} = {json.dumps(value, ensure_ascii=False)}"
    return f"{row:<{_COMMENT_COLUMN - 2}}  # {comment}" if comment else row


def _opening(draft: Draft, problem: str, question: str) -> Iterable[str]:
    yield f"# {printable(' '.join(draft.title.split()))}"
    yield f"# {question} Solve it with: transitopt solve {problem}.toml"
    if draft.today and problem != "coverage":
        yield f"# See what would change with: transitopt compare {problem}.toml today.csv"
    yield "# Times are in minutes. import.txt says how these files differ from their source."
    yield from ("format = 1", _key("problem", problem), _key("name", f"{draft.name}-{problem}"))
    yield from ("", "[network]")
    yield _key("nodes", "nodes.csv", "a route may end only where terminal is 1")
    yield _key("links", "links.csv", "add a row for any other road that a line may take")
    yield _key("demand", "demand.csv")
    if draft.modelled_demand:
        yield _key("modelled_demand", draft.modelled_demand, "remove this once the trips are real")
    if draft.geographic:
        yield _key("geographic", True)
    if draft.has_one_way:
        yield _key("one_way", "return-nearby", "a line comes back by the shortest other road")
    yield from ("", f"[{problem}]")


def _route_keys(draft: Draft, limits: PlanLimits) -> Iterable[str]:
    if draft.today:
        yield _key("today", "today.csv")
        yield _key("# keep", [draft.today[0].name], "lines of today that must stay as they are")
        yield _key("count", len(limits.lines), "as many lines as today")
        yield _key("min_stops", limits.min_stops, "today's fewest")
        yield _key("max_stops", limits.max_stops, "today's most")
        yield _key("max_time", limits.max_time, "one way: today's longest, rounded up")
    else:
        yield _key("count", len(limits.lines), "enough to serve every stop")
        yield _key("min_stops", limits.min_stops)
        yield _key("max_stops", limits.max_stops)
        yield _key("# max_time", 60, "the most that a route may last, one way")
    yield _key("transfer_penalty", draft.transfer_penalty)


def _routes(draft: Draft, limits: PlanLimits) -> Iterable[str]:
    yield from _opening(draft, "routes", "Which routes give the quickest journeys, waiting aside?")
    yield from _route_keys(draft, limits)
    yield _key("objective", "passenger", 'or "operator", or "pareto" for the front between them')
    if len({stop for line in limits.lines for stop in line.stops}) < len(draft.stops):
        yield _key("serve", "trips", "as today, stops without trips need no route")
    if limits.has_repeats:
        yield _key("allow_repeats", True, "some of today's lines have the same stops")
    yield from ("", "# Rules that every method obeys. See: transitopt list --terms routes")
    if limits.total_time is not None:
        yield "[[constraints]]"
        yield _key("name", "no more route time than today")
        yield _key("rule", f"total_time() <= {plain(limits.total_time)}")


def _frequencies(draft: Draft, limits: PlanLimits, fleet: int | None) -> Iterable[str]:
    yield from _opening(draft, "frequencies", "Which routes should run, and how often?")
    yield from _route_keys(draft, limits)
    if draft.today:
        yield _key("# routes", "today.csv", "to keep all routes, and choose only their headways")
    yield _key("objective", "passenger", 'the least total time; or "operator", the fewest buses')
    yield ""
    yield _key("policy", "chosen", "each line's headway is chosen from this list")
    yield _key("headways", list(map(plain, limits.headways)))
    if (longest := limits.headways[-1]) > 60:
        least = math.floor(60_000 / longest) / 1000
        yield _key("min_frequency", least, "buses an hour, to allow the longest of them")
    if fleet is not None:
        needs = "today's lines need" if draft.today else "a first plan needs"
        yield _key("max_fleet", fleet, f"what {needs}, without layovers or spares")
    yield _key("# layover", 6, "on top of each round trip; raise max_fleet with it")
    yield _key("seats", draft.seats, "correct this to your vehicles")
    yield _key("load_factor", draft.load_factor, "a bus may carry seats * load_factor")
    yield _key("demand_hours", draft.demand_hours, "the hours that demand.csv covers")
    if draft.export:
        yield from ("", "# What an exported feed says.", "[frequencies.gtfs]")
        yield from (_key(name, text) for name, text in draft.export.items())


def _coverage(draft: Draft) -> Iterable[str]:
    yield from _opening(draft, "coverage", "Which lines of the pool should be built?")
    yield _key("lines", "pool.csv")
    costs = {line.id: line.cost for line in draft.pool}
    if running := [costs[line.name] for line in draft.today if line.name in costs]:
        yield _key("budget", math.ceil(math.fsum(running)), "what today's lines cost")
    else:
        budget = max(_BUDGET_SHARE * math.fsum(costs.values()), *costs.values())
        yield _key("budget", math.ceil(budget), "a guess: correct it")
    yield _key("wait", 3, "at every boarding")
    yield _key("transfer_penalty", draft.transfer_penalty, "at every change, on top of the wait")
    yield _key("max_transfers", 2)
    yield ""
    yield "# A trip is covered if it takes at most target_factor * its road time + target_slack."
    yield _key("target_factor", 1.2)
    yield _key("target_slack", 11)
