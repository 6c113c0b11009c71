"""Settings for the whole audit."""

import os
import shlex

import pytest


@pytest.fixture(autouse=True)
def _say_how_to_repeat(request):
    """Print the command that runs this test alone. pytest shows it if the test fails."""
    names = ("AUDIT_SEEDS", "NUMBA_BOUNDSCHECK", "TRANSITOPT_CACHE", "TRANSITOPT_THREADS")
    settings = [f"{name}={shlex.quote(os.environ[name])}" for name in names if name in os.environ]
    print("Repeat with:", *settings, "python -m pytest", shlex.quote(request.node.nodeid))


def pytest_itemcollected(item):
    """The audit's instances are implausible on purpose, so warnings about that are no errors."""
    item.add_marker(pytest.mark.filterwarnings("ignore::transitopt.InputWarning"))
