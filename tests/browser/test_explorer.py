"""The explorer as a lecturer meets it: the real command, in a real browser."""

import http.client
import re
import signal
import subprocess
import sys
from urllib.parse import urlsplit

import psutil
import pytest

import policylab
from policylab.explorer.views import VIEWS

pytest.importorskip("marimo")
expect = pytest.importorskip("playwright.sync_api").expect

PATIENCE = 60_000  # milliseconds: a busy machine must not fail a test
TURMOIL = {"rho_eps": 0.9, "sigma_eps": 1.0}


@pytest.fixture
def explorer(browser, tmp_path):
    command = [sys.executable, "-m", "policylab", "explore", "--port", "0", "--no-browser"]
    with subprocess.Popen(
        command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as process:
        try:
            process.address = re.search(r"http://\S+", process.stdout.readline())[0]
            yield process
        finally:
            process.kill()


def visit(page, explorer):
    page.set_default_timeout(PATIENCE)
    page.on("websocket", lambda socket: page.requested.append(socket.url))
    page.goto(explorer.address)
    chart(page, "Ranking").wait_for()


def chart(page, view):
    return page.locator(f'[data-view="{view}"] img').first


def look_at(page, view):
    page.get_by_role("radio", name=view, exact=True).click()
    chart(page, view).wait_for()


def slider(page, name):
    return page.get_by_role("group", name=name, exact=True).get_by_role("slider")


def choose(page, switch, option):
    page.get_by_role("combobox", name=switch).select_option(option)


def expect_numbers(page, procedures=("RR", "1MR", "3MR"), **settings):
    """Wait until the table has what `solve` gives."""
    rows = []
    for procedure in procedures:
        case = policylab.solve(procedure=procedure, **settings)
        stds = "".join(f"{std:.3f}" for std in case.volatilities()[["pi", "y", "i", "i1", "i3", "i12"]])
        rows.append(re.compile(rf"^{procedure}{case.losses()['yardstick']:.4f}.*{stds}$"))
    expect(page.locator(".lab-now")).to_have_text(rows, timeout=PATIENCE)


def expect_text(page, selector, text):
    expect(page.locator(selector)).to_contain_text(text, timeout=PATIENCE)


def expect_clean_end(page, explorer, stop):
    assert page.errors == []
    hosts = {urlsplit(url).netloc for url in page.requested if not url.startswith(("data:", "blob:"))}
    assert hosts == {urlsplit(explorer.address).netloc}
    sockets = psutil.Process(explorer.pid).net_connections()
    assert {end.ip for one in sockets for end in (one.laddr, one.raddr) if end} == {"127.0.0.1"}
    explorer.send_signal(stop)
    assert explorer.communicate(timeout=PATIENCE / 1000)[0] == "The explorer has stopped.\n"
    assert explorer.returncode == 0


def test_a_lecture(explorer, page, tmp_path):
    visit(page, explorer)
    expect_text(page, ".lab-verdict", "RR, 1MR and 3MR tie")
    expect_numbers(page)

    calm_chart = chart(page, "Ranking").get_attribute("src")
    slider(page, "sigma_eps").press("End")
    expect_numbers(page, sigma_eps=1.5)
    expect(chart(page, "Ranking")).not_to_have_attribute("src", calm_chart, timeout=PATIENCE)

    page.get_by_role("button", name="Turmoil").click()
    expect_numbers(page, **TURMOIL)
    expect_text(page, ".lab-verdict", "1MR has the lowest loss")
    for view in VIEWS.values():
        if not view.needs:
            look_at(page, view.name)

    # A floor brings up a view that heeds it, here beside a pinned setting that has none.
    page.get_by_role("button", name="Pin this setting").click()
    choose(page, "Floor on the repo rate", "A floor")
    expect_text(page, ".lab-differences", "No floor → A floor")
    expect(page.locator('[data-view="Projection"] img')).to_have_count(2, timeout=PATIENCE)
    page.get_by_role("button", name="Unpin").click()
    look_at(page, "Time at the floor")
    choose(page, "Regimes", "Calm and turmoil switch")
    expect_text(page, ".lab-summary .lab-problem", "cannot be combined with a floor on the repo rate")
    choose(page, "Floor on the repo rate", "No floor")
    expect_text(page, ".lab-verdict", "lowest with RR/1MR")
    look_at(page, "A history of crises")
    look_at(page, "Ranking")
    choose(page, "Regimes", "One, for ever")

    # One procedure fails, and then the whole combination is refused.
    choose(page, "Meetings a year", "4")
    expect_text(page, ".lab-problem", "No solution for 3MR. There is no stationary solution")
    expect_numbers(page, ("RR", "1MR"), meetings_per_year=4, **TURMOIL)
    choose(page, "Method", "Fixed point (the paper's)")
    expect_text(page, ".lab-problem", "Meeting less than monthly needs the exact method")
    expect(page.locator(".lab-numbers, figure")).to_have_count(0, timeout=PATIENCE)

    page.get_by_role("button", name="Reset all").click()
    expect_numbers(page)
    choose(page, "Policy", "Taylor rule")
    slider(page, "phi_y").press("ArrowRight")
    expect_numbers(page, policy="rule", phi_y=0.55)

    choose(page, "Policy", "Discretion")
    expect_numbers(page, policy="discretion")
    # The side panel is redrawn apart from the table, and a key pressed on the old one is lost.
    expect(slider(page, "phi_y")).to_have_count(0, timeout=PATIENCE)
    slider(page, "lambda_i").press("ArrowLeft")
    expect_numbers(page, policy="discretion", lambda_i=0.45)
    with page.expect_download() as download:
        page.get_by_text("Download this setting").click()
    assert list(tmp_path.iterdir()) == []
    download.value.save_as(tmp_path / download.value.suggested_filename)
    ranking = policylab.run(tmp_path / "explorer.toml", only="ranking")["ranking"]
    shown = page.locator(".lab-now td:nth-child(2)").all_text_contents()
    assert shown == [f"{loss:.4f}" for loss in ranking["loss"]]

    expect_clean_end(page, explorer, signal.SIGTERM)


def test_a_phone(explorer, page):
    page.set_viewport_size({"width": 360, "height": 740})
    visit(page, explorer)
    for part in (chart(page, "Ranking"), *page.get_by_role("radio").all()):
        box = part.bounding_box()
        assert box["x"] >= 0 and box["x"] + box["width"] <= 360
    # Drawn for this width, and not shrunk to it.
    assert chart(page, "Ranking").evaluate("image => image.naturalWidth") < 360
    page.locator("button:has(.lucide-menu)").click()
    choose(page, "Policy", "Discretion")
    expect_numbers(page, policy="discretion")

    # The server answers only its own page. These requests all go to it; only their headers differ.
    own = urlsplit(explorer.address).netloc
    for headers, status in [({}, 200), ({"Host": "other.test"}, 403), ({"Origin": "http://other.test"}, 403)]:
        connection = http.client.HTTPConnection(own)
        connection.request("GET", "/", headers=headers)
        assert connection.getresponse().status == status
        connection.close()

    expect_clean_end(page, explorer, signal.SIGINT)
