"""Tables as travel models and spreadsheets write them, and input that is legal but implausible."""

import gzip
import io
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import transitopt as to

from support import SHARED, refusal

pytestmark = pytest.mark.usefixtures("folder")

LINKS = "from,to,travel_time\nA,B,4\nB,C,6\n"
DEMAND = "from,to,demand\nA,B,1250\nA,C,250\nB,C,30\n"
TRIPS = [[0, 1250, 250], [0, 0, 30], [0, 0, 0]]


def network(links=LINKS, demand=DEMAND, **others):
    tables = {"links": links, "demand": demand, **others}
    for name, text in tables.items():
        Path(name).write_bytes(text if isinstance(text, bytes) else text.encode())
    Path("r.toml").write_text('format = 1\nproblem = "routes"\n[routes]\ncount = 1')
    return to.load("r.toml", {"network": {name: name for name in tables}}).network


def cycle(matrix):
    Path("m.csv").write_text(matrix)
    Path("t.toml").write_text('format = 1\nproblem = "tsp"\n[tsp]\nmatrix = "m.csv"')
    return to.load("t.toml")


@pytest.mark.parametrize(
    "demand",
    [
        DEMAND.replace("1250", '"1,250.0"'),
        DEMAND.replace("1250", "1 250"),
        DEMAND.replace("1250", "1'250"),
        DEMAND.replace("1250", '"1,250"').replace("30", "30.0"),
        "from;to;demand\nA;B;1.250,00\nA;C;250\nB;C;30\n",
        "from;to;demand\nA;B;1.250\nA;C;250,0\nB;C;30\n",
        ";A;B;C\nA;0;1.250;250\nB;0;0;30,0\nC;0;0;0\n",
        "0;1\u202f250;250\n0;0;30\n0;0;0\n",
        DEMAND + "Total,,1530\n",
        DEMAND + ",,1530\n",
        DEMAND + "All,All,1530\nA,All,1500\nAll,C,280\n",
        DEMAND.replace("B,C", "A Total,,1500\nB,C") + "B Total,,30\nGrand Total,,1530\n",
        ",A,B,C,Total\nA,0,1250,250,1500\nB,0,0,30,30\nC,0,0,0,0\nTotal,0,1250,280,1530\n",
        ",A,B,C,Sum\nA,0,1250,250,1500\nB,0,0,30,30\nC,0,0,0,0\n",
        "A B C\nA 0 1250 250\nB 0 0 30\nC 0 0 0\nTOTAL 0 1250 280\n",
        ",Sum,A,B,C\nSum,1530,0,1250,280\nA,1500,,1250,250\nB,30,,,30\nC,0,,,\n",
        *(
            DEMAND.replace("from,to,demand", header)
            for header in (
                "orig_taz,dest_taz,total",
                "o_zone_id,d_zone_id,volume",
                "OTAZ,DTAZ,TRIPS",
                "I,J,Total Trips",
                "$ODPAIR:FROMZONENO,TOZONENO,value",
                "origin,dest_zone,pax",
            )
        ),
    ],
)
def test_each_form_of_demand_gives_the_same_trips(demand):
    assert network(demand=demand).demand.tolist() == TRIPS


@pytest.mark.parametrize(
    "links",
    [
        LINKS + "Total,,10\n",
        LINKS + "A,C,inf\n",
        LINKS.replace("from,to,travel_time", "A,B,free_flow_time"),
        "from,to,travel_time,oneway\nA,B,4,no\nB,C,6,yes\nC,B,6,yes\n",
        ",A,B,C,Total\nA,0,4,,4\nB,4,0,6,10\nC,,6,0,6\nTotal,4,10,6,20\n",
    ],
)
def test_each_form_of_links_gives_the_same_network(links):
    assert network(links).content() == network().content()


@pytest.mark.parametrize(
    ("demand", "said"),
    [
        (DEMAND.replace("1250", '"1,250"'), "thousands"),
        ("from;to;demand;platform\nA;B;1,250;2.1\n", "thousands"),
        (DEMAND.replace("1250", "1.250").replace(",30", ",1.000.000"), "thousands"),
        (DEMAND.replace("1250", '"12,50.0"'), "plain number"),
        (DEMAND + "Total,,1900\n", "row 5.*1,900.*add up to 1,530"),
        (DEMAND.replace("1250", "n/a") + "Total,,1530\n", 'row 2.*"n/a"'),
        (",A,B,Total\nA,0,n/a,5\nB,2,0,2\n", 'row 2.*"n/a"'),
        (",A,B,C,Total\nA,0,1,1,2\nB,1,0,1,2\nX,1,1,0,2\n", "labels.*differ"),
        (",A,B,Total\nA,0,5,9\nB,2,0,2\n", "is 9.*add up to 5"),
        ("otaz,dtaz,o_node,d_node,trips\nA,B,A,C,1\n", 'two columns.*"otaz", "o_node"'),
    ],
)
def test_what_may_be_read_two_ways_is_refused(demand, said):
    with pytest.raises(to.InputError, match=said):
        network(demand=demand)


def test_a_stop_called_total_is_kept():
    links, pairs = LINKS.replace("C", "Total"), DEMAND.replace("C", "Total")
    assert network(links, pairs).demand.tolist() == TRIPS
    assert network(links, pairs + "Sum,,1530\n").demand.tolist() == TRIPS
    sums = ",A,B,Total\nA,0,5,5\nB,5,0,5\nTotal,5,5,0\n"
    assert network(links, sums).demand.sum() == 30
    assert cycle(sums).cities == ("A", "B", "Total")
    assert len(network(links, pairs, nodes="id,x,y\nA,0,1\nB,1,0\nTotal,1,1\n").stops) == 3
    with pytest.raises(to.InputError, match='"to" is empty'):
        network(links, pairs + "Total,,7\n")


def test_a_total_of_inhabitants_is_no_stop():
    nodes = "id,name,people\nA,Ash,5\nB,Birch,6\nC,Cedar,7\nTotal,,18\n"
    assert len(network(nodes=nodes).stops) == 3


def test_a_matrix_of_the_stops_a_b_and_total_is_no_list():
    links = "from,to,travel_time\na,b,1\nb,total,1\n"
    assert network(links, ",a,b,total\na,0,1,2\nb,3,0,4\ntotal,5,6,0\n").demand.sum() == 21


def test_an_infinite_time_in_tntp_is_no_link():
    rows = "1 2 9 1 10 ;\n2 1 9 1 10 ;\n1 3 9 inf inf ;\n3 1 9 1 Inf ;\n1 2 9 1 inf ;\n"
    roads = network(f"<NUMBER OF LINKS> 5\n{rows}", "from,to,demand\n1,2,1\n")
    assert roads.road[0].tolist() == [0, 10, np.inf]
    assert roads.has_lengths


@pytest.mark.parametrize(
    ("tables", "said"),
    [
        ({"links": "from,to,travel_time,oneway\nA,B,4,no\nB,C,6,yes\n"}, '"oneway".*1 link'),
        ({"links": "from,to,travel_time,Two way\nA,B,4,1\nB,C,6,0\n"}, "one-way"),
        ({"links": LINKS + "C,B,Inf\n"}, "no way back along 1 link"),
        ({"links": ",A,B,C\nA,0,4,\nB,4,0,6\nC,,,0\n"}, "no way back"),
        ({"links": LINKS + "A,C,0\n"}, "0 means no link"),
        ({"links": LINKS.replace("4", "240").replace("6", "360")}, "seconds"),
        ({"nodes": "id,lat,lon\nA,101,3\nB,101,3\nC,101,3\n"}, "no place on Earth"),
    ],
)
def test_an_implausible_network_draws_one_warning(tables, said):
    with pytest.warns(to.InputWarning, match=said) as warned:
        network(**tables)
    assert len(warned) == 1


def test_networks_from_python_draw_the_same_warnings():
    graph = nx.DiGraph([(1, 2, {"travel_time": 3, "oneway": True})])
    with pytest.warns(to.InputWarning, match="one-way"):
        to.Network.from_graph(graph, {(1, 2): 1})
    times = [[0, 1], [1, 0]]
    with pytest.warns(to.InputWarning, match="no place on Earth"):
        to.Network.from_arrays(times, times, positions=[[3, 101], [3, 102]], geographic=True)


RING = [[0, 5, 0, 0, 7], [5, 0, 6, 0, 0], [0, 6, 0, 4, 0], [0, 0, 4, 0, 8], [7, 0, 0, 8, 0]]
CORNERS = np.array([[0.1, 0.1], [0.4, 0.4], [0.4, 0.1], [0.1, 0.4]])


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"distances": RING}, "no way"),
        ({"distances": np.triu(np.arange(1, 17).reshape(4, 4))}, "no way"),
        ({"distances": [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 14]]}, "totals"),
        *(({"coordinates": CORNERS, "metric": m}, "rounds") for m in ("EUC_2D", "CEIL_2D", "ATT")),
        ({"coordinates": [[101, 3], [102, 4]], "metric": "GEO"}, "no place on Earth"),
        ({"coordinates": [[52.75, 13.9], [48.85, 2.35]], "metric": "GEO"}, "decimal degrees"),
    ],
)
def test_implausible_distances_draw_one_warning(fields, said):
    with pytest.warns(to.InputWarning, match=said) as warned:
        to.Tsp(**fields).replace(name="copy").with_constraint("position(2) >= 1")
    assert len(warned) == 1


def test_two_cities_in_one_spot_draw_no_warning():
    assert to.Tsp(distances=[[0, 0, 3, 4], [0, 0, 3, 4], [3, 3, 0, 5], [4, 4, 5, 0]]).size == 4


@pytest.mark.parametrize("verdict", [2.5, 0.0, 3, np.float64(1), (False, "too dear")])
def test_a_predicate_that_returns_no_verdict_draws_one_warning(verdict):
    problem = to.Tsp(coordinates=CORNERS).with_constraint(lambda _: verdict)
    with pytest.warns(to.InputWarning, match="True or False") as warned:
        checks = [to.check(problem, [1, 2, 3, 4]) for _ in range(2)]
    assert (len(warned), checks[0].feasible) == (1, bool(verdict))


@pytest.mark.parametrize("verdict", [True, np.True_, 1, {"a"}])
def test_a_plain_verdict_draws_none(verdict):
    problem = to.Tsp(coordinates=CORNERS).with_constraint(lambda _: verdict)
    assert to.check(problem, [1, 2, 3, 4]).feasible


def archive():
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as file:
        file.writestr("demand.csv", DEMAND)
    return data.getvalue()


def database():
    with closing(sqlite3.connect(":memory:")) as connection:
        connection.execute("create table trips (a, b)")
        return connection.serialize()


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (lambda: b"\x89HDF\r\n\x1a\n" + bytes(99), "OMX"),
        (archive, "zip archive"),
        (database, "SQLite"),
        (lambda: gzip.compress(DEMAND.encode()), "gzip"),
        (lambda: b'{"type": "FeatureCollection", "features": []}', "GeoJSON"),
    ],
)
def test_a_file_of_another_kind_is_named_for_what_it_is(content, kind):
    with pytest.raises(to.InputError, match=kind):
        network(demand=content())
    assert kind in refusal("solve", "./demand")
    assert kind in refusal("check", "mandl-routes", "demand")


@pytest.mark.shared
def test_public_omx_and_geojson_files_are_named():
    assert "OMX" in refusal("solve", SHARED / "data/omx/SiouxFalls.omx")
    assert "GeoJSON map" in refusal("solve", SHARED / "data/tntp/anaheim.geojson")
