import re
import shutil

import pytest

import policylab

TITLE = "=<img src=x onerror=alert(1)> $a_b$ \\x & " + "long" * 15
A4_TEXT_WIDTH = 695  # pixels between the printed margins
A4_TEXT_HEIGHT = 1024
OPEN_ALL = "document.querySelectorAll('details').forEach(part => part.open = true)"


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
    assert len(widths) == 5
    assert min(widths) > 0
    assert [address for address in page.requested if not address.startswith("data:")] == [report]
    assert page.errors == []


@pytest.mark.parametrize("width", [360, 1200])
def test_the_finding_is_on_the_first_screen_and_nothing_overflows(page, report, width):
    page.set_viewport_size({"width": width, "height": 740})
    page.goto(report)
    lead = page.locator(".lead").bounding_box()
    assert lead["y"] + lead["height"] < 740
    page.evaluate(OPEN_ALL)
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    scales = page.eval_on_selector_all("img", "all => all.map(one => one.clientWidth / one.naturalWidth)")
    assert min(scales) > 0.94
    edges = page.eval_on_selector_all("#briefing img", "all => all.map(one => one.x + one.clientWidth)")
    assert len(edges) == 2 and max(edges) <= width


def test_print_gives_the_briefing_one_sheet_and_cuts_off_no_table(page, report):
    page.set_viewport_size({"width": A4_TEXT_WIDTH, "height": 1000})
    page.emulate_media(media="print")
    page.goto(report)
    assert page.locator("#briefing").bounding_box()["height"] < A4_TEXT_HEIGHT
    assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="A4"))) == 2
    page.evaluate(OPEN_ALL)
    edges = page.eval_on_selector_all(
        "table, img", "all => all.map(one => one.getBoundingClientRect().right)"
    )
    assert max(edges) <= A4_TEXT_WIDTH + 1
