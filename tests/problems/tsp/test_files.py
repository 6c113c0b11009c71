import csv
from pathlib import Path

import numpy as np
import pytest

import transitopt as to

from support import SHARED, cli, cli_json, edit, refusal

TSPLIB = SHARED / "data/tsplib"
OPTIMA = (
    list(csv.reader((TSPLIB / "optima.csv").read_text().splitlines()))[1:]
    if TSPLIB.exists()
    else []
)
SQUARE = """NAME: square
TYPE: TSP
DIMENSION: 4
EDGE_WEIGHT_TYPE: EUC_2D
NODE_COORD_SECTION
1 0 0
2 2.5 0
3 2.5 0.5
4 0 0.5
EOF
"""


@pytest.fixture
def square(folder):
    Path("square.tsp").write_text(SQUARE)
    return "square.tsp"


@pytest.mark.shared
@pytest.mark.parametrize(("file", "optimum"), OPTIMA[:1])
def test_tsplib_optima_are_reached_or_closely_bracketed(file, optimum):
    problem = to.load(TSPLIB / file)
    if problem.size <= 100:
        result = to.solve(problem, "exact" if file != "p43.atsp" else "search", iterations=3000)
        assert result.objective == int(optimum)
        assert result.status == "optimal" or file == "p43.atsp"
    else:
        assert 1 <= to.solve(problem, "search", iterations=2000).objective / int(optimum) < 1.01


def test_halves_round_up(square):
    assert cli_json("solve", square)["objective"] == 3 + 1 + 3 + 1


@pytest.mark.parametrize(
    ("layout", "numbers"),
    [
        ("FULL_MATRIX", "-1 1 2 3.5 1 9999 4 5 2 4 1e30 6 3.5 5 6 0"),
        ("UPPER_ROW", "1 2 3.5 4 5 6"),
        ("LOWER_COL", "1 2 3.5 4 5 6"),
        ("LOWER_ROW", "1 2 4 3.5 5 6"),
        ("UPPER_COL", "1 2 4 3.5 5 6"),
        ("UPPER_DIAG_ROW", "0 1 2 3.5 0 4 5 0 6 0"),
        ("LOWER_DIAG_COL", "0 1 2 3.5 0 4 5 0 6 0"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3.5 5 6 0"),
        ("UPPER_DIAG_COL", "0 1 0 2 4 0 3.5 5 6 0"),
    ],
)
def test_every_explicit_layout_gives_the_same_matrix(folder, layout, numbers):
    Path("m.txt").write_text(
        f"DIMENSION : 4\nEDGE_WEIGHT_TYPE : EXPLICIT\nEDGE_WEIGHT_FORMAT : {layout}\n"
        f"EDGE_WEIGHT_SECTION\n{numbers}\n"
    )
    expected = [[0, 1, 2, 3.5], [1, 0, 4, 5], [2, 4, 0, 6], [3.5, 5, 6, 0]]
    assert to.load("m.txt").distances.tolist() == expected


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("TYPE: TSP", "TYPE: CVRP", 'TYPE "CVRP" is not read'),
        ("EUC_2D", "MAN_3D", '"MAN_3D" is not read'),
        (" 0.5\n4 0 0.5\nEOF\n", "", "4 numbers missing"),
        ("DIMENSION: 4", "DIMENSION: 3", "3 numbers left over"),
        ("DIMENSION: 4", "DIMENSION: 99999999999", "DIMENSION is"),
        ("2 2.5 0\n", "2 2,5 0\n", "row 7"),
        ("2 2.5 0\n", "3 2.5 0\n", "no city 2"),
        ("2 2.5 0\n", "2 nan 0\n", 'city "2" has the coordinate nan'),
        ("EOF", "FIXED_EDGES_SECTION\n1 2\n-1", "FIXED_EDGES_SECTION is not read"),
    ],
)
def test_a_bad_tsplib_file_is_refused_with_the_cause(square, old, new, said):
    edit(square, old, new)
    assert said in refusal("solve", square)


@pytest.mark.parametrize(
    "text",
    ["TYPE: TOUR\nDIMENSION: 4\nTOUR_SECTION\n2\n4\n3\n1\n-1\nEOF\n", "1-2-4-3-1", "3, 1 2\n4"],
)
def test_tours_from_other_programs_are_read(square, text):
    Path("tour").write_text(text)
    assert cli_json("check", square, "tour")["objective"] == 12


def test_a_tour_numbered_from_zero_gets_the_hint(square):
    Path("tour").write_text("0 1 2 3")
    assert "from 1" in refusal("check", square, "tour")


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("0 1 3 2", ["--zero-based"]),
        ("[0, 1, 3, 2]", ["--zero-based"]),
        ("4\n0 1 3\n2\n", []),
        ("4\n0 1 3 2\n", ["--zero-based"]),
        ("4 4\n0 1 3\n1 3 3\n3 2 3\n2 0 3\n", []),
        ("TOUR_SECTION\n0\n1\n3\n2\n-1\n", []),
    ],
)
def test_tours_that_count_from_zero_are_read(square, text, flags):
    Path("tour").write_text(text)
    assert cli_json("check", square, "tour", *flags)["solution"] == {"order": list("1243")}


def test_a_tour_that_counts_from_one_is_not_shifted(square):
    Path("tour").write_text("1 2 3 4")
    assert "Leave it out" in refusal("check", square, "tour", "--zero-based")


def test_cities_numbered_from_zero_keep_their_numbers(square):
    edit(square, "4 0 0.5", "0 0 0.5")
    Path("tour").write_text("TOUR_SECTION\n1 2 3 4 -1\n")
    problem = to.load(square)
    assert (problem.cities, problem.coordinates[0].tolist()) == (tuple("0123"), [0, 0.5])
    assert to.check(problem, "tour").solution == {"order": list("0123")}
    assert to.check(problem, [0, 1, 2, 3], zero_based=True).objective == 8


def test_latitudes_and_longitudes_give_kilometres(folder):
    Path("c.csv").write_text("id,lat,lon\npole,90,0\nequator,0,25\n")
    Path("i.toml").write_text('format = 1\nproblem = "tsp"\n[tsp]\ncoordinates = "c.csv"\n')
    assert cli_json("solve", "i.toml")["objective"] == pytest.approx(np.pi * 6371.0088)


def test_a_large_instance_gets_a_cycle_and_a_bound_without_a_matrix(monkeypatch):
    problem = to.Tsp(coordinates=np.random.default_rng(0).random((60, 2)) * 999, metric="ATT")
    optimum = to.solve(problem, "exact").objective
    monkeypatch.setattr("transitopt.instances.tsp.problem.MOST_FOR_MATRIX", 10)
    result = to.solve(problem.replace(), "exact")
    assert 0.6 * optimum < result.bound < optimum == result.objective
    with pytest.raises(to.InputError, match="Use the method"):
        to.solve(problem.replace(), "aco")


@pytest.mark.parametrize("method", ["search", "aco", "exact", "greedy"])
def test_cities_in_one_spot_do_no_harm(method):
    assert to.solve(to.Tsp(coordinates=[[1, 1]] * 12), method).objective == 0


def test_the_exported_model_solves_to_the_same_length(folder):
    import highspy

    cli("init", "tsp")
    rule = ("--constraint", 'position("harbour") >= position("mill") + 4')
    cli("export", "tsp.toml", "model.lp", *rule)
    highs = highspy.Highs()
    highs.readModel("model.lp")
    highs.run()
    expected = cli_json("solve", "tsp.toml", "--method", "brute-force", *rule)["objective"]
    assert highs.getInfo().objective_function_value == pytest.approx(expected)
