"""Reads the [network] table of an instance file, and the files that it names."""

import math
from pathlib import Path
from typing import Annotated

from pydantic import BeforeValidator, Field

from ..core.errors import InputError, warn
from ..core.schema import Amount, Count, Schema
from ..core.text import counted
from .demand_files import read_demand
from .formats.instance_file import blaming
from .link_files import LinkFile, read_links
from .links import open_links
from .network import Network, Stop, check_room
from .node_files import Nodes, located, read_nodes
from .one_way import OneWay
from .pair_files import in_order
from .time_units import seconds_in
from .zones.connectors import Roads, without_centroids
from .zones.files import read_zones


def _known_unit(unit: object) -> object:
    seconds_in(unit)
    return unit


class NetworkTable(Schema):
    nodes: str | None = None
    links: str
    demand: str
    geographic: bool | None = None
    crs: Annotated[str, Field(max_length=200)] | None = None
    time_unit: Annotated[str | float, BeforeValidator(_known_unit)] | None = None
    one_way: OneWay | None = None
    first_thru_node: Count | None = None
    zones: str | None = None
    zone_id: Annotated[str, Field(min_length=1)] | None = None
    zone_reach: Amount | None = None
    omx_mapping: str | None = None
    modelled_demand: Annotated[str, Field(min_length=1, max_length=200)] | None = None


def read_network(table: NetworkTable, folder: Path) -> Network:
    path = folder / table.links
    nodes, file = _nodes_and_links(table, folder)
    ids = [stop.id for stop in nodes.stops]
    first_thru_node = table.first_thru_node or file.first_thru_node
    roads = _through_roads(ids, file, first_thru_node, path)
    stops = tuple(stop for stop in nodes.stops if not roads or stop.id not in roads.removed)
    with blaming(folder / (table.nodes or table.links)):
        check_room(len(stops))
    links, ways_back = open_links(roads.links if roads else file.links, path, table.one_way)
    shares = roads.shares if roads else None
    zone_nodes = _numbered_below(ids, file.zones + 1 if file.zones else first_thru_node)
    if table.zones is not None:
        zone_nodes = []
        shares = read_zones(
            folder / table.zones,
            stops,
            in_degrees=nodes.in_degrees,
            zone_id=table.zone_id,
            reach=table.zone_reach,
            crs=table.crs,
        )
    elif table.zone_id is not None or table.zone_reach is not None:
        warn(f"{folder / table.demand}: zone_id and zone_reach are not used without zones.")
    demand = read_demand(
        folder / table.demand,
        [stop.id for stop in stops],
        shares,
        omx_mapping=table.omx_mapping,
        zone_nodes=zone_nodes,
    )
    return Network(
        stops,
        links,
        demand.trips,
        nodes.geographic,
        columns=file.columns,
        modelled_demand=table.modelled_demand,
        ways_back=ways_back,
        notes=(*([_centroid_note(ids, roads, first_thru_node)] if roads else []), *demand.notes),
    )


def _nodes_and_links(table: NetworkTable, folder: Path) -> tuple[Nodes, LinkFile]:
    """Read both files. Without one of nodes, the stops are the ends of the links."""
    path, nodes, known = folder / table.links, None, None
    if table.nodes is not None:
        nodes = read_nodes(folder / table.nodes, table.geographic, table.crs)
        known = {stop.id: i for i, stop in enumerate(nodes.stops)}
    file = read_links(path, known, table.time_unit, table.one_way)
    if not any(link.time < math.inf for link in file.links):
        raise InputError(f"{path}: it has no links. Add a row for each.")
    if nodes is None:
        stops = [Stop(id, position=file.positions.get(id)) for id in file.ids]
        nodes = located(stops, path, file.crs, table.geographic, table.crs)
    return nodes, file


def _through_roads(
    ids: list[str], file: LinkFile, first_thru_node: int, path: Path
) -> Roads | None:
    """Take the centroids out of the network, if it has any."""
    if not (centroids := set(_numbered_below(ids, first_thru_node))):
        return None
    roads = without_centroids(ids, file.links, centroids)
    if not any(link.time < math.inf for link in roads.links):
        raise InputError(
            f"{path}: no link is left without the centroids, which are the nodes below "
            f"{first_thru_node}. Set first_thru_node = 1 if lines may pass through them."
        )
    return roads


def _numbered_below(ids: list[str], limit: int) -> list[str]:
    """List the nodes that have a number from 1 to just below the limit, in that order."""
    return in_order([id for id in ids if id.isdecimal() and len(id) < 20 and 0 < int(id) < limit])


def _centroid_note(ids: list[str], roads: Roads, first_thru_node: int) -> str:
    stubs = len(roads.removed) - len(_numbered_below(ids, first_thru_node))
    also = f", nor are the one-way stubs that carry them on ({counted(stubs, 'node')})"
    return (
        f"The nodes below {first_thru_node} are zones' centroids, whose trips start and end at the "
        f"stops that their connectors reach. Connectors are no part of a journey"
        f"{also if stubs else ''}."
    )
