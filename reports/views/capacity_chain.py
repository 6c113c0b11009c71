"""Finds the chain of separations and dwells that keeps a timetable from repeating sooner."""

from collections.abc import Iterator
from itertools import pairwise, product
from typing import NamedTuple

import networkx as nx

from ...instances.capacity.problem import Capacity, Timetable
from ...verification.checkers.capacity import Event, calls_by_visit, dwell, events_of, separation


class Link(NamedTuple):
    """`end` comes at least `needed` seconds after `start`. An upper limit counts backwards."""

    start: Event
    end: Event
    needed: int
    actual: int
    cause: str


def limiting_chain(problem: Capacity, solution: Timetable) -> list[Link]:
    """Find a closed chain that would not fit if the same order had a period one second shorter.

    It is a negative cycle of the difference constraints at that period, found by Bellman-Ford.
    There is none if the timetable has slack, or if a user's rule is what limits it.
    """
    period = solution["period"]
    # A chain round k periods has under k seconds of slack in all.
    links = [
        link
        for link in _links(problem, solution)
        if link.actual - link.needed < len(problem.visits)
    ]
    simplest = [link for link in links if 0 <= link.needed == link.actual]
    for tried in (simplest, links):
        graph = nx.DiGraph()
        for link in tried:
            laps = (link.start.time + link.actual - link.end.time) // period
            room = laps * (period - 1) - link.needed
            if room < graph.get_edge_data(link.start, link.end, {"weight": room + 1})["weight"]:
                graph.add_edge(link.start, link.end, weight=room, link=link)
        graph.add_edges_from([("source", event) for event in graph], weight=0)
        if graph and nx.negative_edge_cycle(graph):
            cycle = nx.find_negative_cycle(graph, "source")
            chain = [graph.edges[step]["link"] for step in pairwise(cycle)]
            first = chain.index(min(chain))
            return chain[first:] + chain[:first]
    return []


def _links(problem: Capacity, solution: Timetable) -> Iterator[Link]:
    """Yield every dwell, interval and separation that binds in the timetable's order."""
    period, calls = solution["period"], calls_by_visit(problem, solution)
    events = events_of(calls)
    event = {(each.train, each.kind): each for each in events}
    times = sorted({each.time for each in events})
    successive = set(pairwise([*times, times[0]]))

    def limits(a: Event, b: Event, actual: int, least: int, most: int | None) -> Iterator[Link]:
        noun = "interval" if a.kind == b.kind else "dwell"
        yield Link(a, b, least, actual, f"least {noun}")
        if most is not None:
            yield Link(b, a, -most, -actual, f"longest {noun}")

    for id, train in problem.visits:
        ends = event[id, "arrival"], event[id, "departure"]
        yield from limits(*ends, dwell(calls[id], period), train.min_dwell, train.max_dwell)
    for train in problem.trains:
        own = [e for e in events if e.kind == "arrival" and calls[e.train]["train"] == train.name]
        for a, b in pairwise([*own, own[0]]):
            apart = b.time - a.time + (period if b is own[0] else 0)
            yield from limits(a, b, apart, train.min_interval, train.max_interval)
    for a, b in product(events, repeat=2):
        needed = separation(problem, a, b)
        apart = (b.time - a.time) % period
        if needed and not apart:  # b is not after a in this second, so its next repeat counts
            apart = period
        reuse = a.platform == b.platform and (a.kind, b.kind) == ("departure", "arrival")
        binds = problem.binding == "all" or not apart or (a.time, b.time) in successive
        if reuse or (binds and (needed or separation(problem, b, a))):
            yield Link(a, b, needed, apart, "platform reuse" if reuse else "separation")
