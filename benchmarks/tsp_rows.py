"""TSPLIB instances, against the peers."""

import csv
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np
import peers
from measuring import SEEDS, Cells, Row, whole_command

import transitopt as to
from transitopt.instances.tsp import generator

PROVEN = ("ftv170", "rbg323")
BOUNDED = ("pr1002", "dsj1000")
MANY_CITIES = 85_900


def rows(data: Path) -> Iterator[Row]:
    folder = data / "data/tsplib"
    with (folder / "optima.csv").open() as file:
        optima = {folder / row["file"]: int(row["optimum"]) for row in csv.DictReader(file)}
    for path in sorted(optima, key=lambda path: (path.suffix, to.load(path).size)):
        seconds = 5 if path.suffix == ".atsp" else 10
        yield Row(path.name, f"`search`, {seconds} s", partial(_race, path, seconds, optima[path]))
    for path in (path for path in optima if path.stem in PROVEN):
        yield Row(path.name, "proof", partial(_proof, path, optima[path]))
    for path in (path for path in optima if path.stem in BOUNDED):
        yield Row(path.name, "bound, `auto`, 60 s", partial(_bound, path, optima[path]))
    yield Row("`generate tsp --size 10000`", "`auto`, 60 s", partial(_generated, 10_000))
    for layout in ("random", "grid"):
        yield Row(f"{MANY_CITIES:,} cities, {layout}", "`auto`, 10 s", partial(_many, layout, 10))


def _bound(path: Path, optimum: int) -> Cells:
    bound = to.solve(to.load(path), time_limit=60).bound or 0
    assert bound <= optimum
    return f"{bound:,.0f}, {1 - bound / optimum:.2%} under the optimum", f"Optimum: {optimum:,}"


def _generated(size: int) -> Cells:
    with TemporaryDirectory() as folder:
        for name, text in generator.generate("cities", size, seed=0).items():
            Path(folder, name).write_text(text)
        return whole_command(Path(folder, "cities.toml"), "--time-limit", 60)


def _many(layout: str, seconds: float) -> Cells:
    """A grid's optimum is known. That of random cities is estimated from their number and area."""
    rng, side = np.random.default_rng(0), 1_000_000
    if layout == "grid":
        points = rng.permutation(1000 * np.indices((100, MANY_CITIES // 100)).reshape(2, -1).T)
        shortest, source = 1000.0 * MANY_CITIES, "Optimum"
    else:
        points = rng.integers(0, side, (MANY_CITIES, 2))
        shortest, source = 0.7124 * side * MANY_CITIES**0.5, "Estimate, 0.7124 √(cities · area)"
    run = to.solve(to.Tsp(coordinates=points, metric="CEIL_2D"), time_limit=seconds)
    above = (run.objective or np.inf) / shortest - 1
    return f"+{above:.1%} after {run.seconds:.1f} s", f"{source}: {shortest:,.0f}"


def _distances(problem: to.Tsp) -> peers.Distances:
    places = np.arange(problem.size)
    return np.where(places[:, None] == places, 0, problem.between(places[:, None], places)).astype(
        np.int64
    )


def _race(path: Path, seconds: float, optimum: int) -> Cells:
    def shown(length: float, after: float) -> str:
        assert length >= optimum
        return ("optimal" if length == optimum else f"+{length / optimum - 1:.2%}") + (
            f" by {after:.2f} s"
        )

    problem = to.load(path)
    lengths, after = sorted(_search(problem, seed, seconds, optimum) for seed in SEEDS)[1]
    distances = _distances(problem)
    others = {
        "OR-Tools": peers.or_tools(distances, seconds, optimum),
        "PyVRP": peers.pyvrp(distances, seconds, optimum),
    } | ({"LKH": peers.lkh(distances)} if peers.HAS_LKH else {})
    return shown(lengths, after), "; ".join(f"{n} {shown(*o)}" for n, o in others.items())


def _search(problem: to.Tsp, seed: int, seconds: float, optimum: int) -> tuple[float, float]:
    """The search is never told the optimum. A brief run that reaches it spares the long one."""
    for limit in (0.3, seconds):
        run = to.solve(problem, "search", seed=seed, time_limit=limit)
        if run.objective == optimum:
            break
    return run.objective or np.inf, run.trace[-1].seconds


def _proof(path: Path, optimum: int) -> Cells:
    problem = to.load(path)
    runs = [to.solve(problem, "exact") for _ in SEEDS]
    assert all((run.status, run.objective) == ("optimal", optimum) for run in runs)
    proven, seconds = peers.bare_circuit(_distances(problem), 120)
    bare = f"{seconds:.1f} s" if proven else "no proof in 120 s"
    return f"{median(run.seconds or 0 for run in runs):.1f} s", f"Bare CP-SAT circuit: {bare}"
