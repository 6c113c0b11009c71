"""The files that `solve --out` writes."""

from collections.abc import Sequence
from pathlib import Path

from ..core.files import write_bytes, write_text
from ..core.json_data import JsonObject
from ..core.problem import Problem
from ..core.protocols import Exporting
from ..core.registry import definition_for
from ..core.result import Result, to_json
from ..verification.pricing import Price
from .verdict import standing


def result_data(result: Result, prices: Sequence[Price] | None) -> JsonObject:
    """Give the content of result.json. It has the key "prices" only if they were asked for."""
    if prices is None:
        return result.to_dict()
    return result.to_dict() | {"prices": [price.to_dict() for price in prices]}


def write_result(
    folder: Path, problem: Problem, result: Result, prices: Sequence[Price] | None = None
) -> list[Path]:
    """Write a result as JSON, a page, a map and its problem's other formats, and list them."""
    write_text(folder / "result.json", to_json(result_data(result, prices)))

    from .pages import result_page  # matplotlib is slow to import, so the result is saved first

    write_text(folder / "result.html", result_page(problem, result, prices or ()))
    names = ["result.json", "result.html"]
    view = definition_for(problem.kind).view
    if result.solution is not None and isinstance(view, Exporting):
        for name, content in view.exports(problem, result.solution).items():
            write_bytes(folder / name, content)
            names.append(name)
    on_map = write_map(folder, problem, result.solution, standing(problem, result))
    return [folder / name for name in names] + on_map


def write_map(folder: Path, problem: Problem, solution: object, headline: str) -> list[Path]:
    """Write map.html if there is a solution that lies on a map, and list what was written."""
    from .views.scene import Mapped

    view = definition_for(problem.kind).view
    if solution is None or not isinstance(view, Mapped):
        return []

    from .maps.page import map_page  # Bokeh is slow to import

    scene = view.scene(problem, solution)
    page = map_page(scene, title=problem.name, headline=headline, caveats=problem.caveats())
    write_text(folder / "map.html", page)
    return [folder / "map.html"]
