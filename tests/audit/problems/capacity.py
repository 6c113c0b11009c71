"""Terminal capacity: every timetable of a short period, or every order of events for a long one."""

from fractions import Fraction
from itertools import combinations, permutations, product

import numpy as np

import transitopt as to

from audit.arithmetic import Redraw
from audit.cases import COLD, Case, Heuristic, Magnitude, Method, Plan
from problems.capacity import test_against_brute_force as short

KINDS = {
    "ordinary": Magnitude.ORDINARY,
    "minutes": Magnitude.ORDINARY,
    "counts": Magnitude.ORDINARY,
    "huge_times": Magnitude.SCALED,
    "near_1e6": Magnitude.MIXED,
    "closed_roads": Magnitude.MIXED,
}
EXACT = [Method("auto", {}), Method("cpsat", COLD)]
HEURISTICS = [
    Heuristic("search", {"iterations": 5}, finds_plan=0.8, finds_optimum=0.7),
    Heuristic("aco", {"iterations": 5}, finds_plan=0.6, finds_optimum=0.4),
]
MODELS = ["cpsat"]
LONGEST = 10**7  # the most seconds that an instance may state


def draw(rng, kind, seed):
    if kind == "ordinary":
        problem = short.draw(np.random.default_rng(rng.getrandbits(32)))
        plans = [
            _plan(problem, timetable, every_term=True)
            for timetable, feasible, _ in short.every_timetable(problem)
            if feasible
        ]
    else:
        problem = _long_terminal(rng, kind)
        timetables = list(_tightest_timetables(problem))
        if kind == "counts":  # The longest period allowed is at, under or over the least possible.
            if not timetables:
                raise Redraw("no timetable")
            least = min(timetable["period"] for timetable in timetables)
            problem = problem.replace(max_period=least + [0, 1, -1][seed % 3])
        plans = [
            _plan(problem, timetable, every_term=False)
            for timetable in timetables
            if timetable["period"] <= problem.max_period
        ]

    def score(timetable):
        return _plan(problem, timetable, every_term=True) if _keeps(problem, timetable) else None

    keys = ("trains", "binding", "max_period")
    data = {key: getattr(problem, key) for key in keys} | {"separations": dict(problem.separations)}
    return Case(problem, plans, score, data, whole=True)


def _calls(problem, timetable):
    """Each call as (train, platform, arrival, dwell), in the order of the instance's trains."""
    period = timetable["period"]
    return [
        (train, row["platform"], row["arrival"], (row["departure"] - row["arrival"]) % period)
        for train in problem.trains
        for row in timetable["trains"]
        if row["train"] == train.name
    ]


def _keeps(problem, timetable):
    calls, period = _calls(problem, timetable), timetable["period"]
    return (
        period <= problem.max_period
        and len(calls) == sum(train.count for train in problem.trains)
        and all(p in train.platforms for train, p, _, _ in calls)
        and all(train.min_dwell <= dwell <= train.max_dwell for train, _, _, dwell in calls)
        and short.is_feasible(problem, period, calls)
    )


def _plan(problem, timetable, *, every_term):
    """Where only each order's tightest timetable is listed, rules can only speak of platforms."""
    calls, period = _calls(problem, timetable), timetable["period"]
    names = [f"{train.name}#{call + 1}" for train in problem.trains for call in range(train.count)]
    terms = {}
    for name, (train, platform, _, dwell) in zip(names, calls, strict=True):
        terms |= {f'uses("{name}", "{each}")': int(each == platform) for each in train.platforms}
        if every_term:
            terms[f'dwell("{name}")'] = dwell
    if every_term:
        (*_, first_arrival, _), (*_, arrival, dwell) = calls[0], calls[-1]
        gap = f'gap("{names[-1]}", "departure", "{names[0]}", "arrival")'
        terms |= {"period()": period, gap: (first_arrival - arrival - dwell) % period}
    return Plan(timetable, Fraction(period), terms)


def _long_terminal(rng, kind):
    """Trains that call once. No separation is 0, so events never share a second."""

    def seconds():
        usual = rng.randint(1, 120)
        choices = {
            "huge_times": [usual * 10**4],
            "near_1e6": [10**6 + usual % 3],
            "closed_roads": [usual, usual, usual, usual, 10**6],
        }
        return rng.choice(choices.get(kind, [usual]))

    trains = []
    for name in "ABC"[: rng.randint(2, 3)]:
        platforms, least = rng.choice([["p"], ["q"], ["p", "q"], ["p", "q"]]), seconds()
        trains.append(to.Train(name, platforms, least, least + rng.randint(1, 4) * seconds()))
    separations = {move: seconds() for move in product(short.EVENTS, "pq", short.EVENTS, "pq")}
    return to.Capacity(trains=trains, separations=separations, max_period=LONGEST)


def _tightest_timetables(problem):
    """For each choice of platforms and each order of events, a timetable of the least period."""
    first, *others = product(problem.trains, short.EVENTS)
    for platforms in product(*(train.platforms for train in problem.trains)):
        on = dict(zip((train.name for train in problem.trains), platforms, strict=True))
        for rest in permutations(others):
            order = [(train.name, event) for train, event in (first, *rest)]
            gaps = _least_gaps(problem, on, order)
            if gaps and (timed := _least_period(gaps, len(order))):
                period, times = timed
                at = {event: time % period for event, time in zip(order, times, strict=True)}
                rows = [
                    {"train": name, "platform": on[name]} | {e: at[name, e] for e in short.EVENTS}
                    for name in on
                ]
                yield {"period": period, "trains": rows}


def _least_gaps(problem, on, order):
    """Rows (i, j, seconds, laps) for `time[j] + laps * period - time[i] >= seconds`, or None if
    a train would arrive at a platform that is taken."""
    moves = [(event, on[name]) for name, event in order]
    gaps = [(i, i, problem.separations[move + move], 1) for i, move in enumerate(moves)]
    for i, j in combinations(range(len(order)), 2):
        gaps.append((i, j, problem.separations[moves[i] + moves[j]], 0))
        gaps.append((j, i, problem.separations[moves[j] + moves[i]], 1))
    for train in problem.trains:
        arrives, leaves = (order.index((train.name, event)) for event in short.EVENTS)
        stay = range(arrives + 1, leaves + len(order) * (leaves < arrives))
        if any(moves[place % len(order)] == moves[arrives] for place in stay):
            return None
        laps = int(leaves < arrives)
        gaps += [
            (arrives, leaves, train.min_dwell, laps),
            (leaves, arrives, -train.max_dwell, -laps),
        ]
    return gaps


def _least_period(gaps, size):
    """The least period with times for it, or None. Bellman-Ford finds a cycle of gaps that does
    not fit, and the period grows until that cycle does."""
    period = 1
    while True:
        times, cause = [0] * size, {}
        for _ in range(size + 1):
            moved = None
            for gap in gaps:
                i, j, seconds, laps = gap
                if times[i] + seconds - laps * period > times[j]:
                    times[j], cause[j], moved = times[i] + seconds - laps * period, gap, j
            if moved is None:
                return period, times
        for _ in range(size):
            moved = cause[moved][0]
        cycle = [cause[moved]]
        while cycle[-1][0] != moved:
            cycle.append(cause[cycle[-1][0]])
        seconds, laps = sum(gap[2] for gap in cycle), sum(gap[3] for gap in cycle)
        if laps <= 0:
            return None
        period = -(-seconds // laps)


def variables(case, model):
    found = {"period()": model.period}
    for (train, platform), variable in model.uses.items():
        name = train if "#" in train else f"{train}#1"
        found |= {f'uses("{name}", "{platform}")': variable, f'dwell("{name}")': model.dwell[train]}
    return found
