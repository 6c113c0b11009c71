"""Constraints: their language, and what is built on them."""

import json
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pytest

import transitopt as to
from transitopt.terms import built, cost, covered_from, lines_at, lines_built

from support import cli, cli_json, refusal


@pytest.fixture
def problem(town):
    return to.load(town)


def best(problem):
    return to.solve(problem, "enumerate")


@pytest.mark.parametrize(
    ("rule", "marked", "words"),
    [
        ('bilt("A") <= 1', "bilt", 'mean "built"'),
        ('lines_at("harbor") >= 1', '"harbor', 'mean "harbour"'),
        ('built("Old") == 1', '"Old', "exists already"),
        ("built(A) <= 1", "A)", 'mean "A"'),
        ("cost() < 3", "<", "mean <="),
        ("cost() = 3", "=", "mean =="),
        ("cost() => 3", "=>", "mean >="),
        ("cost <= 3", "<=", "mean cost()"),
        ("cost() / 2 <= 3", "/", "Multiply"),
        ("cost() <= 8:30", ":", "seconds"),
        ("cost() <= 85%", "%", "without its unit"),
        ("cost() * lines_built() <= 3", "lines_built", "linear"),
        ("1 <= cost() <= 3", "<= 3", "of its own"),
        ('lines_on("mill") <= 1', "lines_on", "lines_on(stop, stop)"),
        ('lines_on("mill", "hill") <= 1', '"hill', "no link"),
        ("(cost() <= 3", "<=", "closing bracket"),
        ("2 <= 3", "2", "no term"),
        ("1e999 * cost() <= 3", "1e999", "numbers pass"),
        ('__import__("pathlib").Path("ran").touch() <= 1', ".Path", "expected"),
    ],
)
def test_a_wrong_rule_is_marked_at_its_place(town, rule, marked, words):
    message = refusal("solve", town, "--constraint", rule)
    *_, shown, mark = message.splitlines()
    assert shown[mark.index("^") :].startswith(marked)
    assert words in message
    assert not Path("ran").exists()


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ("(" * 2000 + "cost()" + ")" * 2000 + " <= 1", "nested"),
        ("-" * 5000 + "cost() <= 1", "nested"),
        ("cost() + " * 100_000 + "1 <= 1", "limit is"),
    ],
    ids=["brackets", "signs", "length"],
)
def test_an_absurd_rule_is_refused_briefly(problem, rule, words):
    with pytest.raises(to.InputError, match=words) as caught:
        problem.with_constraint(rule)
    assert len(str(caught.value)) < 400


def test_damaged_rules_give_a_rule_or_a_message(problem):
    rng = np.random.default_rng(0)
    pieces = [*"()+-*\"',.\\ <=1e", "cost()", 'built("A")', "<=", "\n", "\0", "é", "²"]
    outcomes = set()
    for _ in range(3000):
        text = list('2 * (cost() - built("A")) >= 1')
        for _ in range(rng.integers(1, 4)):
            place = rng.integers(len(text))
            text[place : place + rng.integers(2)] = [pieces[rng.integers(len(pieces))]]
        try:
            outcomes.add(len(problem.with_constraint("".join(text)).constraints))
        except to.InputError:
            outcomes.add("refused")
    assert outcomes == {1, "refused"}


def test_operators_and_text_state_the_same_rule(problem):
    written = problem.with_constraint('3 - 2 * (built("A") + built("B")) >= -cost() * 0.1')
    operated = problem.with_constraint(3 - np.int64(2) * sum(map(built, "AB")) >= -cost() * 0.1)
    assert written.fingerprint == operated.fingerprint != problem.fingerprint
    assert to.check(operated, ["A", "B"]).broken == {}  # 3 - 4 >= -4.6


@pytest.mark.parametrize(
    "write",
    [
        lambda: 1 <= cost() <= 3,
        lambda: cost() < 3,
        lambda: cost() != 3,
        lambda: cost() * cost() <= 1,
        lambda: cost() <= "3",
        lambda: cost() + 1,
    ],
)
def test_operators_refuse_what_a_rule_cannot_say(problem, write):
    with pytest.raises(to.InputError):
        problem.with_constraint(write())


def test_check_names_each_broken_rule_and_by_how_much(town):
    with Path(town).open("a") as file:
        file.write("[[constraints]]\nname = 'thrift'\nrule = 'cost() <= 30.5'\n")
    Path("plan.txt").write_text("A\nD\n")
    rules = ["--constraint", 'lines_at("centre") >= 5', "--constraint", 'built("A") == 1']
    verdict = cli_json("check", town, "plan.txt", *rules, code=1)
    assert verdict["broken"] == {"thrift": 6.5, 'lines_at("centre") >= 5': 2}
    assert "6.5 over" in verdict["violations"][0]
    assert "2 short" in verdict["violations"][1]


def test_rules_round_trip_through_a_result_file(problem, town):
    ruled = problem.with_constraint(lines_at("harbour") >= 1, name="port")
    ruled = ruled.with_constraint(0.1 * cost() + 1 / 3 * built("A") <= 4.4)
    to.solve(ruled).write("result.json")
    for rule in to.Result.read("result.json").constraints:
        problem = problem.with_constraint(**rule)
    assert problem.constraints == ruled.constraints
    assert "Warning" not in cli("check", town, "result.json").stderr
    saved = json.loads(Path("result.json").read_text())
    Path("result.json").write_text(json.dumps(saved | {"solution": {"lines": ["A"]}}))
    assert cli_json("check", town, "result.json", code=1)["broken"] == {"port": 1}


def test_an_infeasible_instance_exits_3_and_names_only_the_conflict(town):
    rules = ["cost() >= 1", 'built("B") == 1', "lines_built() <= 2", 'built("C") >= 1']
    words = [word for rule in rules for word in ("--constraint", rule)]
    assert cli_json("solve", town, *words, code=3)["conflict"] == rules[1::2]
    for command in ("solve", "verify"):
        said = cli(command, town, *words, code=3).stdout
        assert rules[1] in said
        assert rules[0] not in said
    assert cli_json("solve", town, "--method", "search", *words, code=3)["status"] == "unknown"


def test_a_price_is_the_objective_without_the_rule_less_that_with_it(problem, town):
    one, other = 'built("E") == 1', "cost() <= 1000"
    prices = cli_json("solve", town, "--prices", "--constraint", one, "--constraint", other)[
        "prices"
    ]
    loss = best(problem).objective - best(problem.with_constraint(one)).objective
    assert loss > 0
    assert [(p["name"], p["price"], p["proven"]) for p in prices] == [
        (one, loss, True),
        (other, 0, True),
    ]
    assert not to.prices(problem.with_constraint(one), "search")[0].proven


@pytest.mark.parametrize("method", ["search", "dpso"])
def test_heuristics_are_steered_to_a_rare_feasible_set(method):
    problem = to.load("city-coverage")
    wanted = sorted(problem.candidates, key=lambda line: line.cost)[:3]
    problem = problem.with_constraint(sum(built(line.id) for line in wanted) == 3)
    results = [to.solve(problem, method, seed=seed) for seed in range(4)]
    assert sum(result.status == "feasible" for result in results) >= (
        4 if method == "search" else 2
    )


def test_a_rule_can_hold_coverage_down(problem):
    held = problem.with_constraint(covered_from("centre") <= 900)
    result = to.solve(held, "mip", warm_start=False)
    assert result.objective == best(held).objective < best(problem).objective


def test_a_predicate_binds_every_method_and_the_model_proves_by_cuts(problem):
    free = best(problem)
    banned = free.solution["lines"][0]
    expected = best(problem.with_constraint(built(banned) == 0)).objective
    picky = problem.with_constraint(lambda solution: banned not in solution["lines"], name="picky")
    for method in ("enumerate", "search", "dpso"):
        assert to.solve(picky, method).objective == expected
    assert best(picky).status == "optimal"
    assert to.check(picky, free).broken == {"picky": None}
    for warm_start in (True, False):
        modelled = to.solve(picky, "mip", warm_start=warm_start)
        assert (modelled.status, modelled.objective) == ("optimal", expected)
    with pytest.warns(to.InputWarning, match="picky"):
        to.build_model(picky)


def test_a_predicate_can_be_part_of_a_conflict(problem):
    problem = problem.with_constraint(lambda s: len(s["lines"]) < 2, name="few")
    problem = problem.with_constraint(cost() <= 44).with_constraint(lines_built() >= 2, name="many")
    assert best(problem).conflict == ["few", "many"]


def test_a_predicate_that_fails_inside_a_compiled_loop_is_reported(problem):
    with pytest.raises(to.VerificationError, match="KeyError"):
        to.solve(problem.with_constraint(lambda solution: solution["line"]), "search")
    with pytest.raises(to.InputError, match="returned None"):
        to.solve(problem.with_constraint(lambda solution: None), "dpso")


def test_an_edited_model_is_solved_as_it_stands(problem):
    banned = best(problem).solution["lines"][0]
    model = to.build_model(problem)
    model.built[banned].fix(0)
    result = to.solve(problem, model=model)
    assert result.status == "optimal"
    assert result.objective == best(problem.with_constraint(built(banned) == 0)).objective
    assert "edited model" in result.notes[0]
    model.greedy = pyo.Constraint(expr=sum(model.built.values()) >= 5)
    assert to.solve(problem, model=model).status == "infeasible"


def test_a_model_with_another_objective_proves_nothing(problem):
    model = to.build_model(problem)
    model.covered_trips.expr -= 5000 * sum(model.built.values())
    result = to.solve(problem, model=model)
    assert (result.status, result.bound, result.solution) == ("feasible", None, {"lines": []})


def test_a_model_may_not_break_the_instance_or_belong_to_another(problem):
    model = to.build_model(problem)
    with pytest.raises(to.InputError, match="not of this problem"):
        to.solve(problem.replace(budget=10), model=model)
    model.within_budget.deactivate()
    with pytest.raises(to.VerificationError, match="over the budget"):
        to.solve(problem, model=model)


def test_list_documents_the_terms():
    terms = [row["term"] for row in cli_json("list", "--terms", "coverage")["terms"]]
    assert len(terms) == 7
    assert "lines_on(stop, stop)" in terms
