"""What a user chooses about charts: their contents, size, words and style."""

import json

import matplotlib
import matplotlib.style
import numpy as np
import pytest
from legibility import drawn_texts, faults
from matplotlib.colors import rgb_to_hsv, to_hex, to_rgb
from PIL import Image

import policylab
from policylab.report.files import figure_of
from policylab.report.style import procedure_look
from policylab.studies.catalogue import contents_of

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

TURMOIL = "responses-turmoil-commitment"
NK = {"model": "new-keynesian", "compare": {"policy": ["commitment", "discretion"]}}


def one(results, name, **choices):
    return policylab.figures(results, only=name, **choices)[name]


def words(figure):
    return " ".join(text for text, *_ in drawn_texts(figure)).replace("\n", " ").replace(r"\$", "$")


def test_a_one_column_chart_of_two_variables_in_the_users_words(paper):
    labels = {"y": "Slack $_t$", "eps3": "Term shock", "RR": "Repo", "turmoil": "the crisis"}
    figure = one(
        paper, TURMOIL, variables=["i6", "y"], shocks="eps3", periods=9, size=(3.4, 3), labels=labels
    )
    assert figure.get_size_inches().tolist() == [3.4, 3]
    rows = paper["irf"].query(
        "regime == 'turmoil' and policy == 'commitment' and procedure == '3MR' and shock == 'eps3'"
    )
    for panel, variable in zip(figure.axes, ["i6", "y"], strict=True):
        expected = rows.loc[rows["variable"] == variable, "response"][:9]
        np.testing.assert_allclose(panel.lines[-1].get_ydata(), expected, atol=1e-9)
    text = words(figure)
    assert all(label in text for label in labels.values())
    assert "RR" not in text and "turmoil" not in text
    assert faults(figure) == []


@pytest.mark.parametrize(
    "name", ["ranking", "volatility", "regime-comparison", "responses-calm-commitment", "variance-shares"]
)
def test_a_narrow_chart_has_nothing_clipped_overlapping_or_small(paper, name):
    figure = one(paper, name, size=3.4, labels={"1MR": "Steering the one-month market rate"})
    assert figure.get_figwidth() == 3.4
    assert faults(figure) == []


def test_a_height_too_low_to_read_is_exceeded(paper):
    figure = one(paper, "responses-calm-commitment", size=(3.4, 2))
    assert figure.get_figheight() > 4
    assert faults(figure) == []


def test_the_scenarios_choices_are_kept_and_arguments_override_them(tmp_path):
    charts = {"only": "responses", "variables": ["y"], "labels": {"y": "Slack", "discretion": "No promises"}}
    with matplotlib.style.context("dark_background"):
        policylab.run(NK | {"charts": charts}, set={"charts.size": 3.4}, out=tmp_path)
    assert sorted(path.name for path in (tmp_path / "figures").iterdir()) == [
        "responses.png",
        "responses.svg",
    ]
    image = Image.open(tmp_path / "figures" / "responses.png")
    assert image.width == round(3.4 * 170)
    assert image.getpixel((0, 0)) == (255, 255, 255)  # files ignore the style
    assert json.loads((tmp_path / "run.json").read_text())["scenario"]["charts"]["size"] == 3.4

    saved = policylab.load_results(tmp_path)
    (figure,) = policylab.figures(saved).values()
    assert figure.get_figwidth() == 3.4 and "Slack" in words(figure) and "Inflation" not in words(figure)
    text = words(one(saved, "volatility", variables="pi", size=6, labels={"pi": "Prices"}))
    assert "Prices" in text and "No promises" in text and "Slack" not in text
    assert not any("Slack" in one or "No promises" in one for one in contents_of(saved).findings())
    assert figure_of(contents_of(saved).charts()[0], width=5).get_figwidth() == 5


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"variables": ["pii"]}, "Unknown variable to chart 'pii'. Did you mean 'pi'"),
        ({"variables": []}, "choose from 1 to 12"),
        ({"shocks": "u_yy"}, "Did you mean 'u_y'"),
        ({"labels": {"turmoyl": "Crisis"}}, "Did you mean 'turmoil'"),
        ({"labels": {"RR": "1MR"}}, "would have the same label"),
        ({"labels": {"RR": " "}}, "is empty"),
        ({"labels": {"RR": 1}}, "must be text"),
        ({"periods": 0}, "at least 1"),
        ({"size": 340}, "a width of 2.5 to 30 inches"),
        ({"size": [3.4, float("nan")]}, "a width of 2.5 to 30 inches"),
        ({"size": "narrow"}, "a width of 2.5 to 30 inches"),
    ],
)
def test_a_bad_choice_is_refused_before_anything_is_solved(paper, choices, message):
    with pytest.raises(policylab.InputError, match=message):
        policylab.figures(paper, **choices)
    progress = []
    with pytest.raises(policylab.InputError, match=message):
        policylab.run(
            set={f"charts.{key}": value for key, value in choices.items()},
            progress=lambda *done: progress.append(done),
        )
    assert progress == []


def test_a_misspelt_chart_leaves_the_tables(tmp_path):
    with pytest.raises(policylab.InputError, match=r"Did you mean 'ranking'\? The tables are in"):
        policylab.run(NK | {"charts": {"only": ["rankng"]}}, out=tmp_path)
    assert list(policylab.figures(policylab.load_results(tmp_path), only="ranking")) == ["ranking"]


def test_a_pricer_takes_labels_and_refuses_variables():
    scenario = {"model": "dillen", "regimes": {"low": {"x": 0.02}, "high": {"x": 0.06}}}
    results = policylab.run(scenario | {"charts": {"labels": {"low": "Doves"}}}, only="curve")
    assert "Doves" in words(one(results, "curve"))
    with pytest.raises(policylab.InputError, match="charts of a pricer have no variables"):
        policylab.figures(results, variables="r")


def test_a_procedure_for_each_regime_can_be_labelled():
    results = policylab.run("rare-crises", only="ranking", set={"charts.labels": {"RR/1MR": "Switch"}})
    assert "Switch" in words(one(results, "ranking"))


def test_the_users_style_sets_fonts_and_colours_and_a_procedure_keeps_its_hue(paper):
    style = {"font.family": "serif", "font.size": 11, "xtick.labelsize": 9, "text.usetex": True}
    with matplotlib.style.context(["dark_background", style]):
        figure = one(paper, TURMOIL)
    panel = figure.axes[0]
    tick, key = panel.get_xticklabels()[1], figure.legends[0].get_texts()[0]
    assert to_hex(figure.get_facecolor()) == to_hex(panel.get_facecolor()) == "#000000"
    for text in (figure.texts[0], panel.title, panel.xaxis.label, tick, key):
        assert (to_hex(text.get_color()), text.get_fontfamily()) == ("#ffffff", ["serif"])
    assert (panel.xaxis.label.get_fontsize(), tick.get_fontsize()) == (11, 9)
    for line in (panel.lines[1], figure.legends[0].get_lines()[0]):
        own, on_paper = (rgb_to_hsv(to_rgb(one)) for one in (line.get_color(), procedure_look("RR").colour))
        assert own[0] == pytest.approx(on_paper[0]) and own[2] > 0.9
    assert faults(figure) == []


def test_the_dictionary_of_charts_shows_itself_in_a_notebook(paper):
    charts = policylab.figures(paper, only=["ranking", TURMOIL])
    assert isinstance(charts, dict)
    kind, page = charts._mime_()
    assert kind == "text/html" and page.count("data:image/png;base64,iVBOR") == 2
