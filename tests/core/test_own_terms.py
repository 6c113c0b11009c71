"""What users can write about a solution, as the checker reads it. Figures are worked by hand."""

import json
from pathlib import Path

import networkx as nx
import pytest

import transitopt as to
from transitopt.terms import built, cost, lines_built, objective, total

from support import cli, cli_json, edit, refusal


@pytest.fixture
def village():
    """Four stops in a row, and a line on each link. Each line covers its own link's trips."""
    roads = nx.path_graph("abcd")
    nx.set_edge_attributes(roads, 5, "travel_time")
    nx.set_edge_attributes(roads, dict(zip(roads.edges, [1, 10, 100], strict=True)), "co2")
    nx.set_node_attributes(roads, {"a": "Abbey", "b": "Bridge", "c": "Bridge"}, "name")
    network = to.Network.from_graph(roads, {("a", "b"): 10, ("b", "c"): 30, ("c", "d"): 20})
    lines = [to.Line(id, tuple(id), price) for id, price in (("ab", 2), ("bc", 3), ("cd", 7))]
    return to.Coverage(network=network, lines=lines, budget=12)


@to.term
def price(problem, line):
    return line.cost


@to.term(pairs=True)
def shared(problem, one, other):
    return len(set(one.stops) & set(other.stops))


def value(problem, expression, *lines):
    return to.check(problem.with_objective(expression), list(lines)).objective


def test_sums_maxima_and_minima_run_over_parts_and_pairs(village):
    terms = [price.sum(), price.max(), price.min(), shared.sum(), shared.max(), shared.min()]
    assert [value(village, each, "ab", "bc", "cd") for each in terms] == [12, 7, 2, 2, 1, 0]
    assert [value(village, each) for each in terms] == [0] * 6
    assert value(village, 2 * objective() - price.max() + 1, "ab", "cd") == 54


def test_a_condition_switches_a_rule_on_and_a_penalty_makes_it_soft(village):
    feeder = village.with_constraint(built("ab") == 1, when=built("cd") == 1)
    assert [to.check(feeder, plan).feasible for plan in (["bc"], ["cd"], ["ab", "cd"])] == [1, 0, 1]
    verdict = to.check(village.with_constraint(cost() <= 4, penalty=2), ["bc", "cd"])
    assert (verdict.feasible, verdict.objective, verdict.metrics["penalty"]) == (True, 38, 12)
    assert verdict.metrics["own_objective"] == 50


def test_a_function_says_how_far_a_solution_is_from_allowed(village):
    def extra(solution):
        return len(solution["lines"]) - 1

    one = village.with_constraint(extra, returns="violation")
    assert [to.check(one, plan).broken for plan in ([], ["ab", "bc", "cd"])] == [{}, {"extra": 2}]
    with pytest.raises(to.InputError, match="returned True"):
        to.check(village.with_constraint(lambda _: True, returns="violation"), [])


def test_groups_sum_over_their_members_and_stops_go_by_name(village):
    grouped = village.with_groups({"west": ["Abbey", "b", "c"]})
    assert value(grouped, 'lines_at("west")', "ab", "cd") == 3
    assert value(grouped, 'lines_on("west", "west")', "ab", "bc", "cd") == 2
    assert value(grouped, 'covered("west", "west")', "ab") == 2  # there and back
    by_name, by_id = (village.with_constraint(f'lines_at("{x}") >= 1') for x in ("abbey", "a"))
    assert by_name.fingerprint == by_id.fingerprint
    assert grouped.fingerprint == village.fingerprint


def test_a_total_sums_a_column_of_the_lines_or_else_of_the_links(village):
    assert value(village, total("co2"), "ab", "cd") == 101
    own = village.replace(columns={"co2": {"ab": 4.0, "bc": 5.0, "cd": 6.0}})
    assert value(own, total("co2"), "ab", "cd") == 10
    assert own.fingerprint == village.fingerprint
    assert (
        len({each.with_constraint(total("co2") <= 9).fingerprint for each in (own, village)}) == 2
    )
    routes = to.Routes(network=village.network, count=2).with_objective(total("co2"))
    assert to.check(routes, [list("abc"), list("dcb")]).objective == 121


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ('lines_at("Bridge") >= 1', "2 of them are named"),
        ('lines_at("odd") >= 1', 'has the unknown stop "z"'),
        ('total("c02") <= 1', 'Did you mean "co2"'),
        ("max(prise) <= 1", 'Did you mean "price"'),
        ("price.max() <= 1", r"write max\(price\)"),
        ("price() <= 1", r"Write sum\(price\)"),
    ],
)
def test_a_slip_in_a_rule_is_explained(village, rule, message):
    with pytest.raises(to.InputError, match=message):
        village.with_terms(price).with_groups({"odd": ["a", "z"]}).with_constraint(rule)


@pytest.mark.parametrize("method", ["exact", "search", "swarm"])
@pytest.mark.parametrize("answer", [lambda: 1 / 0, lambda: float("nan"), lambda: None])
@pytest.mark.slow
def test_a_failing_term_is_named_with_its_line_and_the_part(village, method, answer):
    faulty = to.term(lambda problem, line: answer() if line.id == "bc" else 1, name="faulty")
    with pytest.raises((to.InputError, to.VerificationError)) as failure:
        to.solve(village.with_constraint(faulty.sum() <= 5), method)
    assert all(word in str(failure.value) for word in ("faulty", f"{__file__}, line", "id='bc'"))


def test_each_addition_changes_the_fingerprint(village):
    def scaled(factor):
        return to.term(lambda problem, line: factor * line.cost, name="scaled").sum() <= 5

    rule = lines_built() <= 1
    problems = [
        village,
        village.with_constraint(rule),
        village.with_constraint(rule, penalty=1),
        village.with_constraint(rule, penalty=2),
        village.with_constraint(rule, when=cost() >= 3),
        village.with_objective(objective() - cost()),
        village.with_constraint(scaled(1)),
        village.with_constraint(scaled(2)),
    ]
    assert len({each.fingerprint for each in problems}) == len(problems)
    assert village.with_objective("objective()").fingerprint == village.fingerprint


@pytest.mark.slow
def test_prices_and_conflicts_cover_every_kind(village):
    capped = village.with_constraint(price.max() <= 3, "cheap")
    soft = capped.with_constraint(lines_built() <= 1, "few", penalty=4)
    assert [(each.name, each.price, each.proven) for each in to.prices(soft)] == [
        ("cheap", 16, True),  # 60 - 8 against 40 - 4
        ("few", 4, True),
    ]
    impossible = soft.with_constraint(built("cd") == 1, "needed", when=cost() >= 0)
    assert to.solve(impossible).conflict == ["cheap", "needed"]


def test_a_start_is_kept_or_reaches_a_heuristic_that_takes_it(village):
    result = to.solve(village, lambda *_: ["ab"], start=["bc"])
    assert (result.objective, result.start) == (30, {"feasible": True, "objective": 30})
    assert to.solve(village, lambda p, r, limits, start: start, start=["ab"]).start is None
    result = to.solve(village.replace(budget=3), "search", start=["cd"])
    assert (result.objective, result.start["feasible"]) == (30, False)
    assert "The start is not feasible" in result.notes[0]


TERMS = "import transitopt as to\n@to.term\ndef calls(problem, line):\n    return len(line.stops)\n"
SPECIAL = """
[groups]
south = ["park", "harbour"]
[[constraints]]
rule = "max(calls) <= 3"
when = 'lines_at("south") >= 1'
penalty = 100
"""


@pytest.mark.slow
def test_the_command_takes_all_of_it_and_a_result_is_checked_under_the_same(town):
    Path("terms.py").write_text(TERMS)
    Path("special.toml").write_text(Path("coverage.toml").read_text() + SPECIAL)
    assert "--terms" in refusal("solve", "special.toml")
    flags = ["--terms", "terms.py", "--objective", "objective() - 10 * cost()"]
    result = cli_json("solve", "special.toml", *flags, "--out", "out")
    assert (result["status"], result["terms"]) == ("optimal", ["calls"])
    assert "at a penalty of 100" in Path("out/result.html").read_text()
    verdict = cli_json("check", "coverage.toml", "out/result.json", "--terms", "terms.py")
    assert verdict["objective"] == result["objective"] < verdict["metrics"]["own_objective"]
    again = ["--start", "out/result.json", "--method", "swarm", "--iterations", 1]
    assert cli_json("solve", "special.toml", *flags, *again)["objective"] == result["objective"]
    cli("export", "special.toml", "model.lp", *flags)
    assert "formula_row" in Path("model.lp").read_text()


def test_a_column_is_read_only_when_a_rule_uses_it(town):
    header, *rows = Path("coverage-lines.csv").read_text().splitlines()
    Path("coverage-lines.csv").write_text(
        "\n".join([f"{header},CO2", *(f"{row},2.5" for row in rows)])
    )
    Path("plan.json").write_text(json.dumps({"lines": ["A", "D"]}))
    words = ["check", "coverage.toml", "plan.json", "--set", "coverage.budget=999"]
    assert cli_json(*words, "--objective", 'total("co2")')["objective"] == 5
    Path("coverage-lines.csv").write_text(Path("coverage-lines.csv").read_text() + "x")
    cli(*words)
    assert 'co2 is "2.5x"' in " ".join(refusal(*words, "--objective", 'total("co2")').split())


@pytest.mark.slow
def test_a_study_takes_terms_and_runs_again_when_one_changes(town):
    Path("terms.py").write_text(TERMS)
    Path("study.toml").write_text(
        'format = 1\ninstances = ["coverage.toml"]\nmethods = ["search"]\nseeds = 1\n'
        'terms = "terms.py"\nconstraints = [{ rule = "sum(calls) <= 5", penalty = 900 }]\n'
    )
    report = to.study("study.toml", "out", workers=1)
    assert (report.failures, report.instances[0].reference.terms) == ([], ["calls"])
    assert to.study("study.toml", "out", workers=1).resumed == 1
    edit("terms.py", "len(line.stops)", "len(line.stops) - 1")
    assert to.study("study.toml", "out", workers=1).resumed == 0


def test_a_function_has_one_verdict_on_every_way_to_write_a_plan(village):
    seen = []
    cycle = to.Tsp(distances=[[0, 1, 2], [2, 0, 1], [1, 2, 0]], cities=list("abc"))
    for problem, plans in [
        (village, (["ab", "cd"], ["cd", "ab"])),
        (cycle, (list("abc"), list("cab"))),
        (to.Routes(network=village.network, count=2), (["abc", "cd"], ["dc", "cba"])),
    ]:
        watched = problem.with_constraint(lambda solution: not seen.append(solution))
        for plan in plans:
            to.check(watched, list(map(list, plan)) if problem.kind == "routes" else plan)
        assert seen.pop() == seen.pop()
