"""Whatever damage a file has, each reader gives a result or an InputError, which is exit 2.

DAMAGE_ROUNDS sets how many files are tried for each reader. The audit tries 60.
"""

import datetime
import faulthandler
import io
import os
import re
import shutil
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import transitopt as to
from transitopt.instances.importing.request import Request
from transitopt.studies.planning import read_plan
from transitopt.verification.importing import run_import

from sources import DATE, box, data_set, town_feed, write_layer, write_omx
from support import PROBLEMS, ROOT, TODAY, write_feed

pytestmark = pytest.mark.filterwarnings("ignore::transitopt.InputWarning")

ROUNDS = int(os.environ.get("DAMAGE_ROUNDS", "20"))
FEED_ROUNDS = int(os.environ.get("DAMAGE_ROUNDS", "2"))  # feeds are slow to read
RELEASED = ROOT / "tests/released"
ODD = [
    *b"0 -1 1.5 1,5 1e999 1e-320 nan inf null true [] {} [[]] =1+1 .. / , ; - : # ' \\".split(),
    *b'" "" "\\u0000" \0 \xff\xfe \x81 25:61:00 2026-02-30 99991231 00010101'.split(),
    *(b"", b" ", b"\t", b"\n", b"9" * 30, b"9" * 5000, b"x" * 300, "²".encode(), "٣".encode()),
]


def damaged(data, rng):
    for _ in range(rng.integers(1, 3)):
        words = list(re.finditer(rb'"[^"\n]*"|[\w.:]+' if rng.random() < 0.5 else rb"\w+", data))
        if not words:
            break
        (a, b), other = words[rng.integers(len(words))].span(), words[rng.integers(len(words))][0]
        lines, odd = data.splitlines(keepends=True), ODD[rng.integers(len(ODD))]
        line = rng.integers(len(lines))
        forms = [
            *[data[:a] + odd + data[b:]] * 4,
            data[:a] + other + data[b:],
            data[:b] + odd + data[b:],
            data[:a],
            data[b:],
            b"".join(lines[:line] + lines[line + 1 :]),
            b"".join(lines[: line + 1] + lines[line:]),
            data[:a] + rng.bytes(b - a) + data[b:],
        ]
        data = forms[rng.integers(len(forms))]
    return data


def survives(paths, read, damage=damaged, rounds=ROUNDS):
    """Damage each file in turn. The whole files must be read, and some damaged ones refused."""
    read()
    rng, refused = np.random.default_rng(0), 0
    faulthandler.dump_traceback_later(120 + rounds, exit=True, file=2)  # a hang must fail too
    try:
        for path in sorted(map(Path, paths)):
            whole = path.read_bytes()
            for _ in range(rounds):
                path.write_bytes(damage(whole, rng))
                refused += 1
                with suppress(to.InputError):
                    read()
                    refused -= 1
            path.write_bytes(whole)
    finally:
        faulthandler.cancel_dump_traceback_later()
    assert refused


@pytest.fixture
def stored(folder):
    shutil.copytree(RELEASED, folder, dirs_exist_ok=True)
    return folder


@pytest.mark.parametrize("name", PROBLEMS)
def test_instances_and_their_tables(stored, name):
    files = [f"{name}.toml", *stored.glob(f"{name}-*.csv")]
    survives(files, lambda: to.check(to.load(f"{name}.toml"), f"{name}.json"))


@pytest.mark.parametrize("name", PROBLEMS)
def test_results(stored, name):
    problem, path = to.load(f"{name}.toml"), f"{name}.json"
    survives([path], lambda: to.check(problem, path))
    survives([path], lambda: to.Result.read(path).to_dict())


@pytest.mark.parametrize("name", PROBLEMS)
def test_solutions_as_text(stored, name):
    problem = to.load(f"{name}.toml")
    survives([f"{name}.txt"], lambda: to.check(problem, f"{name}.txt"))


@pytest.mark.parametrize("name", ["routes", "frequencies"])
def test_tables_of_lines(stored, name):
    Path("today.csv").write_text(TODAY)
    keys = {f"{name}.today": "today.csv", f"{name}.keep": ["Red"]}
    survives(["today.csv"], lambda: to.check(to.load(f"{name}.toml", keys), "today.csv"))


def test_studies(stored):
    survives(["study.toml"], lambda: read_plan(Path("study.toml")))


@pytest.mark.parametrize(
    "body",
    [
        "EDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n1 0 0\n2 3.5 4\n3 6 1\nEOF\n",
        "EDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: UPPER_ROW\nEDGE_WEIGHT_SECTION\n1 2\n3\n",
    ],
)
def test_tsplib(folder, body):
    Path("a.tsp").write_text(f"NAME: a\nTYPE: TSP\nDIMENSION: 3\n{body}")
    Path("a.tour").write_text("TYPE: TOUR\nDIMENSION: 3\nTOUR_SECTION\n1\n3\n2\n-1\nEOF\n")
    survives(["a.tsp", "a.tour"], lambda: to.check(to.load("a.tsp"), "a.tour"))


@pytest.mark.parametrize(
    "texts",
    [
        {
            "links": "<NUMBER OF LINKS> 2\n<END OF METADATA>\n~ a b\n1 2 9 5 1 ;\n2 1 9 5 2 ;\n",
            "demand": "<NUMBER OF ZONES> 2\n<TOTAL OD FLOW> 7\nOrigin 1\n1 : 0.0; 2 : 7.0;\n",
            "nodes": "<NUMBER OF NODES> 2\nNode X Y ;\n1 0 0 ;\n2 3 4 ;\n",
        },
        {"links": "0 8\n8 0\n", "demand": "0 4\n4 0\n", "nodes": "2\n1 9\n3 8\n"},
    ],
    ids=["tntp", "mumford"],
)
def test_research_networks(stored, texts):
    for name, text in texts.items():
        Path(name).write_text(text)
    keys = {"network": {name: name for name in texts}, "routes": {"count": 1}}
    survives(texts, lambda: to.load("routes.toml", keys))


def within_zip(data, rng):
    """Damage the archive itself, or one of its members."""
    if rng.random() < 0.3:
        return damaged(data, rng)
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(out, "w") as new:
        chosen = rng.choice([name for name in old.namelist() if "theme" not in name])
        for name in old.namelist():
            new.writestr(name, damaged(old.read(name), rng) if name == chosen else old.read(name))
    return out.getvalue()


def test_workbooks(stored):
    book = openpyxl.Workbook()
    for row in (["line", "stops", "cost"], ["A", "centre-market", 1.5]):
        book.active.append(row)
    book.save("a.xlsx")
    survives(["a.xlsx"], lambda: to.load("coverage.toml", {"coverage.lines": "a.xlsx"}), within_zip)


def test_feeds(folder):
    write_feed(
        "feed",
        stops="stop_id,stop_name,stop_lat,stop_lon,parent_station\na,A,1,0,\nb,B,1.001,0,\n",
        trips="route_id,service_id,trip_id\nr,all,t\n",
        stop_times="trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
        "t,8:10:00,8:10:00,a,1\nt,8:20:00,8:21:00,b,2\n",
        calendar_dates="service_id,date,exception_type\nall,20260305,2\n",
        frequencies="trip_id,start_time,end_time,headway_secs\nt,8:00:00,9:00:00,600\n",
        transfers="from_stop_id,to_stop_id,transfer_type,min_transfer_time\na,b,2,60\n",
    )
    shutil.make_archive("feed", "zip", "feed")

    def read(feed):
        railway = to.Railway.from_gtfs([feed], datetime.date(2026, 3, 4))
        to.check(to.Tour(railway=railway, start="a", visit=["b"]), ["a", "b"])

    survives(folder.glob("feed/*"), lambda: read("feed"), rounds=FEED_ROUNDS)
    survives(["feed.zip"], lambda: read("feed.zip"), within_zip, rounds=FEED_ROUNDS)


@pytest.mark.parametrize("zones", ["shares.csv", "points.csv", "polygons.geojson"])
def test_zones_geojson_and_omx(stored, zones):
    places = {"a": [8, 50], "b": [8.1, 50]}
    write_layer("nodes.geojson", "Point", [({"id": id}, place) for id, place in places.items()])
    road = {"from": "a", "to": "b", "travel_time": 3, "oneway": 0}
    write_layer("links.geojson", "LineString", [(road, list(places.values()))])
    write_omx("od.omx", {"trips": [[0, 5], [6, 0]]}, taz=[1, 2])
    Path("shares.csv").write_text("zone,stop,share\n1,a,1\n2,b,0.9\n2,a,0.1\n")
    Path("points.csv").write_text("zone,lat,lon\n1,50,8\n2,50,8.1\n")
    halves = [({"zone": 1}, box(7, 49, 8.05, 51)), ({"zone": 2}, box(8.05, 49, 9, 51))]
    write_layer("polygons.geojson", "Polygon", halves)
    files = {"nodes": "nodes.geojson", "links": "links.geojson", "demand": "od.omx", "zones": zones}
    keys = {"network": files | {"one_way": "return-nearby"}, "routes": {"count": 1}}
    damage = files.values() if zones == "shares.csv" else [zones]
    survives(damage, lambda: to.load("routes.toml", keys))


def test_imports_of_lintim(folder):
    request = Request(Path(data_set()))
    files = folder.glob("lintim/*/*")
    survives(files, lambda: run_import(request, Path("out")), rounds=FEED_ROUNDS)


@pytest.mark.parametrize("demand", [None, Path("od.csv")])
def test_imports_of_feeds(folder, demand):
    town_feed(services=[("r", {"a": 0, "b1": 3, "c": 7}, 360), ("s", {"c": 0, "n": 4}, 720)])
    Path("od.csv").write_text("from,to,trips\na,Cross,5\nb2,n,1\n")
    request = Request(Path("feed"), datetime.date.fromisoformat(DATE), demand=demand)
    files = [demand] if demand else folder.glob("feed/*")
    survives(files, lambda: run_import(request, Path("out")), rounds=FEED_ROUNDS)
