"""Whole commands, and the overhead of a study."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from measuring import Cells, Row, command

RUNS = 10_000
STUDY = f"""
format = 1
instances = ["mandl-coverage"]
methods = ["dpso"]
seeds = {RUNS}
iterations = 1
"""


def rows(_data: Path) -> Iterator[Row]:
    yield Row("`list --json`", "the least of five", _listing)
    yield Row("`verify`", "the demo, with compilation", _demo)
    yield Row("`reproduce --quick`", "with compilation", _reproduction)
    yield Row(f"`study`, {RUNS:,} runs", "overhead of a run", _study)


def _listing() -> Cells:
    return f"{min(command('list').seconds for _ in range(5)):.2f} s", ""


def _demo() -> Cells:
    with TemporaryDirectory() as folder:
        cold, warm = (command("verify", "--out", folder, TRANSITOPT_CACHE=folder) for _ in range(2))
    return f"{cold.seconds:.0f} s", f"Once compiled: {warm.seconds:.0f} s"


def _reproduction() -> Cells:
    with TemporaryDirectory() as folder:
        run = command("reproduce", "--quick", "--out", folder, TRANSITOPT_CACHE=folder)
    return f"{run.seconds:.0f} s", ""


def _study() -> Cells:
    """With one worker, all but the runs' own time is overhead: starting, checking, storing and
    the report."""
    with TemporaryDirectory() as folder:
        Path(folder, "study.toml").write_text(STUDY)
        run = command("study", Path(folder, "study.toml"), "--workers", 1)
    (method,) = run.json["instances"][0]["methods"]
    overhead = 1000 * (run.seconds / RUNS - method["mean_seconds"])
    return f"{overhead:.1f} ms; {run.cost}", ""
