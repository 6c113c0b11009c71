"""The operator's tie-break in `frequencies`, on networks with too many sets for brute force.

The sweeps hold every small case to the whole ranking. A search that stops at the least fleet only
shows where the sets are many, so here a proof must stand against the plans of other runs.
"""

import random
from itertools import permutations

import pytest

import transitopt as to

from audit.arithmetic import clearly_below
from audit.problems.roads import Roads, random_roads
from audit.sweeps import seeds

STOPS = "12345678"
# On this network, the first set of the least fleet that an enumeration meets is not the quickest.
MISLEADING = {
    "12": 5,
    "14": 3,
    "23": 2,
    "35": 6,
    "37": 9,
    "38": 6,
    "45": 6,
    "47": 9,
    "48": 8,
    "56": 5,
}


def lightly_used_roads(seed):
    """So few ride that many sets need the same fleet. Seed 0 is the misleading network."""
    rng = random.Random(seed)
    drawn = random_roads(rng, "ordinary", len(STOPS)).times
    both_ways = MISLEADING | {link[::-1]: minutes for link, minutes in MISLEADING.items()}
    trips = {
        STOPS[a] + STOPS[b]: 1 + (3 * a + 5 * b + seed) % 4
        for a, b in permutations(range(len(STOPS)), 2)
    }
    return Roads(STOPS, drawn if seed else both_ways, trips, terminals=STOPS)


@pytest.mark.parametrize("seed", seeds(6))
def test_a_proven_least_fleet_has_the_least_total_time_too(seed):
    roads = lightly_used_roads(seed)
    print(roads)
    problem = to.Frequencies(network=roads.network(), count=3, objective="operator")
    proofs = [to.solve(problem, "enumerate", warm_start=warm) for warm in (True, False)]
    results = [*proofs, to.solve(problem, "search", iterations=5000)]
    unserved, fleet, total = min(
        tuple(result.metrics[name] for name in ("unserved", "fleet", "total")) for result in results
    )
    for proof in proofs:
        assert proof.status == "optimal", f"no proof: {proof.notes}"
        assert (proof.metrics["unserved"], proof.metrics["fleet"]) == (unserved, fleet)
        assert not clearly_below(total, proof.metrics["total"], whole=False), (
            f"false optimal: a total time of {proof.metrics['total']}, where {total} is possible"
        )
