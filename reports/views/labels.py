"""Places names on a map so that none covers another. Import it late, as it loads matplotlib."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.text import Annotation
from matplotlib.transforms import Bbox

from ...instances.metrics import Matrix

_GAP = 4  # points between a place and its name
_MOST_COVERED = 3  # points of the network that one name may hide
# The eight positions around a place, in the cartographer's order of preference.
_DIRECTIONS = ((1, 1), (-1, 1), (1, -1), (-1, -1), (1, 0), (-1, 0), (0, 1), (0, -1))
_ACROSS = {1: "left", 0: "center", -1: "right"}
_UP = {1: "bottom", 0: "center", -1: "top"}


class Name(NamedTuple):
    """A text for a place. With a colour it is a line's badge, and without it a stop's name."""

    text: str
    place: Matrix
    colour: str | None = None


class Names(Artist):
    """Names in order of importance, placed greedily. One that finds no room is left out.

    They are placed as the figure is drawn, since only then is the size of the map known. Each
    takes the free position that covers the fewest of the points in `avoid`, and a position that
    covers more than a few of them is not free.
    """

    zorder = 7

    def __init__(self, axes: Axes, names: Sequence[Name], avoid: Matrix) -> None:
        super().__init__()
        self._map, self._names, self._avoid = axes, names, avoid
        self.set_in_layout(False)

    def draw(self, renderer: RendererBase) -> None:
        """Place the names, and draw those that fit."""
        point = self._map.figure.dpi / 72  # in pixels
        frame = self._map.bbox.padded(2 * point)
        avoid = self._map.transData.transform(self._avoid)
        named = self._map.transData.transform([name.place for name in self._names])
        taken: list[Bbox] = []
        for name in self._names:
            text, free = self._annotation(name), []
            for direction in _DIRECTIONS:
                box = _turn(text, direction).get_window_extent(renderer).padded(1.5 * point)
                if frame.count_contains(box.corners()) == 4 and not box.count_overlaps(taken):
                    covered = box.count_contains(avoid) + 10 * box.count_contains(named)
                    if covered <= _MOST_COVERED:
                        free.append((covered, direction, box))
            if free:
                _, direction, box = min(free, key=lambda option: option[0])
                taken.append(box)
                _turn(text, direction)
                if name.colour is not None:  # a browser's font may be narrower than the badge
                    text.xyann = (
                        direction[0] * box.width / point / 2 + text.xyann[0],
                        text.xyann[1],
                    )
                    text.set(horizontalalignment="center")
                text.draw(renderer)

    def _annotation(self, name: Name) -> Annotation:
        text = Annotation(name.text, tuple(name.place), (0, 0), textcoords="offset points")
        if name.colour is None:
            ground = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 0.5}
            text.set(fontsize=7.5, bbox=ground)
        else:
            badge = {"boxstyle": "round,pad=0.15", "facecolor": name.colour, "edgecolor": "none"}
            text.set(fontsize=6.5, color="white", bbox=badge)
        text.axes = self._map
        text.set(figure=self._map.figure, parse_math=False)
        return text


def _turn(text: Annotation, direction: tuple[int, int]) -> Annotation:
    """Move a text to one side of its place."""
    across, up = direction
    gap = _GAP / np.hypot(across, up) + 1
    text.xyann = (gap * across, gap * up)
    text.set(horizontalalignment=_ACROSS[across], verticalalignment=_UP[up])
    return text
