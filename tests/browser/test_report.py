import shutil

import pytest

import policylab

TITLE = "=<img src=x onerror=alert(1)> $a_b$ \\x & " + "long" * 15
A4_TEXT_WIDTH = 672  # pixels between the printed margins


@pytest.fixture(scope="module")
def report(browser, tmp_path_factory):
    """report.html, moved away from the files that were written with it."""
    results = policylab.run(
        {
            "title": TITLE,
            "parameters": {"is_rate": "average"},
            "regimes": {"<b>calm</b>": {}, "turmoil": {"rho_eps": 0.9, "sigma_eps": 1.0}},
            "compare": {"procedure": ["RR", "1MR", "3MR"]},
        },
        only=["rules", "volatility", "ranking"],
    )
    folder = tmp_path_factory.mktemp("report")
    policylab.save(results, folder / "results")
    return shutil.copy(folder / "results" / "report.html", folder / "alone.html").as_uri()


def test_the_report_stands_alone_and_shows_names_as_text(page, report):
    page.goto(report)
    assert page.title() == page.inner_text("h1") == TITLE
    assert "In <b>calm</b>, " in page.inner_text("#findings")
    widths = page.eval_on_selector_all("img", "images => images.map(image => image.naturalWidth)")
    assert len(widths) == 4
    assert min(widths) > 0
    assert [address for address in page.requested if not address.startswith("data:")] == [report]
    assert page.errors == []


@pytest.mark.parametrize("width", [360, 1200])
def test_the_finding_is_on_the_first_screen_and_nothing_overflows(page, report, width):
    page.set_viewport_size({"width": width, "height": 740})
    page.goto(report)
    lead = page.locator(".lead").bounding_box()
    assert lead["y"] + lead["height"] < 740
    assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_print_cuts_off_no_table(page, report):
    page.set_viewport_size({"width": A4_TEXT_WIDTH, "height": 1000})
    page.emulate_media(media="print")
    page.goto(report)
    edges = page.eval_on_selector_all(
        "table, img", "all => all.map(one => one.getBoundingClientRect().right)"
    )
    assert max(edges) <= A4_TEXT_WIDTH + 1
    assert not page.is_visible("nav")
    assert page.pdf(format="A4").startswith(b"%PDF")
