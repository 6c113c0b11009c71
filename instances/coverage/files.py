"""Reads coverage instances and solutions."""

import math
import warnings
from collections.abc import Mapping
from pathlib import Path

from ...core.errors import InputError, InputWarning, quoted, suggest
from ..columns import Columns, read_columns
from ..formats.instance_file import InstanceFile, blaming
from ..formats.solution_text import id_list, split_ids, text_rows
from ..formats.tables import Row, read_grid
from ..network import Network
from ..network_files import NetworkTable, read_network
from ..pair_files import read_pairs
from .candidates import Generation, generate_candidates
from .problem import Coverage, CoverageSettings, CoverageSolution, Line


class CoverageTable(CoverageSettings):
    lines: str | None = None
    targets: str | None = None
    generate: Generation | None = None


class File(InstanceFile):
    network: NetworkTable
    coverage: CoverageTable

    def build(self, path: Path) -> Coverage:
        table = self.coverage
        if table.lines is None and table.generate is None:
            raise InputError(
                f"{path}: there are no candidate lines. "
                'Add lines = "FILE.csv" to [coverage], or add a [coverage.generate] table.'
            )
        network = read_network(self.network, path.parent)
        lines: list[Line] = []
        columns: Columns[str] = {}
        if table.lines is not None:
            lines, columns = read_lines(path.parent / table.lines, network)
        targets = None
        if table.targets is not None:
            headings = ("target", "targets", "target_time", "time", "demand")
            targets = read_pairs(
                path.parent / table.targets,
                network.index,
                headings,
                math.nan,
                omx_mapping=self.network.omx_mapping,
            )
        if table.speed is not None and not network.has_lengths:
            warnings.warn(
                f"{path}: speed is not used, because the links have no length column.",
                InputWarning,
                stacklevel=1,
            )
        settings = {name: getattr(table, name) for name in CoverageSettings.model_fields}
        with blaming(path):
            if table.generate is not None:
                lines += generate_candidates(network, table.generate, lines)
            return Coverage(
                network=network, lines=tuple(lines), targets=targets, columns=columns, **settings
            )


def read_instance(keys: Mapping[str, object], path: Path, label: str) -> Coverage:
    file = File.read(keys, label)
    return file.completed(file.build, path)


def read_lines(path: Path, network: Network) -> tuple[list[Line], Columns[str]]:
    """Read the lines, and the candidates' further columns."""
    candidates: list[tuple[str, Row]] = []
    lines: dict[str, Line] = {}
    for row in read_grid(path).records(["line", "stops", "cost"], ["existing"]):
        id, existing = row.text("line"), row.flag("existing", False)
        if id in lines:
            raise row.fault(f"line {quoted(id)} is listed twice. Remove or rename one.")
        stops = split_ids(row.text("stops"), network.index)
        if fault := network.path_fault(stops):
            raise row.fault(f"line {quoted(id)} {fault}")
        cost = 0.0 if existing and not row.has("cost") else row.number("cost")
        lines[id] = Line(id, tuple(stops), cost, existing)
        if not existing:
            candidates.append((id, row))
    return list(lines.values()), read_columns(candidates, ("line", "stops", "cost", "existing"))


def solution_from_data(problem: Coverage, data: object) -> CoverageSolution:
    """Read a solution from JSON or Python data. The checker decides whether it is feasible."""
    ids = id_list(data, "lines")
    for id in ids:
        if id not in problem.line_by_id:
            raise InputError(f"unknown line {quoted(id)}. {suggest(id, problem.line_by_id)}")
    return {"lines": ids}


def solution_from_text(problem: Coverage, text: str, path: Path) -> CoverageSolution:
    """Read line ids, or one candidate a row as its stops."""
    by_stops: dict[tuple[str, ...], str] = {}
    for line in sorted(problem.candidates, key=lambda line: -line.cost):  # the cheapest wins
        by_stops[line.stops] = by_stops[line.stops[::-1]] = line.id
    ids: list[str] = []
    for position, (number, row) in enumerate(text_rows(text)):
        names = split_ids(row, problem.line_by_id)
        stops = tuple(split_ids(row, problem.network.index))
        unknown = [name for name in names if name not in problem.line_by_id]
        if stops in by_stops and not unknown:
            raise InputError(
                f"{path}, row {number}: this may be a line's stops, or the ids of several lines. "
                "Put one line id on each row."
            )
        if stops in by_stops:
            ids.append(by_stops[stops])
        elif not unknown:
            ids += names
        elif len(stops) > 1 and all(stop in problem.network.index for stop in stops):
            raise InputError(
                f"{path}, row {number}: no candidate has exactly these stops. "
                "Give a candidate's id, or all of its stops."
            )
        elif position > 0 or row.casefold() not in ("line", "lines"):
            hint = suggest(unknown[0], problem.line_by_id)
            raise InputError(f"{path}, row {number}: unknown line {quoted(unknown[0])}. {hint}")
    if not text_rows(text):
        raise InputError(f'{path}: the file is empty. To build nothing, write {{"lines": []}}.')
    return {"lines": ids}
