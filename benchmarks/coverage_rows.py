"""Line coverage: proofs, the largest instances, and what rules cost the search."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import median

from measuring import SEEDS, Cells, Row, command, proof_and_hits, reached, whole_command

import transitopt as to

FIVE_RULES = (
    "lines_built() <= 4",
    'built("L5") + built("L38") <= 1',
    'lines_at("11") >= 1',
    "cost() >= 20",
    " + ".join(f'covered_from("{stop}")' for stop in range(1, 21)) + " >= 100",
)


def rows(data: Path) -> Iterator[Row]:
    for network in ("rivera", "mumford2"):
        path = data / f"cases/{network}-coverage.toml"
        for budget in (60, 120):
            take = partial(_proof, path, budget)
            yield Row(f"{network}, budget {budget}", "proof; `search`, 1 s", take)
        yield Row(network, "an evaluation under five rules", partial(_rules, path))
    take = partial(whole_command, data / "cases/mumford3-coverage.toml", "--time-limit", 60)
    yield Row("mumford3, 400 candidates", "`auto`, 60 s", take)
    take = partial(whole_command, data / "cases/athens-coverage.toml", "--time-limit", 60)
    yield Row("athens", "`auto`, 60 s", take)
    path = data / "cases/goettingen-coverage.toml"
    take = partial(whole_command, path, "--time-limit", 60, "--constraint", "lines_built() <= 6")
    yield Row("goettingen, at most 6 lines", "`auto`, 60 s", take)
    yield Row("goettingen, three seeds", "`auto`, 60 s", partial(_seeds, path))


def _seeds(path: Path) -> Cells:
    runs = [command("solve", path, "--time-limit", 60, "--seed", seed) for seed in SEEDS]
    return "; ".join(f"{reached(run.json)}, {run.seconds:.0f} s" for run in runs), ""


def _proof(path: Path, budget: int) -> Cells:
    return proof_and_hits(to.load(path, {"coverage.budget": budget}), 1), ""


def _rules(path: Path) -> Cells:
    def each(problem: to.Problem) -> str:
        runs = [to.solve(problem, "search", seed=seed, iterations=1000) for seed in SEEDS]
        return f"{median(1e6 * (r.seconds or 0) / (r.evaluations or 1) for r in runs):.0f} µs"

    free = ruled = to.load(path)
    for rule in FIVE_RULES:
        ruled = ruled.with_constraint(rule)
    return each(ruled), f"No rule: {each(free)}"
