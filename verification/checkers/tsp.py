"""Measures a cycle, one distance at a time."""

import math
from collections import Counter
from itertools import pairwise

from ...core.errors import listed, quoted
from ...core.findings import Findings
from ...core.terms import Term
from ...instances.tsp.problem import Cycle, Tsp


def examine(problem: Tsp, solution: Cycle) -> Findings:
    order = solution["order"]
    visits = Counter(order)
    faults = [f"city {quoted(c)} is visited {n} times" for c, n in visits.items() if n > 1]
    if absent := [quoted(city) for city in problem.cities if city not in visits]:
        faults.append(f"the cycle leaves out {listed(absent)}")
    if faults:
        return Findings(None, {}, faults, None)
    steps = {(a, b): distance(problem, a, b) for a, b in pairwise([*order, order[0]])}
    for (a, b), length in steps.items():
        if length == math.inf:
            faults.append(f"there is no way from {quoted(a)} to {quoted(b)}")

    def position(city: str) -> int:
        return (order.index(city) - order.index(problem.cities[0])) % len(order)

    def measure(term: Term) -> float:
        if term.name == "follows":
            return term.ids in steps
        if term.name == "position":
            return position(term.ids[0])
        if term.name == "before":
            return position(term.ids[0]) < position(term.ids[1])
        raise NotImplementedError(term)

    if faults:
        return Findings(None, {}, faults, measure)
    return Findings(math.fsum(steps.values()), {"longest_step": max(steps.values())}, [], measure)


def distance(problem: Tsp, start: str, end: str) -> float:
    a, b = problem.index[start], problem.index[end]
    if problem.distances is not None:
        return float(problem.distances[a, b])
    (x1, y1), (x2, y2) = problem.coordinates[a].tolist(), problem.coordinates[b].tolist()
    square = (x1 - x2) ** 2 + (y1 - y2) ** 2
    match problem.metric:
        case "EUC_2D":
            return int(math.sqrt(square) + 0.5)
        case "CEIL_2D":
            return math.ceil(math.sqrt(square))
        case "ATT":
            exact = math.sqrt(square / 10)
            return int(exact + 0.5) + (int(exact + 0.5) < exact)
        case "GEO":
            lat1, lon1, lat2, lon2 = map(_tsplib_radians, (x1, y1, x2, y2))
            q1, q2, q3 = math.cos(lon1 - lon2), math.cos(lat1 - lat2), math.cos(lat1 + lat2)
            cosine = max(-1, min(1, 0.5 * ((1 + q1) * q2 - (1 - q1) * q3)))
            return int(6378.388 * math.acos(cosine) + 1)
        case "great-circle":
            lon1, lat1, lon2, lat2 = map(math.radians, (x1, y1, x2, y2))
            across = math.cos(lat1) * math.cos(lat2) * math.sin((lon1 - lon2) / 2) ** 2
            half_chord = math.sqrt(min(1, math.sin((lat1 - lat2) / 2) ** 2 + across))
            return 2 * 6371.0088 * math.asin(half_chord)
    return math.sqrt(square)


def _tsplib_radians(coordinate: float) -> float:
    degrees = int(coordinate)
    return 3.141592 * (degrees + 5 * (coordinate - degrees) / 3) / 180
