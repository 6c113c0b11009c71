"""Whole commands, and the overhead of a study."""

from collections.abc import Iterator
from functools import partial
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


def rows(data: Path) -> Iterator[Row]:
    yield Row("`list --json`", "the least of five", _listing)
    yield Row("`verify`", "the demo, with compilation", _demo)
    yield Row("`reproduce --quick`", "with compilation", _reproduction)
    yield Row(f"`study`, {RUNS:,} runs", "overhead of a run", _study)
    for problem in ("routes", "frequencies"):
        measure = f"`import`, then `compare` on `{problem}`, with compilation"
        yield Row("Cairns", measure, partial(_city, data / "data/gtfs/cairns.zip", problem))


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


def _city(feed: Path, problem: str) -> Cells:
    with TemporaryDirectory() as folder:
        first = command("import", feed, "--date", "2014-06-03", "--out", folder)
        files = Path(folder, f"{problem}.toml"), Path(folder, "today.csv")
        second = command("compare", *files, "--out", Path(folder, "plan"), TRANSITOPT_CACHE=folder)
    saved, most = second.json["minutes_saved"], second.json["most_minutes_saved"]
    times = f"{first.seconds:.0f} s and {second.seconds:.0f} s"
    return f"{times}; saves {saved:.1f} min of at most {most:.1f}", ""
