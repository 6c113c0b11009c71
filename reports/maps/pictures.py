"""A comparison's maps as inline SVG, for the page that has no script."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from markupsafe import Markup
from matplotlib.figure import Figure

from ...instances.routes.route_sets import RouteSetProblem
from ...instances.routes.today import NamedLine
from ..figures import svg
from ..views.corridors import Sheet, change_sheet, load_sheet, stop_sheet
from ..views.routes import draw_routes
from ..views.scene import Scene
from ..views.sheets import KEY_HEIGHT, draw_sheets, is_tangled

_WIDTH = 4.6  # inches: two fit on a page, and one can still be read on a phone
_LEAST_HEIGHT, _MOST_HEIGHT = 2.6, 6.4


def comparison_pictures(
    problem: RouteSetProblem, plan: Sequence[NamedLine], scene: Scene
) -> dict[str, Markup]:
    """Draw the differences, the gains and both networks, by their titles.

    Each is a figure of its own, so that a narrow page can stack them.
    """

    def of_sheet(sheet: Sheet, shown: Scene = scene) -> Callable[[Figure], None]:
        return partial(draw_sheets, scene=shown, sheets=[sheet])

    def of_lines(lines: Sequence[NamedLine]) -> Callable[[Figure], None]:
        return lambda figure: draw_routes(figure.add_subplot(), problem, lines)

    drawings = {
        "Where the service changes": of_sheet(change_sheet(scene.today, scene.lines)),
        "Where the trips gain and lose": of_sheet(stop_sheet(scene)),
    }
    if is_tangled(len(scene.ground.rows), max(len(problem.today), len(plan))):
        before = load_sheet(scene.today, scene.load_unit, [scene.lines])
        after = load_sheet(scene.lines, scene.load_unit, [scene.today])
        drawings["Today's corridors"] = of_sheet(before, scene._replace(lines=scene.today))
        drawings["The plan's corridors"] = of_sheet(after)
    else:
        drawings |= {"Today's lines": of_lines(problem.today), "The plan's lines": of_lines(plan)}
    wide, high = np.ptp(scene.ground.places, axis=0) + 1e-12
    size = _WIDTH, float(np.clip(_WIDTH * high / wide, _LEAST_HEIGHT, _MOST_HEIGHT)) + KEY_HEIGHT
    return {title: svg(draw, size, title) for title, draw in drawings.items()}
