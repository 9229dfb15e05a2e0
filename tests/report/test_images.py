"""The quick ways of drawing give what matplotlib's own would."""

import io
import pickle
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.axes import Axes
from matplotlib.patches import Circle
from matplotlib.ticker import AutoMinorLocator, ScalarFormatter
from PIL import Image, ImageFilter

from policylab.report import canvas
from policylab.report.files import figure_of, write_report
from policylab.report.images import PNG_DPI, png_and_svg
from policylab.report.style import look
from policylab.results.results import Results
from policylab.studies.catalogue import contents_of

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


def sampler():
    """Bars, hatches, lines, markers, a band, a log scale, clipping and text at an angle."""
    figure, ((bars, lines), (band, log)) = canvas.new_figure("A $5 sampler", 2, 2)
    bars.barh([0, 1, 2], [2, -1, np.nan], 0.6, 0.5, **look(1).bar())
    canvas.name_rows(bars, ["first", "a second, with a long name", "third"])
    canvas.guides(bars, "x")
    lines.plot([0, 1, 2, 3], [1, 4, -9, 2], **look(1).line(markers=True))
    lines.set_ylim(-2, 5)
    canvas.guides(lines)
    band.fill_between([0, 1, 2], [1, 0, 1], [2, 3, 2], alpha=0.4)
    band.scatter([0.5, 1.5], [1, 2], s=[30, 90], color="black")
    band.axhspan(1, 2, color="red").set_clip_path(Circle((0.5, 0.5), 0.3, transform=band.transAxes))
    log.plot([1, 30, 2000], [3, 1, 2])
    canvas.log_scale(log, "x", [1, 2000])
    canvas.label(band, title="Two\nlines", x="Months", y="% a year")
    canvas.legend(figure, {"bars": canvas.bar_key(look(1))})
    return canvas.drawn(lambda: figure)


def saved(figure, **options):
    image = io.BytesIO()
    figure.savefig(image, format="png", **options)
    return image.getvalue()


def gap(one, other, blur=0):
    """The largest difference between two PNG files, in levels of 255."""
    images = [Image.open(io.BytesIO(png)).convert("RGB") for png in (one, other)]
    first, second = (np.asarray(image.filter(ImageFilter.BoxBlur(blur)), int) for image in images)
    return np.abs(first - second).max()


def test_the_png_is_the_picture_that_matplotlib_draws():
    figure = sampler()
    png, svg = png_and_svg(figure)
    figure.set_layout_engine(None)
    with matplotlib.rc_context({"text.hinting": "no_hinting"}):
        assert gap(png, saved(figure, dpi=PNG_DPI), blur=4) < 64  # text may move by a pixel
    assert Image.open(io.BytesIO(png)).info["dpi"] == pytest.approx((PNG_DPI, PNG_DPI), abs=0.1)
    assert ElementTree.fromstring(svg).get("width") == "518.4pt"


def test_a_rasterised_map_is_in_both_files():
    figure, ((panel,),) = canvas.new_figure("A map")
    panel.pcolormesh([[0, 1], [1, 0]], rasterized=True)
    png, svg = png_and_svg(figure)
    assert b"<image" in svg
    assert gap(png, saved(figure, dpi=PNG_DPI)) == 0


def test_a_refilled_figure_gives_the_files_of_a_fresh_one(paper, tmp_path):
    contents = contents_of(Results({"irf": paper["irf"]}, paper.record))
    charts = contents.charts()
    assert len({chart.form for chart in charts}) < len(charts)
    write_report(contents, tmp_path)
    with matplotlib.style.context("default"):
        for chart in charts[-3:]:
            written = (tmp_path / "figures" / f"{chart.name}.png").read_bytes()
            assert gap(written, png_and_svg(figure_of(chart))[0]) <= 2, chart.name


@pytest.mark.parametrize(
    "change",
    [
        lambda panel: None,
        lambda panel: panel.figure.set_size_inches(4, 6),
        lambda panel: panel.tick_params(labelrotation=45, labelsize=12, top=True, labelright=True),
        lambda panel: panel.get_yticklabels()[2].set_color("red"),
        lambda panel: panel.set_xticks([0, 2], ["now", "later"]),
        lambda panel: panel.set_xticks([]),
        lambda panel: panel.xaxis.set_minor_locator(AutoMinorLocator()),
        lambda panel: (panel.yaxis.set_major_formatter(ScalarFormatter()), panel.set_ylim(0, 3e9)),
        lambda panel: panel.invert_yaxis(),
        lambda panel: panel.spines["top"].set_visible(True),
        lambda panel: panel.twinx().plot([0, 1]),
        lambda panel: (panel.clear(), panel.set_xlabel("Again")),
    ],
)
def test_a_user_may_change_a_panel_as_any_other(change, monkeypatch):
    def picture():
        figure = sampler()
        saved(figure)
        change(figure.axes[1])
        return saved(figure)

    quick = picture()
    monkeypatch.setattr(canvas, "Panel", Axes)
    assert gap(quick, picture()) <= 2


def test_a_figure_survives_pickling_and_cropping(paper):
    figure = figure_of(contents_of(paper).charts()[4])
    first = saved(figure)
    assert gap(first, saved(figure)) == 0
    assert gap(first, saved(pickle.loads(pickle.dumps(figure)))) == 0
    assert saved(figure, bbox_inches="tight")
