"""Judges a plan from the problem's definition. It shares no code with the methods."""

import math
from collections import Counter

import transitopt as to

from .problem import LinePlanning, Plan


def examine(problem: LinePlanning, plan: Plan) -> to.Findings:
    frequencies = plan.get("frequencies") if isinstance(plan, dict) else None
    if not isinstance(frequencies, dict):
        raise to.InputError('a plan is {"frequencies": {line: frequency, ...}}. Give it so.')
    served: Counter[str] = Counter()
    for line, frequency in frequencies.items():
        if line not in problem.pool:
            return to.Findings(None, faults=[f"line {line!r} is not in the pool"])
        if not isinstance(frequency, int | float) or frequency < 0 or frequency % 1:
            return to.Findings(None, faults=[f"line {line!r} has no whole frequency of 0 or more"])
        for link in problem.pool[line]:
            served[link] += frequency
    faults = [
        f"link {link!r} has a frequency of {served[link]:g}, and needs {least} to {most}"
        for link, (least, most) in problem.limits.items()
        if not least <= served[link] <= most
    ]
    cost = math.fsum(problem.costs[line] * frequency for line, frequency in frequencies.items())
    running = sum(frequency > 0 for frequency in frequencies.values())
    return to.Findings(cost, {"lines_running": running}, faults)
