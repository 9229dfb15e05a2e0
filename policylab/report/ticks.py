"""Axes with cheap ticks. Matplotlib builds five artists for each tick, and some even on a hidden axis."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from matplotlib.axis import Axis, Tick, XAxis, YAxis
from matplotlib.backend_bases import RendererBase
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, NullLocator


def tick_labels(axis: Axis) -> Iterator[Text]:
    """The labels to leave room for. Measure each one before taking the next: they may be one artist."""
    if not axis.get_visible() or not axis.majorTicks[0].label1.get_visible():
        return
    if not (isinstance(axis, _StampedAxis) and axis.can_stamp()):
        yield from axis.get_ticklabels()
        return
    label = axis.majorTicks[0].label1
    texts = axis.get_major_formatter().format_ticks(list(axis.get_majorticklocs()))
    if texts and not label.get_rotation():  # one label is then as wide, or as tall, as any
        texts = ["\n".join(texts) if isinstance(axis, YAxis) else max(texts, key=lambda one: one.count("\n"))]
    for text in texts:
        label.set_text(text)
        yield label


class _StampedAxis(Axis):
    """Makes one tick, when it is first needed, and draws it at each place in turn.

    Once anyone asks for the ticks or their labels, they are all made and this is an ordinary axis.
    """

    _label_is_placed = False

    def can_stamp(self) -> bool:
        """Whether the ticks are all alike, with no minor ones and no offset in the corner."""
        return (
            len(self.majorTicks) == 1
            and isinstance(self.get_minor_locator(), NullLocator)
            and isinstance(self.get_major_formatter(), FuncFormatter)
            and not self.get_major_formatter().get_offset()
        )

    def draw(self, renderer: RendererBase) -> None:
        if not self.get_visible():
            return
        first = self.majorTicks[0]
        if first.gridline.get_visible() and first.gridline.get_clip_box() is None:
            self.set_clip_path(self.axes.patch)
        # Left to itself, matplotlib places the label by looking at all the ticks.
        if not (self._label_is_placed and self.can_stamp()):
            super().draw(renderer)
            return
        renderer.open_group("matplotlib.axis", gid=self.get_gid())
        if ticks := self._ticks_in_view():
            self._stamp(first, ticks, renderer)
        self.label.draw(renderer)
        renderer.close_group("matplotlib.axis")
        self.stale = False

    def set_label_coords(self, x: float, y: float, transform: Any = None) -> None:
        super().set_label_coords(x, y, transform)
        self._label_is_placed = True

    def set_tick_params(self, which: Any = "major", reset: bool = False, **kwargs: Any) -> None:
        with self._making_no_ticks():
            super().set_tick_params(which, reset, **kwargs)

    def set_clip_path(self, path: Any, transform: Any = None) -> None:
        if "majorTicks" in vars(self):  # otherwise `draw` does it, for the grid lines that need it
            with self._making_no_ticks():
                super().set_clip_path(path, transform)

    def _stamp(self, tick: Tick, ticks: list[tuple[float, str]], renderer: RendererBase) -> None:
        along = int(isinstance(self, YAxis))
        places = [place for place, _ in ticks]
        for line in (tick.gridline, tick.tick1line, tick.tick2line):
            if line.get_visible():
                _draw_at_each(line, along, places, renderer)
        for label in (tick.label1, tick.label2):
            for place, text in ticks if label.get_visible() else ():
                (label.set_x, label.set_y)[along](place)
                label.set_text(text)
                label.draw(renderer)

    def _ticks_in_view(self) -> list[tuple[float, str]]:
        places = list(self.get_majorticklocs())
        texts = self.get_major_formatter().format_ticks(places)
        *scaled, start, end = self.get_transform().transform(np.array([*places, *self.get_view_interval()]))
        slack = 1e-10 * abs(end - start)
        low, high = min(start, end) - slack, max(start, end) + slack
        return [(one, text) for one, text, at in zip(places, texts, scaled, strict=True) if low <= at <= high]

    @contextmanager
    def _making_no_ticks(self) -> Iterator[None]:
        """The lists of ticks fill when first read. A tick made later takes the settings from its axis."""
        unread = [name for name in ("majorTicks", "minorTicks") if name not in vars(self)]
        vars(self).update({name: [] for name in unread})
        try:
            yield
        finally:
            for name in unread:
                vars(self).pop(name, None)


def _draw_at_each(line: Line2D, along: int, places: list[float], renderer: RendererBase) -> None:
    """Draw copies of a tick's mark or grid line as one line with gaps."""
    own = line.get_data()
    across = np.tile([*np.asarray(own[1 - along]), np.nan], len(places))
    copies = np.repeat(places, len(across) // len(places))
    line.set_data((across, copies) if along else (copies, across))
    try:
        line.draw(renderer)
    finally:
        line.set_data(*own)


class StampedXAxis(_StampedAxis, XAxis):
    pass


class StampedYAxis(_StampedAxis, YAxis):
    pass
