"""What the benchmark scripts share. Each prints Markdown tables for docs/benchmarks.md."""

import argparse
import json
import os
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import transitopt as to


def data_folder(description: str | None) -> Path:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("folder", type=Path, help="the folder that holds cases/ and data/")
    return Path(parser.parse_args().folder)


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n| {' | '.join(headings)} |\n|{' --- |' * len(headings)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def command(*words: object, **environment: str) -> tuple[Any, float, float]:
    """Run the command line. Return its JSON, its wall time, and its peak memory in MB."""
    started = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, "-m", "transitopt", *map(str, words), "--json"],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | environment,
    ) as child:
        output = child.stdout.read() if child.stdout else b""
        usage = os.wait4(child.pid, 0)[2]
    return json.loads(output), time.perf_counter() - started, usage.ru_maxrss / 1024


def time_to_reach(problem: to.Problem, optimum: float | None, seconds: float) -> str:
    """How many of ten seeds of `search` reach an optimum in time, and when the last does."""
    runs = [to.solve(problem, "search", seed=seed, time_limit=seconds) for seed in range(10)]
    hits = [
        r.trace[-1].seconds for r in runs if round(r.objective or 0, 6) == round(optimum or 0, 6)
    ]
    return f"{len(hits)}/10" + (f", by {max(hits):.2f} s" if hits else "")
