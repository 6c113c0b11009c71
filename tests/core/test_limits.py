"""Input past a stated limit is refused before it is held."""

import zipfile
from pathlib import Path

import pytest

from transitopt.core import guards

from support import cli, edit, refusal


def test_a_huge_table(town):
    with Path("coverage-links.csv").open("ab") as file:
        file.truncate(300 * 2**20)
    assert "over 256 MB" in refusal("solve", town)


def test_a_huge_instance_file(town):
    Path(town).write_text("#" * 17 * 2**20)
    assert "over 16 MB" in refusal("solve", town)


@pytest.mark.parametrize(
    "line",
    [
        lambda: "a = " + "[" * 70 + "]" * 70,
        lambda: "a = " + "[" * 100_000,
        lambda: "a." * 1_000_000 + "a = 1",
        lambda: "[" + '"a" . ' * 500_000 + "a]",
    ],
)
@pytest.mark.parametrize("command", ["solve", "study"])
def test_deep_toml(folder, line, command):
    Path("deep.toml").write_text(line())
    assert "over 64 levels" in refusal(command, "deep.toml")


@pytest.mark.parametrize("depth", [70, 100_000])
def test_deep_json(town, depth):
    Path("deep.json").write_text('{"lines": ' + "[" * depth + "]" * depth + "}")
    assert "over 64 levels" in refusal("check", town, "deep.json")


def test_a_zip_that_swells(town):
    for name in ("feed.zip", "book.xlsx"):
        with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("stops.txt", b"\n" * 40 * 2**20)
    assert "200 times" in refusal("list", "--stations", "feed.zip")
    assert "200 times" in refusal("solve", town, "--set", "network.links=book.xlsx")


@pytest.mark.parametrize(("stops", "said"), [(30_000, "at most 20,000"), (5000, "has 1.0 GB")])
def test_a_network_beyond_memory(town, monkeypatch, stops, said):
    monkeypatch.setattr(guards, "_memory", lambda: 2**30)
    rows = "".join(f"{stop},{stop + 1},1\n" for stop in range(1, stops))
    Path("coverage-links.csv").write_text(f"from,to,travel_time\n{rows}")
    edit(town, "nodes =", "# nodes =")
    assert said in refusal("solve", town)


@pytest.mark.parametrize(
    ("size", "method"), [(40, "dp"), (40, "brute-force"), (3000, "aco"), (3000, "bco")]
)
def test_a_method_that_is_too_small_names_another(folder, size, method):
    cli("generate", "tsp", "--size", size)
    assert "Use the method" in refusal("solve", f"tsp-{size}-0.toml", "--method", method)
