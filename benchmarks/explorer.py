"""Time the explorer in Chromium, from a key press on a slider until the new chart is on the page."""

import re
import shutil
import statistics
import subprocess
import sys
from itertools import cycle

import psutil
from playwright.sync_api import sync_playwright

from policylab.explorer.controls import SWITCHES
from policylab.explorer.views import VIEWS

MOVES = 7
# Timed inside the page, so that the driver's own delays do not count.
WATCH = """selector => {
    const source = () => document.querySelector(selector)?.src, before = source();
    window.redraw = new Promise(done => document.addEventListener("keydown", ({timeStamp}) => {
        const look = () => source() && source() !== before && document.querySelector(selector).complete
            ? done(performance.now() - timeStamp) : requestAnimationFrame(look);
        look();
    }, {once: true, capture: true}));
}"""


def time_views(page, server):
    page.get_by_role("button", name="Turmoil").click()
    switches = {one.name: one for one in SWITCHES}
    print(f"{'View':<20}{'Median, s':>10}{'Longest, s':>12}{'Server CPU, s':>15}")
    # No setting comes twice, since the explorer remembers the last few.
    for (name, view), weight in zip(VIEWS.items(), cycle(["lambda_y", "lambda_pi", "lambda_i"])):
        slider = page.get_by_role("group", name=weight, exact=True).get_by_role("slider")
        if view.needs:
            page.get_by_role("combobox", name=switches[view.needs[0]].label).select_option(index=1)
            page.wait_for_timeout(1000)
        chart = f'[data-view="{name}"] img'
        page.get_by_role("radio", name=name, exact=True).click()
        page.wait_for_selector(chart)
        page.wait_for_timeout(1000)
        seconds, cpu = [], sum(server.cpu_times()[:2])
        for _ in range(MOVES):
            page.evaluate(WATCH, chart)
            slider.press("ArrowRight")
            seconds.append(page.evaluate("window.redraw") / 1000)
            page.wait_for_timeout(200)
        cpu = (sum(server.cpu_times()[:2]) - cpu) / MOVES
        print(f"{name:<20}{statistics.median(seconds):>10.2f}{max(seconds):>12.2f}{cpu:>15.2f}")
        if view.needs:
            page.get_by_role("combobox", name=switches[view.needs[0]].label).select_option(index=0)
            page.wait_for_timeout(1000)


def main():
    command = [sys.executable, "-m", "policylab", "explore", "--port", "0", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server, sync_playwright() as driver:
        try:
            page = driver.chromium.launch(executable_path=shutil.which("chromium")).new_page()
            page.goto(re.search(r"http://\S+", server.stdout.readline())[0])
            time_views(page, psutil.Process(server.pid))
        finally:
            server.terminate()


if __name__ == "__main__":
    main()
