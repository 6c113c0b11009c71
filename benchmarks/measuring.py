"""What the benchmark rows share."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import transitopt as to

DOCS = Path(__file__).resolve().parents[1] / "docs"
SEEDS = range(3)

Cells = tuple[str, str]  # ours, and what to compare it with


class Row(NamedTuple):
    instance: str
    measure: str
    take: Callable[[], Cells]


class Command(NamedTuple):
    json: Any
    seconds: float
    megabytes: float

    @property
    def cost(self) -> str:
        return f"{self.seconds:.1f} s, {self.megabytes:,.0f} MB"


def command(*words: object, **environment: str) -> Command:
    """Run the command line, and take its wall time and peak memory."""
    started = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, "-m", "transitopt", *map(str, words), "--json"],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | environment,
    ) as child:
        output = json.load(child.stdout) if child.stdout else {}
        usage = os.wait4(child.pid, 0)[2]
    if output.get("error") or output.get("failures"):
        raise RuntimeError(output.get("error") or output["failures"])
    return Command(output, time.perf_counter() - started, usage.ru_maxrss / 1024)


def side_by_side(commands: Sequence[Sequence[object]]) -> list[Command]:
    """Run commands at the same time, each with one thread."""
    with ThreadPoolExecutor(len(commands)) as threads:
        return list(threads.map(lambda words: command(*words, TRANSITOPT_THREADS="1"), commands))


def figure(value: float | None) -> str:
    return "none" if value is None else f"{value:,.4f}".removesuffix(".0000")


def reached(result: dict[str, Any]) -> str:
    if result["status"] == "optimal":
        return f"{figure(result['objective'])}, proven"
    return figure(result["objective"]) + (
        "" if result["gap"] is None else f", gap {result['gap']:.1%}"
    )


def whole_command(instance: object, *flags: object) -> Cells:
    run = command("solve", instance, *flags)
    return f"{reached(run.json)}; {run.cost}", ""


def proof_and_hits(problem: to.Problem, seconds: float) -> str:
    """The median time of three proofs, and when three seeds of `search` all have the optimum."""
    proofs = sorted((to.solve(problem, "exact") for _ in SEEDS), key=lambda run: run.seconds or 0)
    proof = proofs[len(proofs) // 2]
    assert proof.status == "optimal"
    runs = [to.solve(problem, "search", seed=seed, time_limit=seconds) for seed in SEEDS]
    hits = [r.trace[-1].seconds for r in runs if figure(r.objective) == figure(proof.objective)]
    found = f"{len(hits)} of {len(runs)} hit" + (f", by {max(hits):.2f} s" if hits else "")
    return f"{figure(proof.objective)} in {proof.seconds:.1f} s; {found}"
