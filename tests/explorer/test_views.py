import html
import tomllib

import pytest

import policylab
from policylab.explorer import setting, views

SLIDERS = [*setting.PREMIUMS, *(one for group in setting.GROUPS.values() for one in group)]
POLICY_SLIDERS = [one for group in setting.OF_POLICY.values() for one in group]


def test_every_parameter_has_a_slider_that_can_reach_its_default():
    sliders = {one.name: one for one in (*SLIDERS, *POLICY_SLIDERS)}
    assert set(policylab.solve().parameters) <= set(sliders)
    for values in (setting.defaults(), setting.preset("turmoil")):
        for name in sliders.keys() & values.keys():
            one = sliders[name]
            steps = (values[name] - one.low) / one.step
            assert one.low <= values[name] <= one.high and steps == pytest.approx(round(steps)), name


@pytest.mark.parametrize("slider", SLIDERS, ids=lambda one: one.name)
def test_a_sliders_ends_are_never_refused(slider):
    for value in (slider.low, slider.high):
        page = views.summary({slider.name: value})
        assert "not available" not in page
        assert "lab-numbers" in page or "No solution for" in page


def test_procedures_that_fail_alike_share_a_message():
    with pytest.raises(policylab.NoSolutionError) as error:
        policylab.solve(lambda_pi=0)
    page = html.unescape(views.summary({"lambda_pi": 0}))
    assert f"No solution for RR, 1MR and 3MR.</b> {error.value}" in page
    assert "<figure" not in views.charts({"lambda_pi": 0}, views.VIEWS["Responses"], "eps1")


@pytest.mark.parametrize("shock", views.SHOCKS.values())
def test_each_shock_is_drawn_alone(shock, monkeypatch):
    figures = []
    monkeypatch.setattr(views, "svg_image", lambda chart: figures.append(chart.draw()) or b"")
    views.charts({"sigma_eps": 1.0}, views.VIEWS["Responses"], shock)
    assert len(figures[0].axes) == 4
    expected = policylab.solve(procedure="3MR", sigma_eps=1.0).impulse_responses(shock)["pi"]
    line = figures[0].axes[0].lines[-1].get_ydata()
    assert len(line) > 12 and line == pytest.approx(expected[: len(line)], abs=1e-9)


def test_the_file_holds_what_the_policy_uses_and_no_rounding_error():
    chosen = {"policy": "loose-commitment", "lambda_i": 0.1 + 0.2, "phi_pi": 3, "beta": 80}
    tables = tomllib.loads(setting.scenario_file(chosen))
    assert tables["parameters"]["lambda_i"] == 0.3
    assert "redraw_probability" in tables["parameters"] and "phi_pi" not in tables["parameters"]
    results = policylab.run(tables)
    assert results.record["about"]["term_structure"]["parameters"]["beta"] == 80
    assert all(view.table in results for view in views.VIEWS.values())
