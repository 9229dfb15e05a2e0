"""A figure as PNG and as SVG, from one layout and one pass over its artists."""

import io
import struct
import zlib
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.backend_bases import FigureCanvasBase, GraphicsContextBase, RendererBase
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.path import Path
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D, Bbox, Transform, TransformedPath

PNG_DPI = 170
POINTS = 72  # to the inch: the unit of an SVG file
_NO_METADATA: Any = {"Date": None, "Creator": None, "Type": None}
_GLYPHS: dict[str, Any] = {}  # the outlines traced so far, by font and letter


def png_and_svg(figure: Figure) -> tuple[bytes, bytes]:
    """The figure's layout is fixed afterwards."""
    if _needs_pixels(figure):
        svg = svg_alone(figure)
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
        return _png(canvas.buffer_rgba()), svg
    for panel in figure.axes:
        if panel.get_facecolor() == figure.get_facecolor():
            panel.patch.set_visible(False)  # white on white
    figure.set_dpi(POINTS)
    renderer = _Canvas(figure).get_renderer()
    figure.draw(renderer)
    renderer.svg.finalize()
    png = _png(renderer.agg.buffer_rgba())
    del renderer.agg  # the figure keeps its renderer until it is collected, and the pixels take megabytes
    return png, renderer.svg_text.getvalue().encode()


def svg_alone(figure: Figure) -> bytes:
    figure.set_dpi(PNG_DPI)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)  # or saving would draw the figure twice
    svg = io.BytesIO()
    figure.savefig(svg, format="svg", metadata=_NO_METADATA)
    return svg.getvalue()


def _needs_pixels(figure: Figure) -> bool:
    """An image or a rasterised artist, such as a map, depends on the resolution that it is drawn at."""
    artists = [*figure.get_children(), *(one for panel in figure.axes for one in panel.get_children())]
    return any(one.get_rasterized() or hasattr(one, "make_image") for one in artists)


class _Canvas(FigureCanvasBase):
    """Has the layout measure text with the renderer that will draw it."""

    def __init__(self, figure: Figure) -> None:
        super().__init__(figure)
        self._renderer = _BothFormats(*figure.get_size_inches())

    def get_renderer(self) -> "_BothFormats":
        return self._renderer


class _BothFormats(RendererBase):
    """Passes each stroke to the SVG file as it is, and to the PNG file enlarged."""

    def __init__(self, width: float, height: float) -> None:
        super().__init__()
        self.svg_text = io.StringIO()
        self.svg = RendererSVG(width * POINTS, height * POINTS, self.svg_text, metadata=_NO_METADATA)
        self.agg = RendererAgg(int(width * PNG_DPI + 1e-8), int(height * PNG_DPI + 1e-8), PNG_DPI)

    def get_canvas_width_height(self) -> tuple[float, float]:
        return self.svg.get_canvas_width_height()

    def get_text_width_height_descent(self, s: str, prop: FontProperties, ismath: Any) -> Any:
        return _extent(s, prop.copy(), ismath)

    def open_group(self, s: str, gid: Any = None) -> None:
        self.svg.open_group(s, gid)

    def close_group(self, s: str) -> None:
        self.svg.close_group(s)

    def draw_path(self, gc: Any, path: Path, transform: Transform, rgbFace: Any = None) -> None:
        self.svg.draw_path(gc, path, transform, rgbFace)
        self.agg.draw_path(_enlarged_clip(gc), path, _enlarged(transform), rgbFace)

    def draw_markers(
        self,
        gc: Any,
        marker_path: Path,
        marker_trans: Transform,
        path: Path,
        trans: Transform,
        rgbFace: Any = None,
    ) -> None:
        self.svg.draw_markers(gc, marker_path, marker_trans, path, trans, rgbFace)
        shape, places = _enlarged(marker_trans), _enlarged(trans)
        self.agg.draw_markers(_enlarged_clip(gc), marker_path, shape, path, places, rgbFace)

    def draw_text(
        self,
        gc: Any,
        x: float,
        y: float,
        s: str,
        prop: FontProperties,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        self.svg.draw_text(gc, x, y, s, prop, angle, ismath, mtext)
        # Filling an outline that is kept is several times quicker than rendering each glyph again.
        place = Affine2D().rotate_deg(angle).translate(x, self.svg.height - y).scale(_ZOOM)
        fill = GraphicsContextBase()
        fill.copy_properties(_enlarged_clip(gc))
        fill.set_linewidth(0)
        fill.set_snap(False)
        self.agg.draw_path(fill, _outline(s, prop.copy(), ismath), place, gc.get_rgb())


_ZOOM = PNG_DPI / POINTS
_ZOOM_ROWS = np.array([[_ZOOM], [_ZOOM], [1]])


def _enlarged(transform: Transform) -> Affine2D:
    return Affine2D(_ZOOM_ROWS * transform.get_matrix())


def _enlarged_clip(gc: Any) -> GraphicsContextBase:
    """Widths and dashes are in points, so only the clip depends on the resolution."""
    box, (path, transform) = gc.get_clip_rectangle(), gc.get_clip_path()
    if box is None and path is None:
        return gc
    enlarged = GraphicsContextBase()
    enlarged.copy_properties(gc)
    if box is not None:
        enlarged.set_clip_rectangle(Bbox(box.get_points() * _ZOOM))
    if path is not None:
        enlarged.set_clip_path(TransformedPath(path, _enlarged(transform)))
    return enlarged


@lru_cache(4096)
def _extent(text: str, font: FontProperties, is_math: Any) -> tuple[float, float, float]:
    return text_to_path.get_text_width_height_descent(text, font, is_math)


@lru_cache(1024)
def _outline(text: str, font: FontProperties, is_math: Any) -> Path:
    """In points, from the start of the baseline."""
    scale = font.get_size_in_points() / text_to_path.FONT_SCALE
    if is_math or not text.strip():
        vertices, codes = text_to_path.get_text_path(font, text, is_math)
        return Path(np.reshape(vertices, (-1, 2)) * scale, codes)
    # `get_text_path` would trace every letter anew, and join them point by point.
    face = get_font(findfont(font))
    face.set_size(text_to_path.FONT_SCALE, text_to_path.DPI)
    letters, shapes, _ = text_to_path.get_glyphs_with_font(face, text, _GLYPHS)
    points = np.concatenate([shapes[letter][0] + (x, y) for letter, x, y, _ in letters])
    return Path(points * scale, np.concatenate([shapes[letter][1] for letter, *_ in letters]))


def _png(rgba: Any) -> bytes:
    """Encode an opaque image. Pillow takes twice as long, trying filters that do not help flat colours."""
    pixels = np.asarray(rgba)
    height, width, _ = pixels.shape
    rows = np.zeros((height, 1 + 3 * width), np.uint8)  # each starts with its filter: none
    for channel in range(3):
        rows[:, 1 + channel :: 3] = pixels[..., channel]
    per_metre = round(PNG_DPI / 0.0254)
    chunks = (
        b"IHDR" + struct.pack(">2I5B", width, height, 8, 2, 0, 0, 0),  # 8 bits each of red, green and blue
        b"pHYs" + struct.pack(">2IB", per_metre, per_metre, 1),
        b"IDAT" + zlib.compress(rows.data, 1),
        b"IEND",
    )
    framed = (struct.pack(">I", len(one) - 4) + one + struct.pack(">I", zlib.crc32(one)) for one in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)
