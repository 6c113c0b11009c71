"""How many threads a method may keep busy."""

import os

VARIABLE = "TRANSITOPT_THREADS"


def available() -> int:
    """The cores that this process may use, or fewer if it shares them, as a study's workers do."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    allowed = os.environ.get(VARIABLE, "")[:6]
    return max(1, min(cores or 1, int(allowed)) if allowed.isdecimal() else cores or 1)
