"""The demo: one or two bundled instances of each problem."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from ..core import cores
from ..core.registry import known_definitions

INSTANCES = tuple(name for definition in known_definitions() for name in definition.demo)
RUNS = 3
EXACT_SECONDS = 8.0  # the proofs take less, and the bound on frequencies would use any time

_COMPILED_AHEAD = 2  # the last two instances take about half of all the compiling


@contextmanager
def compiling_ahead() -> Iterator[None]:
    """Have a spare core fill the cache for the last instances, while the first ones run."""
    if cores.available() < 2:
        yield
        return
    silent = subprocess.DEVNULL
    command = [sys.executable, "-P", "-m", __name__]
    with subprocess.Popen(command, stdin=silent, stdout=silent, stderr=silent) as compiler:
        try:
            yield
        finally:
            compiler.kill()


if __name__ == "__main__":
    from ..instances.loading import load
    from ..verification.solving import solve

    for name in INSTANCES[-_COMPILED_AHEAD:]:
        for method in ("search", "swarm"):
            solve(load(name), method, iterations=1)
