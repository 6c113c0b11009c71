"""Lines that can be told apart in colour, in greyscale, and where they lie on each other.

A line keeps its colour and its marker from figure to figure. The best line of a figure is solid
and the widest, and lies beneath the others, which are dashed. Markers are staggered, so that lines
that coincide show theirs in turn.
"""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from ..instances.metrics import Matrix

_Name = TypeVar("_Name", bound=Hashable)

# Each colour has a contrast of 4.5 or more with white, so none is faint in greyscale.
_COLOURS = (
    *("#0067a5", "#c24e00", "#007a58", "#7b3f9e", "#b2182b"),
    *("#17395c", "#8c510a", "#c2187a", "#5c7300", "#00757d"),
)
_MARKERS = "os^Dv<>pPX"
_DASHES = ((5, 2), (1.2, 1.4), (5, 1.5, 1.2, 1.5), (2.6, 1.6), (5, 1.4, 1.2, 1.4, 1.2, 1.4))
MOST_LINES = len(_COLOURS)

_BEST_WIDTH, _USUAL_WIDTH = 2.0, 1.1
_MARKERS_ACROSS = 5  # on a line that crosses the whole plot
_FONT_WIDTH = 0.52 / 72  # a letter's usual width in inches, for each point of its size
_KEY_LETTERS = 9  # the room of a legend's sample line with its margins, in letters


class LineStyle(NamedTuple):
    colour: str
    marker: str
    dashes: tuple[float, ...]  # empty for a solid line
    is_best: bool
    stagger: float  # how far its markers are shifted, as a share of their spacing

    def keywords(self, **changes: object) -> dict[str, Any]:
        """Give the style as arguments of matplotlib's `plot`, with any changes."""
        width = _BEST_WIDTH if self.is_best else _USUAL_WIDTH
        return {
            "color": self.colour,
            "linewidth": width,
            "linestyle": (0, self.dashes) if self.dashes else "-",
            "marker": self.marker,
            "markersize": 5 if self.is_best else 4.2,
            "markerfacecolor": self.colour if self.is_best else "white",
            "markeredgewidth": 0.9,
            "zorder": 2 + 0.1 * bool(self.dashes) + 0.1 * (not self.is_best),
            **changes,
        }

    def key(self, name: str) -> Line2D:
        """Make the line's entry in a legend."""
        return Line2D([], [], label=name, **self.keywords())


def line_styles(names: Iterable[_Name], best: Sequence[_Name] = ()) -> dict[_Name, LineStyle]:
    """Style each line by its position. Of several that are best, only the first is solid."""
    listed = list(names)
    return {
        name: LineStyle(
            colour=_COLOURS[position % MOST_LINES],
            marker=_MARKERS[position % MOST_LINES],
            dashes=() if name in best[:1] or len(listed) == 1 else _DASHES[position % len(_DASHES)],
            is_best=name in best,
            stagger=(position + 0.5) / len(listed),
        )
        for position, name in enumerate(listed)
    }


class _Markers(Line2D):
    """The markers of a step line. They are placed when it is drawn, as its axes are then final."""

    def __init__(self, x: Matrix, y: Matrix, style: LineStyle) -> None:
        super().__init__([], [], **style.keywords(linestyle="none", zorder=3))
        self._steps, self._stagger = (x, y), style.stagger

    def draw(self, renderer: Any) -> None:
        assert self.axes
        x, y = self._steps
        shares = (np.arange(_MARKERS_ACROSS) + self._stagger) / _MARKERS_ACROSS
        to_data = self.axes.transAxes + self.axes.transData.inverted()
        places = to_data.transform(np.column_stack([shares, shares]))[:, 0]
        places = places[(x[0] <= places) & (places <= x[-1])]
        places = places if len(places) else x[-1:]  # a line may be as short as one point
        self.set_data(places, y[np.searchsorted(x, places, "right") - 1])
        super().draw(renderer)


def draw_steps(axes: Axes, x: Matrix, y: Matrix, style: LineStyle) -> None:
    """Draw a line that keeps each value until the next. Set the axes' scale before this."""
    look = style.keywords(marker="none")
    if style.dashes:  # a white edge keeps dashes visible on top of another line
        look["path_effects"] = [withStroke(linewidth=look["linewidth"] + 0.7, foreground="white")]
    axes.step(x, y, where="post", **look)
    axes.add_line(_Markers(x, y, style))


def add_legend(figure: Figure | SubFigure, keys: Sequence[Line2D]) -> None:
    """Put a legend above the plots, in as few rows as fit the figure's width."""
    letters = figure.bbox.width / figure.dpi / (_FONT_WIDTH * rcParams["font.size"])
    lengths = [len(str(key.get_label())) + _KEY_LETTERS for key in keys]

    def fits(columns: int) -> bool:
        return bool(sum(max(part) for part in np.array_split(lengths, columns)) <= letters)

    most = max(filter(fits, range(1, len(keys) + 1)), default=1)
    rows = -(-len(keys) // most)
    figure.legend(
        handles=keys,
        loc="outside upper center",
        ncols=-(-len(keys) // rows),
        frameon=False,
        handlelength=3,
        handletextpad=0.5,
        columnspacing=1.1,
        labelspacing=0.35,
    )
