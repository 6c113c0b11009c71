"""Today's lines: their table, their names in results, and those that must stay."""

from itertools import combinations
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import transitopt as to
from transitopt.instances.routes.line_changes import line_changes, named_after
from transitopt.instances.routes.line_table import line_table_text, read_line_table
from transitopt.instances.routes.today import NamedLine

from support import TODAY, cli, cli_json, every_route, random_network, refusal

RED = ["hill", "college", "hospital", "estate", "market", "centre"]
BLUE = ["mill", "park", "harbour"]


@pytest.fixture
def town(folder):
    cli("init", "routes")
    Path("today.csv").write_text(TODAY)
    return to.load("routes.toml", {"routes.today": "today.csv"})


def lines(**stops):
    return [NamedLine(name, tuple(route)) for name, route in stops.items()]


def test_the_table_gives_names_stops_and_headways(town):
    assert town.today[:2] == (("Red", tuple(RED), 10), ("Blue", tuple(BLUE), 20))
    assert to.check(town, "today.csv").solution["names"] == ["Red", "Blue", "Green"]


@pytest.mark.parametrize(
    "text",
    [
        "Line;Stops;Headway (min)\nBlue;mill-park-harbour;7,5\n",
        'Our lines\n\nheadway,line,stops,depot\n7.5,Blue,"mill, park, harbour",east\n',
        "\ufeffline\tstops\theadway\r\nBlue\tmill park harbour\t7.5\r\n",
    ],
)
def test_the_table_is_read_as_people_save_it(town, text):
    Path("today.csv").write_text(text)
    assert read_line_table(town.network, Path("today.csv")) == [("Blue", tuple(BLUE), 7.5)]


def test_the_table_may_be_a_workbook(town):
    book = openpyxl.Workbook()
    book.active.append(["line", "stops", "headway"])
    book.active.append([110, "mill-park-harbour", 20])
    book.save("today.xlsx")
    problem = to.load("routes.toml", {"routes.today": "today.xlsx", "routes.keep": [110]})
    assert (problem.today, problem.keep) == ((("110", tuple(BLUE), 20),), ("110",))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("line,stops\nA,mill-park\nA,park-centre\n", "listed twice"),
        ("line,stops,headway\nA,mill-park,0\n", "headway of 0"),
        ("line,stops,frequency\nA,mill-park,4\n", '"frequency" is not read'),
        ("line,stops,headway_secs\nA,mill-park,600\n", '"headway_secs" is not read'),
        ("line,stops\nA,mill-parc\n", 'mean "park"'),
        ("line,stops\nA,mill-estate\n", 'line "A"'),
    ],
)
def test_a_faulty_table_is_refused_with_its_cause(town, text, message):
    Path("today.csv").write_text(text)
    assert message in refusal("solve", "routes.toml", "--set", "routes.today=today.csv")


def test_a_written_table_reads_back_whatever_the_ids_and_names(folder):
    ids = ["1", "2", "1-2", "=x"]
    network = to.Network.from_arrays(np.ones((4, 4)), np.ones((4, 4)) - np.eye(4), ids=ids)
    written = [NamedLine("=1+1", ("1", "2", "1-2"), 7.5), NamedLine('a,"b"', ("=x", "1-2"))]
    Path("lines.csv").write_text(line_table_text(network, written))
    assert read_line_table(network, Path("lines.csv")) == written
    assert "\n=" not in Path("lines.csv").read_text()


def test_a_changed_line_takes_the_name_of_the_one_that_it_most_resembles():
    today = lines(A="abcde", B="cdefg", C="xyz")
    named = named_after(
        {"routes": [list("hgfed"), list("pq"), list("edcba")], "buses": [1, 2, 3]}, today
    )
    assert named == {
        "names": ["A", "B", "New 1"],
        "routes": [list("abcde"), list("defgh"), list("pq")],
        "buses": [3, 1, 2],
    }


def test_an_unchanged_line_keeps_its_name_though_another_resembles_it_too():
    today = lines(A="abcd", B="abcde")
    assert named_after({"routes": [list("abcde")]}, today)["names"] == ["B"]


def test_lines_are_kept_changed_dropped_or_added():
    today, plan = lines(A="abc", B="defg", C="xy"), lines(P="cba", Q="efgh", R="mn")
    changes = [(line.name, line.change) for line in line_changes(today, plan)]
    assert changes == [("P", "kept"), ("Q", "changed"), ("C", "dropped"), ("R", "added")]


def test_today_leaves_the_fingerprint_as_it_is_and_keep_does_not(town):
    assert town.fingerprint == to.load("routes.toml").fingerprint
    assert town.replace(keep=["Red"]).fingerprint != town.fingerprint


@pytest.mark.parametrize("method", ["exact", "search"])
def test_a_kept_line_comes_back_under_its_name(town, method):
    settings = ["--set", "routes.today=today.csv", "--set", 'routes.keep=["Red"]']
    result = cli_json("solve", "routes.toml", *settings, "--method", method, "--iterations", 3000)
    solution = result["solution"]
    assert dict(zip(solution["names"], solution["routes"], strict=True))["Red"] == RED


@pytest.mark.parametrize("seed", range(4))
def test_the_optimum_with_a_kept_line_is_that_of_brute_force(seed):
    rng = np.random.default_rng(seed)
    free = to.Routes(network=random_network(rng, 5), count=2, max_stops=4)
    checks = [to.check(free, list(pair)) for pair in combinations(every_route(free), 2)]
    feasible = [each for each in checks if each.feasible]
    kept = max(feasible, key=lambda each: each.objective).solution["routes"][0]
    best = min(each.objective for each in feasible if kept in each.solution["routes"])
    result = to.solve(free.replace(today={"Old": kept[::-1]}, keep=["Old"]), "exact")
    assert (result.status, result.objective) == ("optimal", pytest.approx(best))


def test_a_plan_without_a_kept_line_is_infeasible(town):
    without_blue = [
        RED,
        ["hill", "station", "centre", "park", "mill"],
        ["harbour", "park", "mill", "station"],
    ]
    assert to.check(town, without_blue).feasible
    assert to.check(town.replace(keep=["Blue"]), without_blue).broken == {"keep Blue": 1}


def test_keep_names_lines_of_today(town):
    with pytest.raises(to.InputError, match='mean "Red"'):
        town.replace(keep=["Redd"])
    with pytest.raises(to.InputError, match="there are none"):
        to.load("routes.toml", {"routes.keep": ["Red"]})


def test_a_kept_line_beyond_the_limits_is_named(town):
    result = to.solve(town.replace(keep=["Red"], max_stops=5))
    assert result.status == "infeasible"
    assert any('"Red" must stay, and has 6 stops' in note for note in result.notes)


def test_a_kept_line_that_ends_at_no_terminal_is_named(town):
    town = town.replace(today=lines(Short=["station", "centre", "market"]), keep=["Short"])
    result = to.solve(town, "search", evaluations=10)
    assert result.status == "infeasible"
    assert any('"Short" must stay, and ends at "market"' in note for note in result.notes)
    assert town.replace(terminal_ends=1).obstacle() is None
