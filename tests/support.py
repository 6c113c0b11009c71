"""Helpers that all tests share."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

import transitopt as to
from transitopt.cli.main import app

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
CASES = SHARED / "cases"
COMMAND = [sys.executable, "-m", "transitopt"]


def cli(*words, code=0):
    """Run the command in this process, and insist on its exit code."""
    outcome = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
    assert outcome.exit_code == code, outcome.output
    return outcome


def cli_json(*words, code=0):
    return json.loads(cli(*words, "--json", code=code).stdout)


def refusal(*words):
    """The message for bad input."""
    message = cli(*words, code=2).stderr
    assert sum(line.startswith("Error:") for line in message.splitlines()) == 1
    return message


def process(*words, **settings):
    return subprocess.run([*COMMAND, *map(str, words)], capture_output=True, text=True, **settings)


def edit(path, old, new):
    path = Path(path)
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new, 1))


def random_rule(rng, values):
    """A rule over some of the terms in `values`, and a function that says whether it holds.

    The limit lies at or near the rule's value for `values`, so that it often bites.
    """
    names = rng.choice(sorted(values), size=min(len(values), rng.integers(1, 4)), replace=False)
    weights = {str(name): float(rng.choice([-2, -1, -0.5, 1, 1, 3])) for name in names}
    sense = rng.choice(["<=", ">=", "=="])

    def total(terms):
        return sum(weight * terms[name] for name, weight in weights.items())

    limit = total(values) + float(rng.choice([0, 0, 0, 0, 1, -1]))
    text = " + ".join(f"{weight} * {name}" for name, weight in weights.items())

    def holds(terms):
        over = total(terms) - limit
        return {"<=": over <= 1e-7, ">=": over >= -1e-7, "==": abs(over) <= 1e-7}[sense]

    return f"{text} {sense} {limit!r}", holds


def assert_exact(problem, best_under, rules, method, **options):
    """Hold an exact method to brute force's optimum, or to a minimal conflict."""
    result, best = to.solve(problem, method, **options), best_under(rules)
    if best is not None:
        assert (result.status, result.objective) == ("optimal", pytest.approx(best)), method
        return
    assert result.status == "infeasible", method
    assert best_under(result.conflict) is None
    assert all(best_under(set(result.conflict) - {name}) is not None for name in result.conflict)


def with_random_rules(problem, plans, rng, count):
    """Add rules to a problem that is minimised. `plans` holds (objective, terms) for all its
    solutions. Also return the rules, and a function for the optimum under some of them."""
    rules = dict(
        random_rule(rng, plans[rng.integers(len(plans))][1]) for _ in range(count * bool(plans))
    )
    for text in rules:
        problem = problem.with_constraint(text)

    def best_under(texts):
        return min((v for v, terms in plans if all(rules[t](terms) for t in texts)), default=None)

    return problem, rules, best_under


def write_feed(folder, **tables):
    """A GTFS folder from each table's text, with one route and a daily service unless given."""
    week = "monday,tuesday,wednesday,thursday,friday,saturday,sunday"
    usual = {
        "routes": "route_id,route_short_name\nr,R\ns,S\n",
        "calendar": f"service_id,{week},start_date,end_date\nall,1,1,1,1,1,1,1,20260101,20261231\n",
    }
    Path(folder).mkdir(exist_ok=True)
    for name, text in (usual | tables).items():
        if text is not None:
            Path(folder, f"{name}.txt").write_text(text)
    return folder
