"""Checks a repeating timetable against the definition, event by event."""

from collections import Counter
from collections.abc import Iterator
from itertools import combinations, groupby, pairwise
from typing import NamedTuple

from ...core.errors import TooLargeError, quoted
from ...core.findings import Findings
from ...core.terms import Term
from ...instances.capacity.problem import Call, Capacity, Timetable

_MOST_STATES = 1_000_000


class Event(NamedTuple):
    time: int
    train: str
    kind: str
    platform: str

    def __str__(self) -> str:
        return f"the {self.kind} of {self.train} on {self.platform} at {self.time}"


def examine(problem: Capacity, solution: Timetable) -> Findings:
    """Score a timetable from the instance alone. `measure` never uses the terms' declarations."""
    period = solution["period"]
    if faults := list(_damage(problem, solution)):
        return Findings(None, {}, faults, None)
    calls = calls_by_visit(problem, solution)
    events = events_of(calls)
    faults += _train_faults(problem, calls, period)
    faults += _platform_faults(problem, calls, period)
    if problem.binding == "all":
        faults += _pair_faults(problem, events, period)
    else:
        faults += _neighbour_faults(problem, events, period)
    if problem.standing_start:
        faults += _standing_faults(calls, period)
    if period > problem.max_period:
        faults.append(f"the period is {period} s, over the max_period of {problem.max_period} s")

    def call_of(name: str) -> Call:
        return calls.get(name) or calls[name.removesuffix("#1")]

    def time_of(name: str, event: str) -> int:
        return call_of(name)["arrival"] if event == "arrival" else call_of(name)["departure"]

    def measure(term: Term) -> float:
        match term.name, term.ids:
            case "period", ():
                return period
            case "uses", (train, platform):
                return call_of(train)["platform"] == platform
            case "dwell", (train,):
                return dwell(call_of(train), period)
            case "gap", (train, event, other, other_event):
                return (time_of(other, other_event) - time_of(train, event)) % period
            case "free_time", (platform,):
                return _free_time([c for c in calls.values() if c["platform"] == platform], period)
        raise NotImplementedError(term)

    return Findings(period, {"trains_per_hour": 3600 * len(calls) / period}, faults, measure)


def calls_by_visit(problem: Capacity, solution: Timetable) -> dict[str, Call]:
    """Return each call under its name in rules, such as L7#1."""
    calls = {}
    for train in problem.trains:
        own = [call for call in solution["trains"] if call["train"] == train.name]
        for copy, call in enumerate(own, 1):
            calls[train.name if train.count == 1 else f"{train.name}#{copy}"] = call
    return calls


def events_of(calls: dict[str, Call]) -> list[Event]:
    arrivals = [Event(c["arrival"], id, "arrival", c["platform"]) for id, c in calls.items()]
    departures = [Event(c["departure"], id, "departure", c["platform"]) for id, c in calls.items()]
    return sorted(arrivals + departures)


def dwell(call: Call, period: int) -> int:
    return (call["departure"] - call["arrival"]) % period


def _free_time(calls: list[Call], period: int) -> int:
    """Return the longest time from one of a platform's calls to the next, round the period.

    The stays are swept over two periods, and the second counts. So a train that stands across the
    period's end is seen, as are those that overlap in a faulty timetable.
    """
    stays = [(call["arrival"] + lap, dwell(call, period)) for call in calls for lap in (0, period)]
    longest = free_since = 0
    for arrival, stay in sorted(stays):
        if arrival >= period:
            longest = max(longest, arrival - free_since)
        free_since = max(free_since, arrival + stay)
    return longest if calls else period


def separation(problem: Capacity, first: Event, second: Event) -> int:
    move = first.kind, first.platform, second.kind, second.platform
    return int(problem.separations.get(move, 0))


def _damage(problem: Capacity, solution: Timetable) -> Iterator[str]:
    """Yield the faults that leave a timetable too malformed to be scored."""
    period = solution["period"]
    if period < 1 or period % 1:
        yield f"the period is {period}, and must be whole seconds above 0"
        return
    counts = Counter(call["train"] for call in solution["trains"])
    for train in problem.trains:
        if counts[train.name] != train.count:
            yield f"{train.name} is listed {counts[train.name]} times, and runs {train.count}"
    for call in solution["trains"]:
        for time in (call["arrival"], call["departure"]):
            if time % 1 or not 0 <= time < period:
                yield f"{call['train']} has the time {time}: no whole second from 0 to {period - 1}"


def _train_faults(problem: Capacity, calls: dict[str, Call], period: int) -> Iterator[str]:
    for train in problem.trains:
        own = {id: call for id, call in calls.items() if call["train"] == train.name}
        for id, call in own.items():
            if call["platform"] not in train.platforms:
                yield f"{id} may not use platform {quoted(call['platform'])}"
            if miss := _outside(dwell(call, period), train.min_dwell, train.max_dwell):
                yield f"{id} has a dwell of {miss}"
        arrivals = sorted(call["arrival"] for call in own.values())
        for earlier, later in pairwise([*arrivals, arrivals[0] + period]):
            if miss := _outside(later - earlier, train.min_interval, train.max_interval):
                yield f"{train.name} has an interval of {miss}"


def _outside(seconds: int, least: int, most: int | None) -> str | None:
    """Say how a time misses its limits, or return None if it keeps them."""
    if seconds < least:
        return f"{seconds} s, under its least of {least} s"
    if most is not None and seconds > most:
        return f"{seconds} s, over its most of {most} s"
    return None


def _platform_faults(problem: Capacity, calls: dict[str, Call], period: int) -> Iterator[str]:
    for platform in problem.platforms:
        reuse = problem.separations.get(("departure", platform, "arrival", platform), 0)
        stays = sorted(
            (call["arrival"], dwell(call, period), id)
            for id, call in calls.items()
            if call["platform"] == platform
        )
        repeat = [(arrival + period, stay, id) for arrival, stay, id in stays[:1]]
        for (arrival, stay, id), (following, _, other) in pairwise(stays + repeat):
            if following - arrival < stay + reuse:
                yield (
                    f"{other} arrives on platform {platform} {following - arrival} s after {id}, "
                    f"which occupies it for {stay} s and clears it in {reuse} s more"
                )


def _standing_faults(calls: dict[str, Call], period: int) -> Iterator[str]:
    """Look for a second with a train at every platform in use. The fullest is an arrival's."""
    in_use = {call["platform"] for call in calls.values()}

    def empty_at(time: int) -> set[str]:
        standing = (c for c in calls.values() if (time - c["arrival"]) % period <= dwell(c, period))
        return in_use - {call["platform"] for call in standing}

    fullest = min(sorted(c["arrival"] for c in calls.values()), key=lambda t: len(empty_at(t)))
    if empty := empty_at(fullest):
        yield (
            "standing_start needs a second with a train at every platform in use. The terminal is "
            f"fullest at {fullest}, with none at {', '.join(sorted(empty))}"
        )


def _pair_faults(problem: Capacity, events: list[Event], period: int) -> Iterator[str]:
    for event in events:
        if period < (needed := separation(problem, event, event)):
            yield f"{event} repeats after {period} s, and needs a separation of {needed} s"
    for a, b in combinations(events, 2):
        if a.time == b.time and separation(problem, a, b) > separation(problem, b, a):
            a, b = b, a
        for first, second, apart in ((a, b, b.time - a.time), (b, a, period + a.time - b.time)):
            if apart < (needed := separation(problem, first, second)):
                yield f"{second} is {apart} s after {first}, and needs a separation of {needed} s"


def _neighbour_faults(problem: Capacity, events: list[Event], period: int) -> list[str]:
    """Check successive events only. Those that share a second may take any order."""
    seconds = [list(group) for _, group in groupby(events, lambda event: event.time)]
    faults = []
    for earlier, later in pairwise([*seconds, seconds[0]]):
        apart = (later[0].time - earlier[0].time) % period or period
        needed, a, b = min((separation(problem, a, b), a, b) for a in earlier for b in later)
        if apart < needed:
            faults.append(f"{b} is {apart} s after {a}, and needs a separation of {needed} s")
    if not faults and not _can_be_ordered(problem, seconds, period):
        return ["no order of the events that share a second keeps the separations"]
    return faults


def _can_be_ordered(problem: Capacity, seconds: list[list[Event]], period: int) -> bool:
    """Search depth first for an order within each second that keeps the separations.

    Events of one kind on one platform are interchangeable, so their trains are left out.
    """
    groups = [tuple(sorted(event._replace(train="") for event in group)) for group in seconds]

    def without(events: tuple[Event, ...], position: int) -> tuple[Event, ...]:
        return events[:position] + events[position + 1 :]

    # A state is the first event, the latest, the number of its second, and what is left of that.
    stack = [(event, event, 0, without(groups[0], i)) for i, event in enumerate(groups[0])]
    seen = set(stack)
    while stack:
        first, latest, group, left = stack.pop()
        if not left and group == len(groups) - 1:
            if period + first.time - latest.time >= separation(problem, latest, first):
                return True
            continue
        if not left:
            group, left = group + 1, groups[group + 1]
        for position, event in enumerate(left):
            state = (first, event, group, without(left, position))
            if event.time - latest.time >= separation(problem, latest, event) and state not in seen:
                seen.add(state)
                stack.append(state)
        if len(seen) > _MOST_STATES:
            raise TooLargeError("too many events share a second to try their orders. Spread them.")
    return False
