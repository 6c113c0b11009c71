"""The operator's tie-break in `frequencies`, on networks with too many sets for brute force.

The sweeps hold every small case to the whole ranking. A search that stops at the least fleet only
shows where the sets are many, so here a proof must stand against the plans of other runs.
"""

import random
from fractions import Fraction
from itertools import permutations

import pytest

import transitopt as to

from audit.arithmetic import clearly_below
from audit.problems.roads import random_roads
from audit.sweeps import seeds


@pytest.mark.parametrize("seed", seeds(6))
def test_a_proven_least_fleet_has_the_least_total_time_too(seed):
    rng = random.Random(seed)
    roads = random_roads(rng, "ordinary", 8)
    roads.trips.update(
        {a + b: Fraction(rng.randint(1, 4)) for a, b in permutations(roads.stops, 2)}
    )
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
