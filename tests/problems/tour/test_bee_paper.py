"""The bee algorithm and its stand-in network, against the worked example of its paper."""

import pytest

import transitopt as to

from support import cli, cli_json


def test_the_stand_in_has_the_optimal_tour_of_the_papers_table_7():
    problem = to.load("kl-2016-tour-2")
    printed = to.check(problem, ["Taman Jaya", "KLCC", "Bandaraya", "Bank Negara"])
    # The rides are summed from the table of lines. Table 8 has four changes as well.
    assert printed.objective == 1604 + 539 + (113 + 182 + 203 + 480) + (480 + 793) + 4 * 60
    assert (printed.metrics["changes"], printed.metrics["walking"]) == (4, 0)
    assert to.solve(problem, "brute-force").objective == printed.objective
    assert to.solve(problem, "bee").objective == printed.objective


@pytest.mark.parametrize("case", range(1, 11))
def test_the_stand_ins_have_the_same_stations_and_no_mrt(case):
    then, today = to.load(f"kl-2016-tour-{case}"), to.load(f"kl-tour-{case}")
    assert [place.name for place in then.places] == [place.name for place in today.places]
    legs = to.solve(then, "bee").solution["legs"]
    assert not any("MRT" in leg.get("line", "") for leg in legs)
    walked = {leg[end] for leg in legs if leg["mode"] == "walk" for end in ("from", "to")}
    assert walked <= {"Bukit Nanas", "Dang Wangi"}


@pytest.mark.parametrize(("options", "always"), [({}, False), ({"many_ways": 7}, True)])
def test_scouts_take_all_of_six_ways_only_by_the_papers_pseudocode(folder, options, always):
    """Six lines leave a hub, each for one target, and the line to S1 is the quickest."""
    spokes = range(1, 7)
    rows = "".join(f"L{n},Hub,S{n},{100 * n}\n" for n in spokes)
    (folder / "star.csv").write_text(f"line,from,to,time\n{rows}")
    (folder / "star.toml").write_text(
        'format = 1\nproblem = "tour"\n[tour]\nlines = "star.csv"\nstart = "Hub"\n'
        f"visit = {[f'S{n}' for n in spokes]}\n"
    )
    star = to.load(folder / "star.toml")
    cycle = to.Tsp(distances=[[abs(a - b) for a in range(7)] for b in range(7)])
    for problem in (star, cycle):
        nearest = to.solve(problem, "greedy").solution["order"][1]
        orders = [to.solve(problem, "bee", seed=s, **options).solution["order"] for s in range(10)]
        assert all(order[1] == nearest for order in orders) == always


def test_list_gives_a_series_one_row_and_its_json_has_every_name():
    listed = cli("list").stdout
    assert "kl-2016-tour-1 to -10" in listed
    assert "kl-tour-2" not in listed
    assert "asymmetric-40" in listed
    names = {row["name"] for row in cli_json("list")["instances"]}
    assert {f"{stem}-{n}" for stem in ("kl-tour", "kl-2016-tour") for n in range(1, 11)} < names
