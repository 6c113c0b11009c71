"""Runs a part of the audit in a fresh process, for settings that a process reads only once."""

import os
import subprocess
import sys

from support import ROOT


def assert_passes_afresh(*arguments, **variables):
    """Run pytest with these arguments and environment variables, and insist that it passes."""
    inherited = {name: value for name, value in os.environ.items() if "PYTEST" not in name}
    run = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "--tb=short", "-p", "no:cacheprovider", *arguments],
        cwd=ROOT,
        env=inherited | variables,
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, f"With {variables}:\n{run.stdout[-20_000:]}\n{run.stderr[-5_000:]}"
    return run.stdout
