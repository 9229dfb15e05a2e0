"""Carry a chart, which is drawn for white paper, into the user's matplotlib style."""

from typing import Any

import matplotlib
import numpy as np
from matplotlib.collections import Collection, QuadMesh
from matplotlib.colors import ListedColormap, to_rgba, to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.text import Text

from policylab.report.lettering import is_styled
from policylab.report.style import FAINT, INK, LINE_WIDTH, MUTED

_LINE = ("color", "markerfacecolor", "markeredgecolor")
_AREA = ("facecolor", "edgecolor")
_COLOURS_OF = {Line2D: _LINE, Patch: _AREA, Collection: _AREA, Text: ("color",)}


def styled(setting: str, own: Any) -> Any:
    """The style's value if it sets one, else the lab's."""
    return matplotlib.rcParams[setting] if is_styled(setting) else own  # type: ignore[index]


def frame_colour(setting: str, own: str) -> Any:
    """The colour of a part of the frame, such as the ticks."""
    return styled(setting, tuple(_carried(own)[0]) if _is_coloured() else own)


def rule_colour(setting: str) -> Any:
    return frame_colour(setting, FAINT if setting == "grid.color" else MUTED)


def ink_on(colour: Any) -> str:
    return "white" if np.dot(to_rgba(colour)[:3], (0.3, 0.59, 0.11)) < 0.5 else INK


def restyle(figure: Figure) -> None:
    """Restyle what the chart has drawn. Its frame has had the style from the start."""
    if is_styled("lines.linewidth"):
        keys = [line for box in figure.legends for line in box.get_lines()]
        for line in [*keys, *(line for panel in figure.axes for line in panel.lines)]:
            line.set_linewidth(line.get_linewidth() * matplotlib.rcParams["lines.linewidth"] / LINE_WIDTH)
    if _is_coloured():
        _recolour(figure)


def _recolour(figure: Figure) -> None:
    drawn = [one for panel in figure.axes for one in (*panel.lines, *panel.patches, *panel.collections)]
    texts = [text for panel in figure.axes for text in panel.texts]
    drawn += [*texts, *filter(None, (text.get_bbox_patch() for text in texts))]
    drawn += [one for box in figure.legends for one in box.findobj(lambda one: not isinstance(one, Text))]
    for artist in drawn:
        if isinstance(artist, QuadMesh):
            artist.set_cmap(ListedColormap(_carried(artist.cmap(np.arange(artist.cmap.N)))))
            artist.set_edgecolor(_carried(artist.get_edgecolor()))
            continue
        names = next((names for kind, names in _COLOURS_OF.items() if isinstance(artist, kind)), ())
        # All are read first: a marker's colour follows its line's.
        for name, colours in [(name, _carried(getattr(artist, f"get_{name}")())) for name in names]:
            if colours[:, 3].any():
                artist.set(**{name: colours if isinstance(artist, Collection) else tuple(colours[0])})
    for text in texts:
        if cell := text.get_bbox_patch():
            text.set_color(ink_on(cell.get_facecolor()))


def _is_coloured() -> bool:
    return any(map(is_styled, ("text.color", "axes.facecolor", "figure.facecolor")))


def _carried(colours: Any) -> Any:
    """Greys run from the style's text to its background. On a dark one, a hue has its lightness reversed."""
    settings, rgba = matplotlib.rcParams, to_rgba_array(colours).copy()
    ink = np.array(to_rgba(styled("text.color", INK))[:3])
    faces = [
        to_rgba(settings["axes.facecolor"]),
        to_rgba(settings["figure.facecolor"]),
        (*1 - ink.round(), 1),
    ]
    paper = np.array(next(face for face in faces if face[3])[:3])
    high, low = rgba[:, :3].max(axis=1, keepdims=True), rgba[:, :3].min(axis=1, keepdims=True)
    darkest = to_rgba(INK)[0]
    greys = ink + (paper - ink) * ((high - darkest) / (1 - darkest)).clip(0, 1)
    hues = rgba[:, :3] + (1 - high - low) * (paper.mean() < 0.5)
    rgba[:, :3] = np.where(high - low < 0.01, greys, hues).clip(0, 1)
    return rgba
