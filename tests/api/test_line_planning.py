"""The example package, as its users meet it."""

import json
import re
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import transitopt as to

from support import ROOT, SHARED, assert_exact, cli, cli_json, edit, refusal, with_random_rules


def test_the_example_is_short_and_uses_public_names_only():
    example = ROOT / "examples/line_planning"
    files = [example / "pyproject.toml", *(example / "line_planning").glob("*.py")]
    text = "".join(file.read_text() for file in files)
    assert text.count("\n") <= 300
    assert set(re.findall(r"(?m)^(?:from|import) transitopt.*", text)) == {
        "import transitopt as to"
    }
    assert set(re.findall(r"\bto\.(\w+)", text)) <= set(to.__all__)


@pytest.mark.shared
@pytest.mark.parametrize(("city", "optimum"), [("athens", 408.17), ("goettingen", 3448)])
def test_verify_proves_lintims_cities(line_planning, city, optimum):
    edit(line_planning, '"."', json.dumps(str(SHARED / "data/lintim" / city)))
    report = cli_json("verify", line_planning, "--runs", 1, "--iterations", 2, "--out", "report")
    (instance,) = report["instances"]
    assert instance["reference"]["status"] == "optimal"
    assert instance["reference"]["objective"] == pytest.approx(optimum)
    assert 0 <= instance["methods"][0]["best_gap"] < 0.1


@pytest.mark.parametrize("seed", range(8))
def test_the_model_agrees_with_brute_force_under_random_rules(line_planning, seed):
    rng = np.random.default_rng(seed)
    pool = {line: [str(link) for link in rng.choice(list("wxyz"), 3)] for line in "abcd"}
    costs = {line: float(rng.integers(1, 90) / 7) for line in pool}
    limits = {link: (int(rng.integers(3)), 5) for link in "wxyz"}
    plans = []
    for counts in product(range(6), repeat=4):
        runs = dict(zip(pool, counts, strict=True))
        served = [link for line in pool for link in pool[line] * runs[line]]
        if all(least <= served.count(link) <= most for link, (least, most) in limits.items()):
            terms = {f'frequency("{line}")': runs[line] for line in pool}
            cost = sum(costs[line] * runs[line] for line in pool)
            plans.append((cost, terms | {"departures()": sum(counts)}))
    problem = to.load(line_planning).replace(pool=pool, costs=costs, limits=limits)
    problem, rules, best_under = with_random_rules(problem, plans, rng, seed % 3)
    for method in ("exact", "auto"):
        assert_exact(problem, best_under, rules, method)


def test_a_link_that_no_line_uses_makes_it_infeasible_only_if_it_needs_service(line_planning):
    problem = to.load(line_planning)
    for least, status in ((0, "optimal"), (1, "infeasible")):
        assert to.solve(problem.replace(limits=problem.limits | {"9": (least, 5)})).status == status


def test_every_command_works_with_no_further_code(line_planning):
    rule = ["--constraint", 'frequency("4") == 0']
    result = cli_json("solve", line_planning, *rule, "--prices", "--out", "out")
    assert result["prices"][0]["without"] == 151.5
    assert "4" not in result["solution"]["frequencies"]
    assert cli_json("check", line_planning, "out/result.json")["objective"] == result["objective"]
    assert "Frequencies" in Path("out/result.html").read_text()
    ruled_out = cli_json("solve", line_planning, *rule, "--constraint", "departures() <= 5", code=3)
    assert ruled_out["conflict"] == ["departures() <= 5"]
    cli("export", line_planning, "model.lp", *rule)
    assert "within_limits" in Path("model.lp").read_text()
    listed = cli_json("list", "--terms", "line_planning", "--options", "line_planning")
    assert listed["terms"][0]["term"] == "frequency(line)"
    assert "How many plans to build." in [row["description"] for row in listed["options"]]


@pytest.mark.slow
def test_a_study_runs_in_workers_and_resumes(line_planning):
    methods = '[[methods]]\nmethod = "greedy"\n'
    Path("study.toml").write_text(f'format = 1\ninstances = ["line*.toml"]\nseeds = 2\n{methods}')
    first = to.study("study.toml", "out", workers=2)
    assert (first.finished, first.failures) == (first.planned, [])
    assert first.instances[0].reference.objective == 151.5
    assert to.study("study.toml", "out", workers=1).resumed == first.planned


def test_the_checker_rejects_a_plan_that_leaves_a_link_short(line_planning):
    problem = to.load(line_planning)
    verdict = to.check(problem, {"frequencies": {"1": 4}})
    assert "link '2' has a frequency of 4, and needs 6 to 10" in verdict.violations
    assert not to.check(problem, {"frequencies": {"1": 0.5}}).feasible


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("basis/Load.giv", "; 4; 8", "; four; 8", "row 2: 'four' is no number"),
        ("basis/Pool.giv", "1; 2; 2", "1; 1; 2", "row 3: an earlier row"),
        ("basis/Pool.giv", "1; 2; 2", "1; 2; 99", "link '99' of line '1' has no limits"),
        ("line_planning.toml", "folder", "foldr", 'Did you mean "folder"?'),
        ("line_planning.toml", '"."', '"elsewhere"', "cannot read"),
    ],
)
def test_bad_input_is_refused_with_its_place(line_planning, file, old, new, message):
    edit(file, old, new)
    assert message in " ".join(refusal("solve", line_planning).split())
