"""Networks and trips as travel models and GIS programs keep them."""

from pathlib import Path

import pytest

import transitopt as to

from sources import box, write_layer, write_omx
from support import CASES, SHARED

LINKS = "from,to,travel_time\na,b,3\nb,c,4\nc,d,5\n"
NODES = "id,x,y\na,0,0\nb,10,0\nc,20,0\nd,30,0\n"


@pytest.fixture(autouse=True)
def row_of_stops(folder):
    Path("links.csv").write_text(LINKS)
    Path("nodes.csv").write_text(NODES)
    Path("demand.csv").write_text("from,to,demand\na,d,10\nd,a,30\n")
    Path("zonal.csv").write_text("from,to,demand\nwest,east,100\neast,west,40\n")
    Path("row.toml").write_text(
        'format = 1\nproblem = "routes"\n[network]\nlinks = "links.csv"\ndemand = "demand.csv"\n'
        "[routes]\ncount = 1\nmax_stops = 4\n"
    )


def load(**keys):
    return to.load("row.toml", {f"network.{key}": value for key, value in keys.items()})


def trips(**keys):
    network = load(**keys).network
    ids = list(network.index)
    return {
        ids[a] + ids[b]: pytest.approx(network.demand[a, b])
        for a, b in zip(*network.demand.nonzero(), strict=True)
    }


def test_shares_divide_a_zones_trips_by_their_products():
    Path("z.csv").write_text("zone,stop,share\nwest,a,25%\nwest,b,75%\neast,c,50%\neast,d,50%\n")
    spread = trips(demand="zonal.csv", zones="z.csv")
    assert (spread["ac"], spread["bd"], spread["da"], len(spread)) == (12.5, 37.5, 5, 8)


@pytest.mark.parametrize("form", ["table", "points", "polygons"])
def test_places_divide_a_zones_trips_equally_among_its_stops(form):
    zones = "z.geojson"
    if form == "table":
        Path(zones := "z.csv").write_text("zone,x,y\nwest,2,1\neast,39,1\n")
    elif form == "points":
        write_layer(zones, "Point", [({"taz": "west"}, [2, 1]), ({"taz": "east"}, [39, 1])])
    else:
        halves = [({"zone": "west"}, box(-5, -5, 25, 5)), ({"zone": "east"}, box(25, -5, 35, 5))]
        write_layer(zones, "Polygon", halves)
    spread = trips(nodes="nodes.csv", demand="zonal.csv", zones=zones)
    assert spread == {f"{s}d": 100 / 3 for s in "abc"} | {f"d{s}": 40 / 3 for s in "abc"}


def test_a_zone_without_a_stop_takes_the_nearest_within_reach():
    zones = {"west": box(-5, -5, 5, 5), "east": box(25, -5, 35, 5), "hill": box(5, 40, 15, 50)}
    write_layer("z.geojson", "Polygon", [({"zone": z}, shape) for z, shape in zones.items()])
    Path("zonal.csv").write_text("from,to,demand\nwest,east,90\nhill,east,10\n")
    keys = {"nodes": "nodes.csv", "demand": "zonal.csv", "zones": "z.geojson"}
    with pytest.warns(to.InputWarning, match="10 of 100 trips .* nearest stop, up to 40 away"):
        assert trips(**keys) == {"ad": 90, "bd": 10}
    with pytest.warns(to.InputWarning, match="10 of 100 trips .* left out"):
        assert trips(**keys, zone_reach=39) == {"ad": 90}


def test_a_matrix_that_reaches_few_stops_draws_a_warning():
    Path("links.csv").write_text("a,b,minutes\n" + "".join(f"{i},{i + 1},2\n" for i in range(12)))
    Path("demand.csv").write_text("from,to,demand\n1,2,10\n2,3,5\n")
    with pytest.warns(to.InputWarning, match="only 3 of the 13 stops"):
        load()


def test_omx_is_read_by_its_mapping():
    matrices = {"am": [[0, 1], [2, 0]], "pm": [[0, 7], [9, 0]]}
    write_omx("od.omx", matrices, stops=[b"d", b"a"])
    assert trips(demand="od.omx#pm") == {"da": 7, "ad": 9}
    with pytest.raises(to.InputError, match=r"od\.omx#am"):
        load(demand="od.omx")
    write_omx("od.omx", {"am": [[0, -1], [2, 0]]}, stops=[b"d", b"a"])
    with pytest.raises(to.InputError, match='from "d" to "a" is -1'):
        load(demand="od.omx")


def test_nothing_passes_through_a_centroid():
    links = {(1, 3): 0.1, (1, 5): 0.1, (2, 5): 0.1, (3, 4): 6, (4, 5): 7}
    both = "".join(f"{a} {b} 9 1 {t} ;\n{b} {a} 9 1 {t} ;\n" for (a, b), t in links.items())
    heading = "<NUMBER OF ZONES> 2\n<FIRST THRU NODE> 3\n<END OF METADATA>\n"
    Path("net.tntp").write_text(heading + both)
    Path("trips.tntp").write_text("<NUMBER OF ZONES> 2\n<END OF METADATA>\nOrigin 1\n2 : 8.0;\n")
    with pytest.warns(to.InputWarning, match="4 of 8 trips .* same stop"):
        problem = load(links="net.tntp", demand="trips.tntp")
    assert list(problem.network.index) == ["3", "4", "5"]
    assert to.check(problem, [[3, 4, 5]]).objective == 13


@pytest.mark.parametrize(("unit", "factor"), [("seconds", 60), ("hours", 1 / 60), (0.1, 10)])
def test_times_in_another_unit_give_the_same_minutes(unit, factor):
    times = "".join(f"{a},{b},{t * factor!r}\n" for a, b, t in [("a", "b", 3), ("b", "d", 6)])
    Path("links.csv").write_text(f"from,to,travel_time\n{times}")
    assert to.check(load(time_unit=unit), [list("abd")]).objective == pytest.approx(9)


def test_a_line_on_a_one_way_link_returns_by_the_quickest_road():
    Path("links.csv").write_text("from,to,travel_time,oneway\na,d,2,1\nd,b,3,0\nb,a,4,0\n")
    line = [["b", "a", "d"]]
    nearby = to.check(load(one_way="return-nearby"), line)
    assert nearby.objective == (10 * 2 + 30 * (3 + 4)) / 40
    assert "1 one-way link" in nearby.notes[0]
    assert not to.check(load(one_way="avoid"), line).feasible
    with pytest.warns(to.InputWarning, match="not read without one_way"):
        assert to.check(load(), line).objective == 2


def test_links_and_nodes_may_be_geojson_in_a_projection():
    places = {"a": [500_000, 5_538_631], "d": [501_000, 5_538_631]}
    system = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::25832"}}
    stops = [({"id": id, "name": id.upper()}, place) for id, place in places.items()]
    write_layer("n.geojson", "Point", stops, crs=system)
    road = ({"from": "a", "to": "d", "time (s)": 90}, list(places.values()))
    write_layer("l.geojson", "LineString", [road], crs=system)
    for keys in ({}, {"nodes": "n.geojson"}):
        problem = load(links="l.geojson", **keys)
        assert problem.network.geographic
        # The zone's central meridian is 9 degrees east.
        assert problem.network.stops[0].position == pytest.approx((9, 50), abs=1e-4)
        assert to.check(problem, [["a", "d"]]).objective == 1.5


@pytest.mark.shared
def test_sioux_falls_is_the_same_instance_from_omx_as_from_tntp():
    links = str(SHARED / "data/tntp/SiouxFalls_net.tntp")
    first, second = (
        load(links=links, demand=str(SHARED / "data" / name))
        for name in ("tntp/SiouxFalls_trips.tntp", "omx/SiouxFalls.omx")
    )
    assert first.network.demand.sum() == 360_600
    assert first.fingerprint == second.fingerprint


@pytest.mark.shared
def test_anaheim_keeps_its_trips_and_loses_its_centroids():
    with pytest.warns(to.InputWarning, match="21.325 of 104,694.4 trips"):
        network = to.load(CASES / "anaheim-routes.toml").network
    assert min(map(int, network.index)) >= 39
    assert network.demand.sum() == pytest.approx(104_694.4 - 21.325, rel=1e-6)
