"""Small random terminals, against every timetable up to a short period."""

from functools import cache
from itertools import combinations, pairwise, permutations, product

import numpy as np
import pytest

import transitopt as to

from support import assert_exact, with_random_rules

EVENTS = ("arrival", "departure")


def draw(rng):
    counts = [(1,), (1, 1), (2,), (1, 1), (2, 1), (1, 1, 1)][rng.integers(6)]
    small = sum(counts) == 3
    trains = []
    for name, count in zip("ABC", counts, strict=False):
        least = int(rng.integers(0, 3 - small))
        limits = (
            {"min_interval": 2, "max_interval": int(rng.integers(2, 6))}
            if rng.random() < 0.3
            else {}
        )
        platforms = [["p"], ["q"], ["p", "q"]][rng.integers(3)]
        trains.append(
            to.Train(name, platforms, least, least + int(rng.integers(3)), count, **limits)
        )
    moves = product(EVENTS, "pq", EVENTS, "pq")
    separations = {move: int(rng.choice([0, 0, 0, 1, 1, 2, 2 if small else 4])) for move in moves}
    binding = "neighbours" if rng.random() < 0.35 else "all"
    return to.Capacity(
        trains=trains, separations=separations, binding=binding, max_period=5 if small else 9
    )


def is_feasible(problem, period, calls):
    """The definition, on a timetable written out over the period and the next."""
    table = problem.separations
    for train in problem.trains:
        arrivals = sorted(a for own, _, a, _ in calls if own is train)
        for x, y in pairwise([*arrivals, arrivals[0] + period]):
            if not train.min_interval <= y - x <= (train.max_interval or period):
                return False
    stays = [
        (p, a + lap, a + lap + d + table["departure", p, "arrival", p])
        for _, p, a, d in calls
        for lap in (0, period)
    ]
    for (p, a, free), (q, b, other_free) in combinations(stays, 2):
        if p == q and not (free <= b or other_free <= a):
            return False
    if problem.standing_start:
        held = {(p, (a + second) % period) for _, p, a, d in calls for second in range(d + 1)}
        if not any(all((p, time) in held for _, p, _, _ in calls) for time in range(period)):
            return False
    events = [(a, "arrival", p) for _, p, a, _ in calls]
    events += [((a + d) % period, "departure", p) for _, p, a, d in calls]

    def keeps(e, f, laps=0):
        return f[0] + laps * period - e[0] >= table[e[1:] + f[1:]]

    if problem.binding == "all":
        pairs = all(
            (keeps(e, f) and keeps(f, e, 1)) or (keeps(f, e) and keeps(e, f, 1))
            for e, f in combinations(events, 2)
        )
        return pairs and all(keeps(e, e, 1) for e in events)
    seconds = [set(permutations(e for e in events if e[0] == time)) for time in range(period)]
    orders = ([event for second in choice for event in second] for choice in product(*seconds))
    return any(all(keeps(*pair) for pair in pairwise(o)) and keeps(o[-1], o[0], 1) for o in orders)


def free_times(problem, timetable):
    """Each platform's longest run of empty seconds. A train that passes through ends a run too."""
    period, terms = timetable["period"], {}
    for platform in problem.platforms:
        marks = ["|", "."] * period  # each instant, and the second that follows it
        for call in timetable["trains"]:
            if call["platform"] == platform:
                for half in range(2 * ((call["departure"] - call["arrival"]) % period) + 1):
                    marks[(2 * call["arrival"] + half) % (2 * period)] = "#"
        longest = max(run.count(".") for run in "".join(marks * 2).split("#"))
        terms[f'free_time("{platform}")'] = min(longest, period)
    return terms


def every_timetable(problem):
    visits = [
        (train, f"{train.name}#{c + 1}") for train in problem.trains for c in range(train.count)
    ]
    for period in range(1, problem.max_period + 1):
        options = [
            product(
                [train],
                train.platforms,
                range(period if v else 1),
                range(train.min_dwell, min(train.max_dwell + 1, period)),
            )
            for v, (train, _) in enumerate(visits)
        ]
        for calls in product(*options):
            first, last = visits[0][1], visits[-1][1]
            terms = {
                "period()": period,
                f'dwell("{last}")': calls[-1][3],
                f'uses("{first}", "{problem.trains[0].platforms[0]}")': calls[0][1]
                == problem.trains[0].platforms[0],
                f'gap("{last}", "departure", "{first}", "arrival")': -sum(calls[-1][2:]) % period,
            }
            trains = [
                {"train": train.name, "platform": p, "arrival": a, "departure": (a + d) % period}
                for train, p, a, d in calls
            ]
            yield {"period": period, "trains": trains}, is_feasible(problem, period, calls), terms


SEEDS = range(40)


@cache
def with_rules(seed):
    """A terminal with random rules, some timetables, and a function for the optimum under rules."""
    rng = np.random.default_rng(seed)
    problem = draw(rng)
    timetables = list(every_timetable(problem))
    plans = [(terms["period()"], terms) for _, feasible, terms in timetables if feasible]
    problem, rules, best_under = with_random_rules(problem, plans, rng, seed % 3)
    return problem, timetables[:: 1 + len(timetables) // 150], rules, best_under


@pytest.mark.parametrize("seed", SEEDS)
def test_every_method_and_the_checker_agree_with_brute_force(seed):
    problem, timetables, rules, best_under = with_rules(seed)
    for timetable, feasible, terms in timetables:
        allowed = feasible and all(holds(terms) for holds in rules.values())
        assert to.check(problem, timetable).feasible == allowed, timetable
    assert_exact(problem, best_under, rules, "cpsat", warm_start=False, workers=1)
    assert_exact(problem, best_under, rules, "auto", workers=1)
    best = best_under(rules)
    second = to.solve(problem, "cpsat", warm_start=False, workers=1, confirm=True).confirmation
    assert (second["method"], second["objective"]) == ("pairwise model", best)
    assert second["agrees"]
    assert to.solve(problem, model=to.build_model(problem), workers=1).objective == best
    if not rules and all(train.min_dwell for train in problem.trains):
        assert to.solve(problem, "search", iterations=5).objective == best


# In the last five, the standing start lengthens the period or leaves no timetable.
@pytest.mark.parametrize("seed", [*range(8), 150, 289, 292, 328, 397])
def test_a_standing_start_agrees_with_brute_force(seed):
    problem = draw(np.random.default_rng(seed)).replace(standing_start=True)
    timetables = [(timetable, feasible) for timetable, feasible, _ in every_timetable(problem)]
    best = next((timetable["period"] for timetable, feasible in timetables if feasible), None)
    for timetable, feasible in timetables[:: 1 + len(timetables) // 50]:
        assert to.check(problem, timetable).feasible == feasible, timetable
    result = to.solve(problem, "cpsat", warm_start=False, workers=1, confirm=True)
    assert result.objective == result.confirmation["objective"] == best
    if seed >= 150:
        assert to.solve(problem.replace(standing_start=False), workers=1).objective != best


@pytest.mark.parametrize("method", ["search", "aco"])
def test_a_heuristic_finds_most_optima_and_nothing_better(method):
    hits = 0
    for seed in SEEDS:
        problem, _, rules, best_under = with_rules(seed)
        best, found = best_under(rules), to.solve(problem, method, iterations=5).objective
        if found is not None:
            assert best is not None, seed
            assert found >= best, seed
            hits += found == best
    assert hits >= 12  # of the 16 terminals that have a timetable
