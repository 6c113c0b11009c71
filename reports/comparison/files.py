"""The files that a comparison writes beside its JSON."""

from collections.abc import Iterator
from functools import partial

from ...core.registry import definition_for
from ...instances.frequencies.problem import Frequencies
from ...verification.before_and_after import planned_lines
from ..figures import svg
from ..maps.pictures import comparison_pictures
from ..pages import render
from ..views import geojson, gtfs
from ..views.scene import Scene
from . import tables, words
from .changes import Changes
from .charts import BANDS_SIZE, draw_bands, scene_of
from .spreadsheets import spreadsheets


def files(changes: Changes) -> Iterator[tuple[str, bytes]]:
    """Give each file's name and content, the quickest to make first."""
    problem = changes.compared.problem
    for name, text in spreadsheets(changes).items():
        yield name, text.encode()
    yield from geojson.of_changes(problem.network, changes.lines, changes.gains).items()
    feed = gtfs.feed(problem, planned_lines(changes.compared))
    yield from feed.items()
    scene = scene_of(changes)
    yield "report.html", _report_page(changes, scene, has_feed=bool(feed)).encode()

    from ..maps.page import map_page  # Bokeh is slow to import

    title, headline = f"{problem.name}: today against the plan", words.headline(changes)
    page = map_page(scene, title=title, headline=headline, caveats=problem.caveats())
    yield "map.html", page.encode()


def _report_page(changes: Changes, scene: Scene, *, has_feed: bool) -> str:
    problem, search = changes.compared.problem, changes.compared.search
    overall = tables.whole_network(changes)
    return render(
        "comparison.html",
        name=problem.name,
        caveats=problem.caveats(),
        headline=words.headline(changes),
        details=words.details(changes),
        proven=changes.is_proven,
        bands=svg(partial(draw_bands, changes=changes), BANDS_SIZE, "bands"),
        maps=comparison_pictures(problem, planned_lines(changes.compared), scene),
        is_schematic=scene.ground.is_schematic,
        overall=overall,
        tables=[table for table in tables.tables(changes) if table != overall],
        stops=tables.all_stops(changes),
        facts=definition_for(problem.kind).view.facts(problem),
        rules=search.constraints,
        feed_note=_feed_note(changes, has_feed=has_feed),
        search=search,
        search_notes=words.search_notes(changes),
    )


def _feed_note(changes: Changes, *, has_feed: bool) -> str:
    """Say where the feed's headways come from, or why there is no feed."""
    if not has_feed:
        return "There is no gtfs.zip, which needs headways, and longitudes and latitudes for stops."
    if isinstance(changes.compared.problem, Frequencies):
        return "gtfs.zip runs the plan's lines at their headways."
    return "In gtfs.zip, a line keeps today's headway, and a new one gets the median of those."
