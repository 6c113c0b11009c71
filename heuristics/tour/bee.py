"""The bee algorithm of Leong and others (2016), whose scouts explore the rail network itself."""

import math
from collections import defaultdict
from collections.abc import Iterator
from heapq import heapify, heappop, heappush
from itertools import count
from typing import NamedTuple, cast

import numpy as np

from ...core.run import Run
from ...evaluation.tour.connections import nearby
from ...evaluation.tour.line_routing import Hop, legs_along, open_hops
from ...evaluation.tsp.evaluator import arrival, judging
from ...evaluation.tsp.guides import guide_for
from ...instances.timetable.stations import metres
from ...instances.tour.itinerary import Leg
from ...instances.tour.problem import Tour
from ..tsp.bee import Find, Options, least, order_of, repeat, sampled

__all__ = ["Options", "solve"]


class Scout(NamedTuple):
    """A bee on its way through the network."""

    seconds: float
    stations: int  # the number that it has passed by train
    at: str
    hops: tuple[Hop, ...] = ()


class Hive:
    """The network as the scouts see it: the open hops from each station."""

    def __init__(self, problem: Tour, many_ways: int, rng: np.random.Generator) -> None:
        self.problem, self.many_ways, self.rng = problem, many_ways, rng
        self.ways: dict[str, list[Hop]] = defaultdict(list)
        for hop in [*open_hops(problem), *_timetable_walks(problem)]:
            self.ways[hop.start].append(hop)

    def forage(self, here: int, targets: list[int], time: float) -> Find | None:
        """Send scouts from a place, and return the target that the onlooker takes."""
        problem = self.problem
        food = {station: place for place in targets for station in problem.targets[place].stations}
        starts = [
            Scout(seconds=0, stations=0, at=station) for station in problem.places[here].stations
        ]
        # A random half can hide the only way on. The scouts then try again, by every way.
        reports = self._search(starts, food, halve=True) or self._search(starts, food, halve=False)
        if not reports:
            if problem.railway.schedule is None:
                return None
            return Find(targets[0], arrival(problem.legs, here, targets[0], time))
        chosen = self._onlook(reports)
        place = food[chosen.at]
        if problem.railway.schedule is not None:  # the bees choose the order, and trains are timed
            return Find(place, arrival(problem.legs, here, place, time))
        legs = legs_along(problem, chosen.hops, problem.targets[place].name, time)
        return Find(place, max(time + chosen.seconds, problem.legs.earliest[place]), legs)

    def _search(self, starts: list[Scout], food: dict[str, int], halve: bool) -> list[Scout]:
        """While scouts find nothing, move to the nearest interchange that is not yet tried."""
        tried = {scout.at for scout in starts}
        untried: dict[str, Scout] = {}
        while True:
            reports = []
            for scout in self._scout(starts, food, halve):
                if scout.at in food:
                    reports.append(scout)
                elif scout.at not in tried and self._is_interchange(scout.at):
                    untried.setdefault(scout.at, scout)
            if reports or not untried:
                return reports
            starts = [untried.pop(min(untried.values(), key=_time).at)]
            tried.add(starts[0].at)

    def _scout(self, starts: list[Scout], food: dict[str, int], halve: bool) -> Iterator[Scout]:
        """Follow each line and direction, and branch at interchanges. A scout ends at a target,
        or where a quicker one has passed on the same line."""
        flying = [(scout.seconds, -number, scout) for number, scout in enumerate(starts)]
        heapify(flying)
        branches: dict[str, list[Hop]] = {}  # drawn by the first scout to come
        passed, sent = set(), count(1)
        while flying:
            _, _, scout = heappop(flying)
            line = scout.hops[-1].line if scout.hops else None
            state = scout.at, line, scout.stations > 0
            if state in passed:
                continue
            passed.add(state)
            yield scout
            ahead = [hop for hop in self.ways[scout.at] if line and hop.line == line]
            if scout.at not in branches:
                ways = [hop for hop in self.ways[scout.at] if hop not in ahead]
                taken = sampled(ways, self.many_ways, self.rng) if halve else ways
                branches[scout.at] = [*ahead, *taken]
            if scout.at in food:
                continue
            for hop in dict.fromkeys([*ahead, *branches[scout.at]]):
                if not scout.hops or hop.end != scout.hops[-1].start:
                    onward = self._fly(scout, hop)
                    heappush(flying, (onward.seconds, next(sent), onward))

    def _fly(self, scout: Scout, hop: Hop) -> Scout:
        stays_aboard = hop.line is not None and bool(scout.hops) and scout.hops[-1].line == hop.line
        if stays_aboard:
            extra = self.problem.stop_time
        elif hop.line is not None and scout.stations > 0:
            extra = self.problem.transfer_time
        else:
            extra = 0
        hops = (*scout.hops, hop._replace(boards=not stays_aboard))
        return Scout(
            scout.seconds + extra + hop.seconds,
            scout.stations + (hop.line is not None),
            hop.end,
            hops,
        )

    def _is_interchange(self, station: str) -> bool:
        lines = {hop.line for hop in self.ways[station]}
        return len(lines) > 1 or None in lines

    def _onlook(self, reports: list[Scout]) -> Scout:
        """Where ways differ by more stations than minutes, each station counts as a minute more."""
        quickest = min(reports, key=_time)
        weigh = any(
            abs(r.stations - quickest.stations) > (r.seconds - quickest.seconds) / 60
            for r in reports
        )
        per_station = 60 if weigh else 0
        return least(reports, [r.seconds + per_station * r.stations for r in reports], self.rng)


def _time(scout: Scout) -> float:
    return scout.seconds


def _timetable_walks(problem: Tour) -> Iterator[Hop]:
    schedule, stations = problem.railway.schedule, problem.railway.stations
    if schedule is not None:
        listed = {(schedule.station_of[a], schedule.station_of[b]) for a, b in schedule.transfers}
        for a, b in sorted(listed | nearby(problem)):
            if a != b and not {a, b} & problem.stations_out:
                seconds = metres(stations[a], stations[b]) / problem.walk_speed
                yield Hop(None, a, b, seconds if seconds < math.inf else problem.transfer_time)


def solve(problem: Tour, options: Options, run: Run) -> None:
    def hand_over(finds: list[Find]) -> float | None:
        if problem.railway.schedule is not None or problem.rewards_delay:
            return judge(order_of(finds))
        run.count(1)
        legs: list[Leg] = [leg for find in finds for leg in cast(list[Leg], find.way)]
        solution = {"order": problem.solution_for(order_of(finds))["order"], "legs": legs}
        if problem.has_formula:
            return run.offer(solution)
        if not run.allows(solution):
            return None
        run.found(solution, finds[-1].begins)
        return finds[-1].begins

    guide = guide_for(problem, run).legs
    hive = Hive(problem, options.many_ways, run.rng)
    with judging(problem, run) as judge:
        repeat(problem, options, run, guide, hive.forage, hand_over)
