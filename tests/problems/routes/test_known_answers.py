import json
from pathlib import Path

import pytest

import transitopt as to

from support import CASES, ROOT, SHARED, cli, cli_json, edit, refusal

# The route sets that Katsaragakis, Tassopoulos and Beligiannis (2020) print, numbered from 0.
PRINTED = {
    10.5369: "9 6 14 5 2 1 3 11|5 3 11 10 9 6 14 8|0 1 2 5 7 9 10 12|12 13 9 7 5 3 4 1",
    10.2184: "0 1 2 5 14 6 9 13|0 1 4 3 5 7 9 10|0 1 2 5 7 9 10 12|0 1 3 11 10 12 13 9|"
    "4 3 11 10 9 6 14 8|6 14 7 5 3 11 10 12",
    10.1240: "0 1 2 5 7 9 10 12|7 9 6 14 5 2 1 0|6 14 7 5 3 1 2 \N{MINUS SIGN}1|0 1 4 3 5 7 9 10|"
    "5 3 11 10 9 6 14 8|8 14 5 2 1 4 3 11|0 1 3 11 10 12 13 9",
    10.0751: "0 1 4 3 5 7 9 10|0 1 2 5 14 6 9 13|0 1 2 5 7 9 10 12|6 14 5 3 4 1 2 -1|"
    "9 10 11 3 5 7 14 6|9 13 12 10 11 3 1 0|4 3 11 10 9 6 14 8|8 14 5 2 1 3 11 -1",
}


def paste(att):
    routes = PRINTED[att].split("|")
    Path("set.txt").write_text("".join(f"Route: {{{route}}}\n" for route in routes), "utf-8")
    return "mandl-routes", "set.txt", "--set", f"routes.count={len(routes)}"


@pytest.mark.parametrize("att", PRINTED)
def test_the_papers_sets_score_as_stated_and_the_numbering_is_suggested(folder, att):
    assert cli_json("check", *paste(att), "--zero-based")["objective"] == pytest.approx(
        att, abs=5e-5
    )
    assert "Use --zero-based" in refusal("check", *paste(att))


def test_shares_of_changes_match_the_papers_table(folder):
    metrics = cli_json("check", *paste(10.5369), "--zero-based")["metrics"]
    assert [round(metrics[key], 2) for key in ("d0", "d1", "d2", "dun")] == [91.52, 7.77, 0.71, 0]


def test_a_pasted_set_gets_its_gap(folder):
    instance, file, *flags = paste(10.2184)
    (entry,) = cli_json("verify", instance, "--solution", file, "--zero-based", *flags)["instances"]
    assert entry["reference"]["objective"] == pytest.approx(10.1798, abs=5e-5)
    assert entry["methods"][0]["best_gap"] == pytest.approx(10.2184 / 10.1798 - 1, abs=1e-5)


@pytest.mark.parametrize(
    ("changes", "optimum"), [({"count": 8}, 10.0674), ({"objective": "operator"}, 63)]
)
def test_mandl_is_proven(changes, optimum):
    result = to.solve(to.load("mandl-routes").replace(**changes), "exact")
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, abs=5e-5))


@pytest.mark.slow
def test_the_lagrangian_bound_is_close_on_mandl(monkeypatch):
    monkeypatch.setattr("transitopt.models.routes.mip.MOST_STOPS", 0)
    assert 10.05 < to.solve(to.load("mandl-routes").replace(count=8), "exact").bound <= 10.0675


@pytest.mark.parametrize(
    ("aim", "rule", "least"),
    [
        ("passenger", "total_time() <= 100", 10.3),
        ("passenger", "routes_on(8, 10) == 0", 10.5),
        ("operator", "has_route(1, 2, 5, 4, 12, 11, 13, 14) == 1", 67),
    ],
)
def test_a_rule_lifts_the_bound_past_the_optimum_without_it(aim, rule, least, monkeypatch):
    """On Mandl, that optimum is 10.1798 for passengers and 63 for the operator."""
    monkeypatch.setattr("transitopt.models.routes.mip.MOST_STOPS", 0)
    monkeypatch.setattr("transitopt.models.routes.lagrangian._MOST_STEPS", 200)
    problem = to.load("mandl-routes").replace(objective=aim).with_constraint(rule)
    found = to.solve(problem, "search", iterations=100).objective
    assert least < to.solve(problem, "mip", warm_start=False).bound <= found


def test_without_the_model_a_set_whose_routes_are_all_fixed_is_proven(monkeypatch):
    monkeypatch.setattr("transitopt.models.routes.mip.MOST_STOPS", 0)
    problem = to.load("mandl-routes").replace(count=4)
    for route in PRINTED[10.5369].split("|"):
        stops = ", ".join(str(int(stop) + 1) for stop in route.split())
        problem = problem.with_constraint(f"has_route({stops}) >= 1")
    result = to.solve(problem, "mip", warm_start=False)
    assert (result.status, round(result.objective, 4)) == ("optimal", 10.5369)


def test_without_the_model_a_total_time_below_any_tree_is_infeasible(monkeypatch):
    monkeypatch.setattr("transitopt.models.routes.mip.MOST_STOPS", 0)
    problem = to.load("mandl-routes").with_constraint("total_time() <= 55")
    assert to.solve(problem, "mip", warm_start=False).status == "infeasible"


@pytest.mark.shared
@pytest.mark.slow
def test_athens_is_proven_though_the_model_refuses_its_stops():
    result = to.solve(to.load(CASES / "athens-routes.toml"), "exact", warm_start=False)
    assert (result.status, round(result.objective, 4)) == ("optimal", 13.9477)


def test_cats_improve_repeat_for_a_seed_and_shorten_routes_for_the_operator():
    problem, few = to.load("mandl-routes"), {"created": 100, "cats": 30}
    short, long, again = (to.solve(problem, "cso", iterations=n, **few) for n in (1, 100, 100))
    assert 10.1798 < long.objective == again.objective < min(short.objective, 10.6)
    assert (
        to.solve(problem.replace(objective="operator"), "cso", iterations=100, **few).objective
        < 100
    )


@pytest.mark.parametrize("scale", [1 / 7, 1e9])
@pytest.mark.slow
def test_search_is_indifferent_to_the_unit_of_time(scale):
    mandl = to.load("mandl-routes")
    network = to.Network.from_arrays(mandl.times * scale, mandl.network.demand)
    result = to.solve(mandl.replace(network=network, transfer_penalty=5 * scale), "search")
    assert result.objective / scale == pytest.approx(10.1798, abs=5e-5)


def test_search_repeats_for_a_seed_and_obeys_a_predicate():
    problem = to.load("mandl-routes")
    assert len({str(to.solve(problem, "search", iterations=40).solution) for _ in range(3)}) == 1

    def is_short_at_stop_9(plan):
        return all(len(route) < 5 for route in plan["routes"] if "9" in route)

    result = to.solve(problem.with_constraint(is_short_at_stop_9), "search", iterations=300)
    assert is_short_at_stop_9(result.solution)
    assert 10.1799 < result.objective < 10.5


@pytest.mark.parametrize(
    ("setting", "said"),
    [
        ("routes.count=1", "can join only 8 of the 15 stops"),
        ("routes.max_time=7", "The network is disconnected"),
    ],
)
def test_limits_that_cannot_be_met_are_explained_without_a_search(setting, said):
    result = cli_json("solve", "mandl-routes", "--set", setting, "--method", "search", code=3)
    assert (result["status"], result["evaluations"]) == ("infeasible", None)
    assert said in result["notes"][0]


@pytest.mark.slow
def test_fronts_are_stored_whole_and_compared_by_hypervolume(folder):
    cli("generate", "routes", "--size", 6)
    words = ("routes-6-0.toml", "--set", "routes.objective=pareto", "--set", "routes.count=2")
    result = cli_json("solve", *words, "--out", "out")
    assert result["solution"] == result["front"][-1]["solution"]
    assert to.Result.read("out/result.json").to_dict() == result
    Path("one.json").write_text(json.dumps(result["solution"]))
    files = ("--solution", "out/result.json", "--solution", "one.json")
    whole, one = cli_json("verify", *words, *files, "--out", "report")["instances"][0]["methods"]
    last, first = result["front"][-1], result["front"][0]
    area = 0.1 * last["metrics"]["total_time"] * (1.1 * first["objective"] - last["objective"])
    assert (whole["best_gap"], one["hypervolume"]) == (0, pytest.approx(area))
    assert "The fronts" in Path("report/report.html").read_text()


@pytest.mark.parametrize("problem", ["routes", "coverage", "tour"])
def test_geographic_plans_come_as_geojson(folder, problem):
    cli("init", problem)
    if problem != "tour":
        cli("solve", f"{problem}.toml", "--method", "search", "--out", "flat")
        assert not Path("flat/result.geojson").exists()
        edit(f"{problem}.toml", "[network]", "[network]\ngeographic = true")
    cli("solve", f"{problem}.toml", "--method", "search", "--out", "out")
    features = json.loads(Path("out/result.geojson").read_text())["features"]
    assert {feature["geometry"]["type"] for feature in features} == {"LineString", "Point"}


@pytest.mark.shared
@pytest.mark.parametrize(("number", "att"), [*enumerate([13.8018, 21.2057, 23.9997, 26.7372])])
def test_the_best_known_mumford_sets_score_as_stated(number, att):
    problem = to.load(CASES / f"mumford{number}-routes.toml")
    verdict = to.check(problem, SHARED / f"data/networks/mumford{number}/best-published-routes.txt")
    assert (verdict.feasible, verdict.objective) == (True, pytest.approx(att, abs=5e-5))


@pytest.mark.shared
def test_search_comes_near_the_best_known_set_on_mumford0():
    problem = to.load(CASES / "mumford0-routes.toml")
    assert to.solve(problem, "search", iterations=1500).objective < 1.02 * 13.8018


@pytest.mark.shared
@pytest.mark.slow
def test_ceder2():
    problem = to.load(CASES / "ceder2-routes.toml")
    variants = (
        problem,
        problem.with_constraint('routes_on("1", "2") == 0'),
        problem.replace(objective="operator"),
    )
    results = [to.solve(variant, "exact") for variant in variants]
    assert [(r.status, round(r.objective, 4)) for r in results] == [
        ("optimal", x) for x in (34.7917, 39.0417, 95)
    ]
    nodes = {"network.nodes": "../data/networks/ceder2/nodes.csv"}
    assert to.solve(to.load(CASES / "ceder2-routes.toml", nodes), "exact").status == "infeasible"


@pytest.mark.shared
@pytest.mark.parametrize("path", sorted(ROOT.glob("docs/records/*.txt")), ids=lambda p: p.stem)
def test_each_record_checks_at_the_value_in_the_docs(path):
    network, aim = path.stem.split("-")
    verdict = to.check(to.load(CASES / f"{network}-routes.toml").replace(objective=aim), path)
    value = f"{verdict.objective:,.4f}".removesuffix(".0000")
    assert verdict.feasible
    assert f"[{value}](records/{path.name})" in (ROOT / "docs/routes.md").read_text()
