"""Generated instances of ten times the usual size, beside those of the usual size."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from measuring import Cells, Row, command

from transitopt.instances.creating import write_generated

SECONDS = 20
SIZES = {
    "coverage": (1120, "1,120 stops, 560 candidates"),
    "capacity": (60, "60 trains"),
    "tsp": (10_000, "10,000 cities"),
    "tour": (1000, "1,000 stations, 100 visits"),
    "routes": (1000, "1,000 stops"),
    "frequencies": (1000, "1,000 stops"),
}


def rows(_data: Path) -> Iterator[Row]:
    for problem, (size, words) in SIZES.items():
        yield Row(f"`{problem}`, {words}", f"`auto`, {SECONDS} s", partial(_both, problem, size))


def _both(problem: str, size: int) -> Cells:
    _solve(problem, size // 10, 3)  # compiles
    tenth = _solve(problem, size // 10, SECONDS)
    return _solve(problem, size, SECONDS), f"A tenth the size: {tenth}"


def _solve(problem: str, size: int, seconds: int) -> str:
    with TemporaryDirectory() as folder:
        instance = write_generated(problem, size, 0, Path(folder))[0]
        run = command("solve", instance, "--time-limit", seconds)
    status, gap, seconds = (run.json[key] for key in ("status", "gap", "seconds"))
    assert status in ("optimal", "feasible")
    outcome = f"gap {gap:.1%}" if gap else "proven" if status == "optimal" else "no gap"
    return f"{outcome} after {seconds:.1f} s; {run.cost}"
