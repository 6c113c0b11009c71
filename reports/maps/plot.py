"""The Bokeh plot under the interactive map, which pans, zooms and paints.

It starts empty, and the page's script fills its layers. So no user's text passes through Bokeh's
templates, which would read @name as a field and $$ as mathematics.
"""

from functools import cache

from bokeh.embed import json_item
from bokeh.models import (
    ColumnDataSource,
    MultiLine,
    PanTool,
    Plot,
    Range1d,
    Scatter,
    Segment,
    Text,
    WheelZoomTool,
    WMTSTileSource,
)
from bokeh.models.renderers.glyph_renderer import GlyphRenderer
from bokeh.models.renderers.tile_renderer import TileRenderer
from bokeh.resources import Resources

TILE_SERVER = "https://tile.openstreetmap.org"
FONT = "Helvetica, Arial, sans-serif"


@cache
def library() -> str:
    """Give the source of BokehJS, without the parts that the map does not use."""
    return "\n".join(Resources(mode="inline", components=["bokeh"], log_level="warn").js_raw)


@cache
def empty_plot(*, with_tiles: bool) -> object:
    """Give the plot as JSON for `Bokeh.embed.embed_item`. Its base map, if any, is hidden."""
    pan, zoom = PanTool(), WheelZoomTool(zoom_on_axis=False, speed=1 / 400)
    plot = Plot(
        name="plot",
        x_range=Range1d(start=0, end=1),
        y_range=Range1d(start=0, end=1),
        sizing_mode="stretch_both",
        min_border=0,
        outline_line_color=None,
        background_fill_color="#fbfcfd",
        toolbar_location=None,
        lod_threshold=None,
    )
    plot.toolbar.update(tools=[pan, zoom], active_drag=pan, active_scroll=zoom)
    if with_tiles:
        source = WMTSTileSource(url=TILE_SERVER + "/{Z}/{X}/{Y}.png", max_zoom=19)
        tiles = TileRenderer(name="tiles", tile_source=source, alpha=0.55, visible=False)
        plot.renderers.append(tiles)
    ends = {"x0": "x0", "y0": "y0", "x1": "x1", "y1": "y1"}
    stroke = {"line_color": "colour", "line_width": "width"}
    # Each layer has a glyph, the properties that come from columns, and the fixed ones.
    layers: dict[str, tuple[type, dict[str, str], dict[str, object]]] = {
        "roads": (Segment, ends, {"line_color": "#e2e6eb"}),
        "strokes": (
            MultiLine,
            {"xs": "xs", "ys": "ys"} | stroke,
            {"line_cap": "round", "line_join": "round"},
        ),
        "dashes": (Segment, ends | stroke, {"line_dash": [5, 4]}),
        "stops": (
            Scatter,
            {"x": "x", "y": "y", "size": "size", "marker": "marker", "fill_color": "fill"} | stroke,
            {},
        ),
        "names": (
            Text,
            {"x": "x", "y": "y", "text": "text", "x_offset": "dx", "y_offset": "dy"}
            | {"text_color": "colour", "background_fill_color": "fill"},
            {"text_font": {"value": FONT}, "text_font_size": "12px", "anchor": "center"}
            | {"padding": {"x": 3, "y": 1}, "border_radius": 3, "background_fill_alpha": 0.88},
        ),
    }
    for name, (glyph, columns, settings) in layers.items():
        data = ColumnDataSource({column: [] for column in columns.values()}, name=name)
        fields = {key: {"field": column} for key, column in columns.items()}
        plot.renderers.append(GlyphRenderer(data_source=data, glyph=glyph(**fields, **settings)))
    return json_item(plot)
