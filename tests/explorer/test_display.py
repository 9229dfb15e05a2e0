"""What a notebook shows for the library's objects."""

import pytest

import policylab

TITLE = "<script>$x$ & y"


def test_results_lead_with_the_ranking_and_keep_text_as_text():
    results = policylab.run(
        {
            "title": TITLE,
            "regimes": {TITLE: {"meetings_per_year": 4}},
            "compare": {"procedure": ["RR", "1MR", "3MR"]},
        }
    )
    page = results._repr_html_()
    assert "<script>" not in page and page.count("&lt;script&gt;$x$ &amp; y") == 3
    assert f"<td>{results['ranking']['loss'][0]:.4g}</td>" in page
    assert "No solution for" in page


def test_an_equilibrium_names_its_case_and_shows_volatilities_and_losses():
    case = policylab.solve(procedure="3MR", policy="discretion")
    page = case._repr_html_()
    for text in (
        "3MR",
        "discretion",
        f"{case.volatilities()['pi']:.3g}",
        f"{case.losses()['yardstick']:.4g}",
    ):
        assert text in page


def test_marimo_shows_them_all():
    marimo = pytest.importorskip("marimo")
    results = policylab.run({"compare": {"procedure": ["RR", "1MR"]}}, only="ranking")
    figure = policylab.figures(results)["ranking"]
    assert "<table" in marimo.as_html(results).text
    assert "<table" in marimo.as_html(policylab.solve()).text
    assert "image/png" in marimo.as_html(figure).text
    assert figure._repr_png_().startswith(b"\x89PNG")
