"""Whether a chart can be read, judged from the boxes of the text that it really draws."""

from itertools import combinations
from unittest import mock

from matplotlib.text import Text


def drawn_texts(figure):
    """Each piece of text with its size and its box. One artist may draw many ticks."""
    texts, draw = [], Text.draw

    def record(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text().strip():
            texts.append((text.get_text(), text.get_fontsize(), text.get_window_extent(renderer).frozen()))

    with mock.patch.object(Text, "draw", record):
        figure.draw_without_rendering()
    return texts


def faults(figure):
    texts, page = drawn_texts(figure), figure.bbox.padded(1)
    found = [f"small: {words}" for words, size, _ in texts if size < 7]
    found += [f"clipped: {words}" for words, _, box in texts if page.count_contains(box.corners()) < 4]
    found += [
        f"overlap: {one[0]} and {other[0]}"
        for one, other in combinations(texts, 2)
        if one[2].padded(-1).overlaps(other[2].padded(-1))
    ]
    boxes = [panel.bbox for panel in figure.axes if panel.get_visible()]
    found += ["a flat panel"] * any(box.height < 18 for box in boxes)
    return found + ["panels overlap"] * any(one.overlaps(other) for one, other in combinations(boxes, 2))
