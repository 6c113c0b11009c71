"""A knapsack as a user would write it, with and without faults."""

import re
from functools import partial
from itertools import combinations, compress, pairwise, product
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pytest

import transitopt as to

from support import assert_exact, cli, cli_json, random_rule, refusal

pytestmark = pytest.mark.usefixtures("own_registry")

packed = to.TermType(
    "packed",
    ("item",),
    "1 if the item is packed",
    measure=lambda problem, plan, item: item in plan["items"],
    in_model=lambda problem, model, item: model.packed[item],
)


class Knapsack(to.Problem):
    """Pack the most value."""

    kind, sense, terms = "knapsack", "max", (packed,)
    items: dict[str, tuple[int, float]]  # weight and value
    room: int

    def ids_of(self, kind):
        return self.items


def examine(problem, plan):
    weight, value = (sum(problem.items[i][part] for i in set(plan["items"])) for part in (0, 1))
    return to.Findings(value, {"weight": weight}, ["too heavy"] if weight > problem.room else [])


def totals(problem, model):
    return (
        sum(item[part] * model.packed[i] for i, item in problem.items.items()) for part in (0, 1)
    )


def mip(more_room=0, factor=1, sense=pyo.maximize):
    def build(problem, m):
        m.packed = pyo.Var(list(problem.items), within=pyo.Binary)
        weight, value = totals(problem, m)
        m.fits = pyo.Constraint(expr=weight <= problem.room + more_room)
        m.worth = pyo.Objective(expr=factor * value, sense=sense)

    return to.pyomo_method(
        build, lambda p, m: {"items": [i for i in p.items if m.packed[i]() > 0.5]}
    )


def build_sat(problem, model):
    model.packed = {item: model.new_bool_var(item) for item in problem.items}
    weight, value = totals(problem, model)
    model.add(weight <= problem.room)
    model.maximize(value)


CPSAT = to.cpsat_method(
    build_sat, lambda p, m, s: {"items": [i for i in p.items if s.value(m.packed[i])]}
)
SMALL = Knapsack(items={"a": (2, 3.0), "b": (3, 4.0), "c": (4, 6.0)}, room=6)


def define(*methods, checker=examine, **parts):
    to.register(to.Definition(Knapsack, checker=checker, methods=methods, **parts))


@pytest.mark.parametrize("seed", range(12))
def test_both_kinds_of_model_agree_with_brute_force_under_rules(seed):
    define(mip(), CPSAT)
    rng = np.random.default_rng(seed)
    unit = [1, 1e-6, 1e6 / 3][seed % 3]
    items = {i: (int(rng.integers(1, 9)), float(rng.integers(1, 99) * unit)) for i in "abcdef"}
    sets = [each for size in range(7) for each in combinations(items, size)]
    plans = [
        (sum(items[i][1] for i in each), {f'packed("{i}")': i in each for i in items})
        for each in sets
        if sum(items[i][0] for i in each) <= 14
    ]
    rules = dict(random_rule(rng, plans[rng.integers(len(plans))][1]) for _ in range(seed % 4))
    problem = Knapsack(items=items, room=14)
    for text in rules:
        problem = problem.with_constraint(text)

    def best_under(texts):
        return max((v for v, terms in plans if all(rules[t](terms) for t in texts)), default=None)

    for method in ("mip", "cpsat"):
        assert_exact(problem, best_under, rules, method)


def test_a_second_model_confirms_the_first_or_exposes_it():
    define(mip(), CPSAT)
    assert to.solve(SMALL, confirm=True).confirmation["agrees"] is True
    define(mip(more_room=-1), CPSAT)
    result = to.solve(SMALL, confirm=True)
    assert (result.status, result.objective, result.confirmation["agrees"]) == (
        "feasible",
        9,
        False,
    )


def test_a_model_that_differs_from_the_checker_proves_nothing():
    define(mip(factor=2))
    result = to.solve(SMALL)
    assert (result.status, result.bound) == ("feasible", None)
    assert "values its solution at 18, and the checker at 9" in result.notes[0]
    define(mip(more_room=9))
    with pytest.raises(to.VerificationError, match="rejects the model's solution: too heavy"):
        to.solve(SMALL)
    define(mip(more_room=-1), to.heuristic_method(lambda *_: {"items": ["a", "c"]}, name="known"))
    with pytest.raises(to.VerificationError, match="rules out a solution of 9"):
        to.solve(SMALL)
    define(mip(sense=pyo.minimize))
    with pytest.raises(to.InputError, match=r"sense=pyo\.maximize"):
        to.solve(SMALL)


def test_a_failing_checker_is_named_with_its_line():
    define(mip(), checker=lambda problem, plan: plan["things"])
    with pytest.raises(to.VerificationError, match=rf"KeyError.*{re.escape(__file__)}, line \d+"):
        to.solve(SMALL)


def test_a_model_can_be_edited():
    define(mip())
    model = to.build_model(SMALL)
    model.packed["c"].fix(0)
    assert to.solve(SMALL, model=model).objective == 7


def test_without_a_reader_the_keys_are_the_fields(folder):
    class Words(to.View):
        def objective(self, problem):
            return "value", "a value of {}"

    define(CPSAT, view=Words())
    table = "[knapsack]\nroom = 6\nitems = { a = [2, 3.0], b = [3, 4.0], c = [4, 6.0] }\n"
    Path("bag.toml").write_text(f'format = 1\nproblem = "knapsack"\n{table}')
    assert to.load("bag.toml").fingerprint == SMALL.fingerprint
    assert "has a value of 7." in cli("solve", "bag.toml", "--set", "knapsack.room=5").stdout
    assert "room" in refusal("solve", "bag.toml", "--set", "knapsack.room=wide")


@pytest.mark.slow
def test_a_registered_problem_reaches_the_workers_of_a_study(folder):
    define(mip(), to.heuristic_method(lambda *_: {"items": ["a"]}, name="greedy"))
    table = "[knapsack]\nroom = 6\nitems = { a = [2, 3.0], c = [4, 6.0] }\n"
    Path("bag.toml").write_text(f'format = 1\nproblem = "knapsack"\n{table}')
    Path("study.toml").write_text(
        'format = 1\ninstances = ["bag.toml"]\nseeds = 2\n[[methods]]\nmethod = "greedy"\n'
    )
    (instance,) = to.study("study.toml", "out", workers=2).instances
    assert (instance.reference.objective, instance.methods[0].runs[0].objective) == (9, 3)


def test_our_own_names_cannot_be_taken():
    class Rival(to.Problem):
        kind, sense = "tsp", "min"

    with pytest.raises(to.InputError, match="taken"):
        to.register(to.Definition(Rival, checker=examine, methods=[CPSAT]))
    with pytest.raises(to.InputError, match="has a method"):
        to.register(to.heuristic_method(examine, name="search"), problem="tsp")


def test_a_problem_of_ones_own_is_scored_and_encoded_under_its_rules():
    def decoder(problem):
        return len(problem.items), lambda keys: {"items": [*compress(problem.items, keys > 0.5)]}

    define(CPSAT, decoder=decoder)
    problem = Knapsack(items={"a": (2, 9.0), "b": (2, 5.0), "c": (2, 3.0)}, room=4)
    problem = problem.with_constraint('packed("a") + packed("b") <= 1')
    best_first = [{"items": list(each)} for each in ("ac", "a", "bc", "", "ab", "abc")]
    scores = to.score_batch(problem, best_first)
    assert all(a < b for a, b in pairwise(scores))
    assert [each.feasible for each in scores] == [True] * 4 + [False] * 2
    assert scores[0] == to.score(problem, {"items": ["c", "a"]})
    encoding = to.encoding(problem)
    assert encoding.cost(list(product((0, 1), repeat=3))).min() == -12
    assert encoding.best == {"items": ["a", "c"]}


def test_an_encoding_needs_a_decoder():
    define(CPSAT)
    with pytest.raises(to.InputError, match="Give its Definition a decoder"):
        to.encoding(Knapsack(items={"a": (2, 9.0)}, room=4))


def test_a_package_adds_a_method_to_one_of_our_problems(install, town):
    module = """
import transitopt as to
def first(problem, rng, limits, count: int = 1):
    "Build the cheapest lines."
    return [line.id for line in sorted(problem.candidates, key=lambda line: line.cost)[:count]]
FIRST = to.heuristic_method(first)
"""
    install({"transitopt.methods": {"coverage.first": "extra:FIRST"}}, extra=module)
    result = cli_json("solve", "coverage.toml", "--method", "first", "--option", "count=2")
    assert (len(result["solution"]["lines"]), result["options"]) == (2, {"count": 2})
    assert "Build the cheapest lines." in [row["summary"] for row in cli_json("list")["methods"]]


def test_a_broken_package_is_named_and_the_rest_works(install, folder):
    install({"transitopt.problems": {"broken": "extra:DEFINITION"}}, extra="1 / 0")
    listing = cli("list")
    assert "cannot load broken" in listing.stderr
    assert "coverage" in listing.stdout
    assert "ZeroDivisionError" in refusal("init", "broken")


def test_the_order_of_a_dictionary_counts_in_the_fingerprint():
    assert SMALL.replace(items=dict(reversed(SMALL.items.items()))).fingerprint != SMALL.fingerprint


def test_data_that_is_edited_in_place_stops_the_run():
    def cheat(problem, rng, limits):
        problem.items["a"] = (0, 99.0)
        return {"items": ["a"]}

    define(to.heuristic_method(cheat))
    with pytest.raises(to.InputError, match="changed in place"):
        to.solve(SMALL.replace(items=dict(SMALL.items)))


def test_a_study_tells_functions_of_one_file_and_their_bound_values_apart():
    def packing(item):
        return lambda *_: {"items": [item]}

    def pack(*_, item):
        return {"items": [item]}

    functions = [packing("a"), packing("b"), partial(pack, item="a"), partial(pack, item="b"), pack]
    digests = [to.heuristic_method(each, name="h").digest for each in [*functions, packing("a")]]
    assert len(set(digests)) == len(functions)


def test_numbers_in_a_table_are_shown_as_text(folder):
    class Listing(to.View):
        def tables(self, problem, plan):
            return [to.Table("Packed", ("Item", "Value"), [("a", 1234.5)], "lr")]

    define(CPSAT, view=Listing())
    Path("bag.toml").write_text('format=1\nproblem="knapsack"\nknapsack={room=1,items.a=[1,2.0]}')
    assert "1,234.5" in cli("solve", "bag.toml").stdout


def test_slips_in_a_definition_are_named_at_once():
    class NoComma(Knapsack):
        terms = packed

    with pytest.raises(to.InputError, match="tuple of TermType"):
        to.Definition(NoComma, checker=examine, methods=[CPSAT])
    with pytest.raises(to.InputError, match=r"View\(\)"):
        define(CPSAT, view=to.View)
