"""Checks a set of lines against the definition of coverage, by shortest paths in a graph."""

import math
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

import networkx as nx
from scipy.sparse.csgraph import dijkstra

from ...core.errors import quoted
from ...core.findings import Findings
from ...core.terms import Term
from ...core.text import number
from ...core.tolerance import slack, time_slack
from ...instances.coverage.problem import Coverage, CoverageSolution, Line
from ...instances.network import Network


def examine(problem: Coverage, solution: CoverageSolution) -> Findings:
    """Score a plan from the instance alone. `measure` never uses the terms' declarations."""
    listed = Counter(solution["lines"])
    faults = [f"line {quoted(id)} is listed {n} times" for id, n in listed.items() if n > 1]
    faults += [
        f"line {quoted(line.id)} exists already, and a solution lists new lines only"
        for line in problem.existing
        if line.id in listed
    ]
    built = tuple(line for line in problem.candidates if line.id in listed)
    cost = math.fsum(line.cost for line in built)
    if cost > problem.budget + slack(problem.budget):
        faults.append(
            f"the lines cost {number(cost)}, which is {number(cost - problem.budget)} "
            f"over the budget of {number(problem.budget)}"
        )
    running = problem.existing + built
    covered = covered_pairs(problem, running)
    trips = _trips(problem.network, covered)
    all_trips = float(problem.network.demand.sum())
    metrics = {
        "share_covered": trips / all_trips if all_trips else None,
        "cost": cost,
        "gain": trips - _trips(problem.network, covered_pairs(problem, problem.existing)),
    }

    def measure(term: Term) -> float:
        match term.name, term.ids:
            case "built", (id,):
                return any(line.id == id for line in built)
            case "lines_built", ():
                return len(built)
            case "cost", ():
                return cost
            case "lines_at", (stop,):
                return sum(stop in line.stops for line in running)
            case "lines_on", (a, b):
                return sum({a, b} in map(set, pairwise(line.stops)) for line in running)
            case "covered", (a, b):
                return b in covered[a]
            case "covered_from", (stop,):
                return _trips(problem.network, {stop: covered[stop]})
        raise NotImplementedError(term)

    return Findings(trips, metrics, faults, measure)


@lru_cache(maxsize=16)
def covered_pairs(problem: Coverage, lines: tuple[Line, ...]) -> dict[str, set[str]]:
    """Map each origin to the destinations reached within the target, by Dijkstra's algorithm."""
    road = _road_times(problem.network)
    radius = problem.access_radius + time_slack(problem.access_radius)
    walks = {
        a: {b: problem.access_factor * time for b, time in times.items() if time <= radius}
        for a, times in road.items()
    }
    journeys = _journey_graph(problem, lines, walks)
    place = {node: number for number, node in enumerate(journeys)}
    steps = nx.to_scipy_sparse_array(journeys, dtype=float)
    steps.indices, steps.indptr = steps.indices.astype("int32"), steps.indptr.astype("int32")
    ends = {stop: place["to", stop] for stop in road if ("to", stop) in place}
    covered: dict[str, set[str]] = {origin: set() for origin in road}
    for origin, times in road.items():
        quickest = dijkstra(steps, indices=place["from", origin]).tolist()
        for destination, end in ends.items():
            if destination != origin and destination in times:
                target = _target(problem, origin, destination, times[destination])
                if quickest[end] <= target + time_slack(target):
                    covered[origin].add(destination)
    return covered


def _journey_graph(
    problem: Coverage, lines: Sequence[Line], walks: dict[str, dict[str, float]]
) -> nx.DiGraph:
    """Build a graph whose paths are the journeys, with a layer for each ride.

    The edge for boarding ends at the line's next stop, so that every journey rides a link.
    """
    graph = nx.DiGraph()
    served = {stop for line in lines for stop in line.stops}
    for a, near in walks.items():
        graph.add_node(("from", a))
        for b, time in near.items():
            if b in served:
                graph.add_edge(("from", a), ("waiting", 0, b), weight=time)
            if a in served:
                graph.add_edge(("alighted", a), ("to", b), weight=time)
    for ride in range(min(problem.max_transfers + 1, len(served))):
        for line in lines:
            for stops in (line.stops, line.stops[::-1]):
                for a, b in pairwise(stops):
                    time = _ride_time(problem, a, b)
                    at_a, at_b = (("aboard", ride, line.id, stops[0], stop) for stop in (a, b))
                    graph.add_edge(("waiting", ride, a), at_b, weight=problem.wait + time)
                    graph.add_edge(at_a, at_b, weight=time)
                    graph.add_edge(at_b, ("alighted", b), weight=0)
                    graph.add_edge(at_b, ("waiting", ride + 1, b), weight=problem.transfer_penalty)
    return graph


def _ride_time(problem: Coverage, a: str, b: str) -> float:
    link = problem.network.link_between[a, b]
    if problem.speed is not None and problem.network.has_lengths:
        return 60 * (link.length or 0) / problem.speed
    return problem.ride_factor * link.time


def _target(problem: Coverage, origin: str, destination: str, road: float) -> float:
    if problem.targets is not None:
        index = problem.network.index
        given = float(problem.targets[index[origin], index[destination]])
        if not math.isnan(given):
            return given
    return problem.target_factor * road + problem.target_slack


@lru_cache(maxsize=1)
def _road_times(network: Network) -> dict[str, dict[str, float]]:
    roads = nx.DiGraph()
    roads.add_nodes_from(stop.id for stop in network.stops)
    roads.add_weighted_edges_from((link.start, link.end, link.time) for link in network.links)
    return dict(nx.all_pairs_dijkstra_path_length(roads))


def _trips(network: Network, covered: dict[str, set[str]]) -> float:
    index = network.index
    return math.fsum(
        network.demand[index[o], index[d]] for o, ends in covered.items() for d in ends
    )
