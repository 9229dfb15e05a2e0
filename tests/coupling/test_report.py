"""Findings and charts of coupled economies."""

import pytest

import policylab
from policylab.report.console import summary
from policylab.studies.catalogue import contents_of


def test_the_findings_say_which_rate_each_procedure_steadies():
    results = policylab.run("curve-dillen", set={"policy": "commitment"}, only="curve_volatility")
    (turmoil,) = (one for one in contents_of(results).findings() if one.startswith("In turmoil, compared"))
    assert "1MR steadies the market rate at 1 month" in turmoil
    assert "3MR steadies the market rate at 3 months" in turmoil
    assert "Standard deviations of yield levels" in summary(contents_of(results))


@pytest.mark.parametrize(
    ("scenario", "absent"),
    [
        ({"compare": {"procedure": ["RR", "3MR"]}, "calendar": {"per_year": 8}}, set()),
        ({"model": "new-keynesian"}, {"market-curve-volatility", "market-curve-response", "meeting-periods"}),
    ],
)
def test_charts_follow_what_the_model_has(scenario, absent):
    section = {"maturities_months": [0, 3, 24], "history": {"periods": 6}}
    results = policylab.run({**scenario, "term_structure": section})
    expected = {
        "market-curve-volatility",
        "riskless-curve-volatility",
        "market-curve-response",
        "meeting-periods",
    }
    expected |= {"riskless-curve-response", "yield-response", "history", "mean-curves"}
    charts = {chart.name: chart for chart in contents_of(results).charts() if chart.name in expected}
    assert set(charts) == expected - absent
    assert all(any(panel.lines for panel in chart.draw().axes) for chart in charts.values())
    levels = results["curve_volatility"].query("measure == 'level'").riskless[:3]
    assert list(charts["riskless-curve-volatility"].draw().axes[0].lines[0].get_ydata()) == list(levels)


def test_the_terminal_leaves_the_economys_detail_to_the_report():
    results = policylab.run(
        "curve-dillen", set={"policy": "commitment"}, only=["curve_volatility", "volatility"]
    )
    shown, every = contents_of(results).headlines(), contents_of(results).findings()
    assert shown == every[:4] and len(every) > 4
    assert shown[1].endswith("1MR and 3MR are within 1% at every maturity.")
    assert summary(contents_of(results)).count("\n- ") == 3
