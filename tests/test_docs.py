"""Every command and snippet in the docs runs, and every link leads somewhere."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import typer

from policylab.cli.app import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
RECIPES = ROOT / "docs/recipes.md"
BLOCK = re.compile(r"(?:<!-- file: (\S+) -->\n)?^```(\w+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def script(page):
    """One program for the page, so that its Python blocks share their names."""
    lines = ["import pathlib, subprocess"]
    for name, language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if name:
            lines.append(f"pathlib.Path({name!r}).write_text({text!r}, encoding='utf-8')")
        elif language == "sh":
            lines.append(f"subprocess.run(['sh', '-ec', {text!r}], check=True)")
        elif language == "python":
            lines.append(text)
    return "\n".join(lines) if lines[1:] else None


def follow(page, folder):
    (folder / "page.py").write_text(script(page), encoding="utf-8")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        [sys.executable, "page.py"],
        cwd=folder,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    "page", [one for one in PAGES if script(one) and one != RECIPES], ids=lambda one: one.name
)
def test_the_page_runs(page, tmp_path):
    follow(page, tmp_path)


def test_each_recipe_answers_its_question(tmp_path):
    follow(RECIPES, tmp_path)

    def table(folder, name, rows):
        return pd.read_csv(tmp_path / folder / f"{name}.csv").query(rows)

    inflation = table("today", "projection", "variable == 'pi' and period > 0")
    assert (inflation.q05 < inflation.value).all() and (inflation.value < inflation.q95).all()
    assert inflation.value.iloc[-1] == pytest.approx(2, abs=1e-3)

    rate = table("crisis", "projection", "variable == 'i' and procedure == '1MR'").set_index("period")
    assert rate.index[rate.in_regime == "turmoil"].tolist() == list(range(6, 18))
    assert rate.value[[5, 6]].tolist() == pytest.approx([0, -2], abs=1e-6)  # 1MR offsets the premium in full

    rate, losses = (
        table("floor", "projection", "variable == 'i'"),
        table("floor", "projection_losses", "criterion == 'loss'"),
    )
    assert rate.value.min() == pytest.approx(0, abs=1e-9) and rate.without_bounds.min() < 0
    assert (losses.loss > losses.loss_without_bounds).all()

    rate = table("announced", "projection", "variable == 'i' and regime == 'announced'")
    assert rate.value[:3].tolist() == pytest.approx([3.25] * 3) and rate.value.iloc[3] < 3.2

    chances = pd.read_csv(tmp_path / "market/probabilities.csv").groupby("meeting").probability.sum()
    assert chances.index[0] == "2024-07-31" and chances.tolist() == pytest.approx([1, 1, 1])

    assert table("two", "volatility", "variable == 'inflation' and 0 < std < 10").model.tolist() == [
        "forward",
        "backward",
    ]

    (points,) = re.findall(rb"/MediaBox \[ 0 0 ([\d.]+) ", (tmp_path / "column.pdf").read_bytes())
    assert float(points) == pytest.approx(3.4 * 72)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for target in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose):
        name, _, anchor = target.partition("#")
        linked = page.parent / name if name else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in headings], (
                target
            )


def test_commands_that_need_outside_data_or_a_browser_are_at_least_well_formed():
    blocks = [block for page in PAGES for block in BLOCK.findall(page.read_text(encoding="utf-8"))]
    text = "\n".join(text.replace("\\\n", " ") for _, language, text in blocks if language == "text")
    lines = re.findall(r"^policylab (.*)", text, re.MULTILINE)
    assert len(lines) > 5
    for line in lines:
        name, *arguments = shlex.split(line, comments=True)
        typer.main.get_command(app).commands[name].make_context(name, arguments)
