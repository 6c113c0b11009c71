"""Small random instances, solved here by trying every set of lines and every journey."""

import itertools
import math
from functools import cache

import numpy as np
import pytest

import transitopt as to
from transitopt.core.run import Run
from transitopt.models.coverage.needs import Needs

from support import random_rule


def draw(rng, line_counts=(4, 8), one_way_times=0.4):
    size = int(rng.integers(5, 9))
    times = np.full((size, size), np.inf)
    links = [(int(rng.integers(b)), b) for b in range(1, size)]
    for a, b in [*links, *(rng.choice(size, 2, replace=False) for _ in range(3))]:
        times[a, b] = rng.integers(1, 12) / 2
        is_same = rng.random() < 1 - one_way_times
        times[b, a] = times[a, b] if is_same else rng.integers(0, 12) / 3
    demand = rng.integers(0, 4, (size, size)) * rng.random((size, size)).round(2)
    np.fill_diagonal(demand, 0)
    lines = []
    for number in range(rng.integers(*line_counts)):
        path = [int(rng.integers(size))]
        for _ in range(rng.integers(1, 4)):
            onward = [s for s in np.flatnonzero(times[path[-1]] < np.inf) if s not in path]
            path += [int(rng.choice(onward))] if onward else []
        existing = number < 2 and rng.random() < 0.4
        lines.append(to.Line(f"L{number}", path, rng.integers(0, 8) / 2, existing))
    targets = np.where(rng.random((size, size)) < 0.2, rng.integers(0, 30, (size, size)), np.nan)
    problem = to.Coverage(
        network=to.Network.from_arrays(times, demand, ids=range(size)),
        lines=lines,
        budget=rng.integers(0, 9),
        access_radius=rng.choice([0, 1, 2.5]),
        access_factor=rng.choice([0.5, 1.5]),
        ride_factor=rng.choice([0.5, 1]),
        wait=rng.choice([0, 1.0]),
        transfer_penalty=rng.choice([0, 1.5]),
        max_transfers=rng.integers(0, 4),
        target_factor=rng.choice([1, 1.4]),
        target_slack=rng.choice([0, 2, 6]),
        targets=targets if rng.random() < 0.5 else None,
    )
    return problem, times


def covered_pairs(p, times, lines):
    size = len(times)
    road = np.where(np.eye(size, dtype=bool), 0, times)
    for k in range(size):
        road = np.minimum(road, road[:, [k]] + road[k])
    ride = np.full((size, size), np.inf)
    for line in lines:
        for stops in (line.stops, line.stops[::-1]):
            path = list(map(int, stops))
            for i, j in itertools.combinations(range(len(path)), 2):
                time = sum(times[link] for link in itertools.pairwise(path[i : j + 1]))
                ride[path[i], path[j]] = min(ride[path[i], path[j]], p.wait + p.ride_factor * time)
    walk = np.where(road <= p.access_radius + 1e-9, p.access_factor * road, np.inf)

    def then(a, b):
        return (a[:, :, None] + b[None]).min(axis=1)

    aboard = ride
    for _ in range(p.max_transfers):
        aboard = np.minimum(aboard, then(aboard, ride + p.transfer_penalty))
    target = p.target_factor * road + p.target_slack
    if p.targets is not None:
        target = np.where(np.isnan(p.targets), target, p.targets)
    return (then(then(walk, aboard), walk) <= target + 1e-9) & ~np.eye(size, dtype=bool)


def every_plan(p, times):
    """For each affordable set: its ids, its trips, and the value of every term."""
    for count in range(len(p.candidates) + 1):
        for built in itertools.combinations(p.candidates, count):
            cost = sum(line.cost for line in built)
            if cost > p.budget:
                continue
            running = built + p.existing
            covered = covered_pairs(p, times, running)
            trips = covered * p.network.demand
            terms = {"lines_built()": count, "cost()": cost}
            terms |= {f'built("{line.id}")': line in built for line in p.candidates}
            for a in range(len(times)):
                b, c = int(times[a].argmin()), (a + 2) % len(times)
                paths = [f"-{'-'.join(line.stops)}-" for line in running]
                terms[f'lines_at("{a}")'] = sum(f"-{a}-" in path for path in paths)
                terms[f"lines_on({a}, {b})"] = sum(
                    f"-{a}-{b}-" in path or f"-{b}-{a}-" in path for path in paths
                )
                terms[f"covered({a}, {c})"] = int(covered[a, c])
                terms[f"covered_from('{a}')"] = float(trips[a].sum())
            yield [line.id for line in built], trips.sum(), terms


EXACT = [
    ("mip", {"warm_start": False}),
    ("mip", {}),
    ("auto", {}),
    ("enumerate", {}),
    ("enumerate", {"prune": True}),
]


SEEDS = range(40)


@cache
def with_rules(seed):
    """An instance with random rules, its plans, and a function for the optimum under some rules."""
    rng = np.random.default_rng(seed)
    problem, times = draw(rng)
    plans = list(every_plan(problem, times))
    rules = dict(random_rule(rng, plans[rng.integers(len(plans))][2]) for _ in range(seed % 4))
    for text in rules:
        problem = problem.with_constraint(text)

    def best_under(texts):
        allowed = (t for _, t, terms in plans if all(rules[text](terms) for text in texts))
        return max(allowed, default=None)

    return problem, plans, rules, best_under


@pytest.mark.parametrize("seed", SEEDS)
def test_every_method_and_the_checker_agree_with_brute_force(seed):
    problem, plans, rules, best_under = with_rules(seed)
    for ids, trips, terms in plans[:: 1 + len(plans) // 8]:
        verdict = to.check(problem, ids)
        assert verdict.objective == pytest.approx(trips) == to.evaluate(problem, ids)
        assert set(verdict.broken) == {text for text, holds in rules.items() if not holds(terms)}

    best = best_under(rules)
    for method, options in EXACT:
        result = to.solve(problem, method, **options)
        if best is None:
            assert result.status == "infeasible"
            assert best_under(result.conflict) is None
            for name in result.conflict:
                assert best_under(set(result.conflict) - {name}) is not None
        else:
            assert (result.status, result.objective) == ("optimal", pytest.approx(best))
    search = to.solve(problem, "search", seed=seed)
    if best is None:
        assert search.status == "unknown"
    else:
        assert (search.status, search.objective) == ("feasible", pytest.approx(best))

    everything = [line.id for line in problem.candidates]
    if math.fsum(line.cost for line in problem.candidates) > problem.budget:
        assert "over the budget" in to.check(problem, everything).violations[0]
    assert "2 times" in to.check(problem, everything[:1] * 2).violations[0]


def test_the_swarm_finds_most_optima_and_nothing_better():
    hits = 0
    for seed in SEEDS:
        problem, plans, rules, best_under = with_rules(seed)
        best, found = best_under(rules), to.solve(problem, "dpso", seed=seed).objective
        if found is not None:
            assert best is not None, seed
            assert found <= best + 1e-9, seed
            _, without_new_lines, _ = plans[0]
            hits += found == pytest.approx(best) and best > without_new_lines
    assert hits >= 24  # seeds where the optimum needs a new line


@pytest.mark.parametrize("seed", range(200, 220))
def test_an_instance_too_large_for_the_model_is_proven_by_branching(seed, monkeypatch):
    monkeypatch.setattr("transitopt.models.coverage.ways.MOST_SETS", -1)
    problem, _, rules, best_under = with_rules(seed)
    result = to.solve(problem, "mip", warm_start=False)
    if (best := best_under(rules)) is None:
        assert result.status == "infeasible"
    else:
        assert (result.status, result.objective) == ("optimal", pytest.approx(best))


@pytest.mark.parametrize("seed", range(300, 320))
def test_every_plan_that_covers_a_pair_meets_each_of_its_needs(seed):
    rng = np.random.default_rng(seed)
    problem, times = draw(rng)
    needs, run = Needs(problem), Run(problem, to.Limits(), 0)
    shares, priority = rng.random((2, len(needs.cost))) / 2
    minimal = needs.holding_less(np.full(len(needs.trips), np.inf), shares, priority, run)
    assert len(minimal.pairs) == len(needs.trips)
    affordable = needs.cost <= problem.budget

    @cache
    def covered(*built):
        running = [*problem.existing, *itertools.compress(problem.candidates, built & affordable)]
        return covered_pairs(problem, times, running)[needs.origin, needs.destination]

    # Coverage only grows with the lines, so it is enough to build all that are outside a need.
    for found in [*needs.at_the_ends(run), minimal]:
        inside = np.unpackbits(found.lines, axis=1, count=len(shares), bitorder="little") == 1
        for pair, need in zip(found.pairs, inside, strict=True):
            assert not covered(*~need)[pair]
            if found is minimal:
                assert all(covered(*~need | line)[pair] for line in np.eye(len(need))[need] == 1)
