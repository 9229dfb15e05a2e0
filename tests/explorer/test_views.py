import html
import re
import tomllib

import pandas as pd
import pytest

import policylab
from policylab.explorer import controls, setting, views
from policylab.explorer.outcome import outcome
from policylab.explorer.summary import opening, summary
from policylab.explorer.views import VIEWS

TURMOIL = {"rho_eps": 0.9, "sigma_eps": 1.0}


def words(page):
    return " ".join(html.unescape(re.sub(r"</?b>|(<.*?>)", lambda tag: " " * bool(tag[1]), page)).split())


@pytest.fixture
def figures(monkeypatch):
    """Those that the views draw, which are then not saved."""
    drawn = []
    monkeypatch.setattr(views, "svg_alone", lambda figure: drawn.append(figure) or b"")
    return drawn


def test_every_parameter_has_a_slider_that_can_reach_its_default():
    sliders = {one.name: one for one in controls.SLIDERS}
    assert set(policylab.solve().parameters) <= set(sliders) and len(sliders) == len(controls.SLIDERS)
    for values in (setting.defaults(), setting.preset("turmoil")):
        for name in sliders.keys() & values.keys():
            one = sliders[name]
            steps = (values[name] - one.low) / one.step
            assert one.low <= values[name] <= one.high and steps == pytest.approx(round(steps)), name


@pytest.mark.parametrize("slider", controls.ALWAYS, ids=lambda one: one.name)
def test_a_sliders_ends_are_never_refused(slider):
    for value in (slider.low, slider.high):
        page = summary({slider.name: value})
        assert "not available" not in page
        assert "lab-numbers" in page or "No solution for" in page


@pytest.mark.parametrize("end", ["low", "high"])
@pytest.mark.parametrize("switch", ["bounds", "switching"])
def test_a_projection_runs_with_its_sliders_at_their_ends(switch, end):
    sliders = (*controls.OF_SWITCH[switch, True], *controls.OUTLOOK, *controls.EPISODE)
    chosen = {switch: True} | {one.name: getattr(one, end) for one in sliders}
    found = outcome(chosen, ("projection",), ("projection",))
    assert found.problems == [] and found.results["projection"]["value"].notna().all()


def test_the_page_says_what_its_names_are_and_which_method_gave_its_verdict():
    assert all(f"{name} means targeting" in words(opening()) for name in ("RR", "1MR", "3MR"))
    assert "In turmoil, shocks to" in words(opening())
    assert "17.8% higher with 3MR. Exact method" in words(summary(TURMOIL))
    assert "16.3% higher with 3MR. The paper's" in words(summary(TURMOIL | {"method": "fixed-point"}))
    assert "3MR. Exact method, ignoring the floor" in words(summary(TURMOIL | {"bounds": True}))


def test_procedures_that_fail_alike_share_a_message():
    with pytest.raises(policylab.NoSolutionError) as error:
        policylab.solve(lambda_pi=0)
    assert f"No solution for RR, 1MR and 3MR. {error.value}" in words(summary({"lambda_pi": 0}))
    assert words(views.charts(VIEWS["Responses"], {"lambda_pi": 0})) == ""


@pytest.mark.parametrize(
    ("chosen", "reason"),
    [
        (
            {"bounds": True, "switching": True},
            "calm and turmoil cannot be combined with a floor on the repo rate",
        ),
        ({"switching": True, "meetings_per_year": 6}, "cannot be combined with meeting less than monthly"),
        ({"switching": True, "method": "fixed-point"}, "calm and turmoil needs the exact method"),
        ({"bounds": True, "policy": "loose-commitment"}, "A floor on the repo rate is for commitment"),
    ],
)
def test_a_refusal_names_the_controls(chosen, reason):
    assert reason in words(summary(chosen)) and "lab-numbers" not in summary(chosen)
    assert reason in words(summary({}, pinned=chosen)).partition("Pinned:")[2]


def test_a_view_says_what_it_lacks_and_the_file_still_repeats_the_summary():
    assert "Choose a floor" in views.charts(VIEWS["Time at the floor"], {})
    chosen = {"method": "fixed-point"}
    assert "A projection needs the exact method" in views.charts(VIEWS["Projection"], chosen)
    assert "projection" not in tomllib.loads(views.scenario_file(VIEWS["Projection"], chosen))


@pytest.mark.parametrize("shock", controls.SHOCK.choices.values())
def test_each_shock_is_drawn_alone(shock, figures):
    views.charts(VIEWS["Responses"], {"sigma_eps": 1.0, "shock": shock})
    assert len(figures[0].axes) == 4
    expected = policylab.solve(procedure="3MR", sigma_eps=1.0).impulse_responses(shock)["pi"]
    drawn = figures[0].axes[0].lines[-1].get_ydata()
    assert len(drawn) > 12 and drawn == pytest.approx(expected[: len(drawn)], abs=1e-9)


def test_a_pinned_setting_is_beside_the_current_one_on_the_same_scales(figures):
    floored = TURMOIL | {"bounds": True}
    views.charts(VIEWS["Projection"], floored, pinned=TURMOIL)
    free, bound = ([min(line.get_ydata()) for line in one.axes[0].lines[:3]] for one in figures)
    assert min(free) == pytest.approx(-3) and bound == pytest.approx([-2] * 3)
    assert [one.get_ylim() for one in figures[0].axes] == [one.get_ylim() for one in figures[1].axes]
    assert figures[1].axes[0].get_ylim()[0] < -3
    assert setting.differences(TURMOIL, floored) == [("Floor on the repo rate", "No floor", "A floor")]

    figures.clear()
    views.charts(VIEWS["Volatilities"], TURMOIL, pinned={})
    before, now = ([(one.get_xlim(), list(one.get_xticks())) for one in each.axes] for each in figures)
    assert before == now

    calm, turmoil = (policylab.solve(**one).losses()["yardstick"] for one in ({}, TURMOIL))
    page = words(summary(TURMOIL, pinned={}))
    assert re.search(rf"RR {turmoil:.4f} \S+ \+{100 * (turmoil / calm - 1):.1f} .*? pinned {calm:.4f}", page)
    assert "weigh the goals" not in page and "weigh the goals" in summary({"lambda_y": 2}, pinned={})


@pytest.mark.parametrize(
    ("name", "chosen"),
    [
        ("Fans", {"bounds": True, "min": -4, "pi": 1}),
        ("Projection", {"switching": True, "from": 3, "months": 6}),
    ],
)
def test_the_file_repeats_the_summary_and_the_view(name, chosen):
    view, chosen = VIEWS[name], TURMOIL | chosen
    again = policylab.run(tomllib.loads(views.scenario_file(view, chosen)), only=["ranking", "projection"])
    pd.testing.assert_frame_equal(again["ranking"], outcome(chosen).results["ranking"])
    paths = outcome(chosen, view.tables, view.parts).results["projection"]
    pd.testing.assert_frame_equal(again["projection"], paths)
    if name == "Projection":
        assert set(paths.query("in_regime == 'turmoil'")["period"]) == set(range(3, 9))
    else:
        assert paths.query("variable == 'i'")["q05"].min() == pytest.approx(-4)


def test_the_file_holds_what_the_policy_uses_and_no_rounding_error():
    chosen = {"policy": "loose-commitment", "lambda_i": 0.1 + 0.2, "phi_pi": 3, "beta": 80, "min": -1}
    tables = tomllib.loads(views.scenario_file(VIEWS["Mean yields"], chosen))
    assert tables["parameters"]["lambda_i"] == 0.3 and "bounds" not in tables
    assert "redraw_probability" in tables["parameters"] and "phi_pi" not in tables["parameters"]
    results = policylab.run(tables)
    assert results.record["about"]["term_structure"]["parameters"]["beta"] == 80
    assert all(view.tables[0] in results for view in VIEWS.values() if "curve" in view.parts)
