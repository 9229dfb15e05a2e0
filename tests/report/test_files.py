import html
import re
import shutil
import subprocess
import tomllib
from xml.etree import ElementTree

import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

import policylab
from policylab.cli.app import app
from policylab.report import spreadsheet
from policylab.report.contents import Table
from policylab.report.files import write_report
from policylab.report.latex import escape, latex_table
from policylab.studies.catalogue import contents_of


def export(*arguments):
    return CliRunner().invoke(app, ["export", *map(str, arguments)], catch_exceptions=False)


def test_every_chart_is_written_twice_and_embedded(awkward):
    charts = contents_of(policylab.load_results(awkward)).charts()
    expected = {f"{chart.name}.{suffix}" for chart in charts for suffix in ("png", "svg")}
    assert {path.name for path in (awkward / "figures").iterdir()} == expected
    page = (awkward / "report.html").read_text(encoding="utf-8")
    assert page.count('src="data:image/svg+xml;base64,') - page.count("An excerpt.") == len(charts) > 3
    assert all(link.startswith(("data:", "#")) for link in re.findall(r'(?:src|href)="([^"]*)', page))
    order = [
        page.index(f' id="{name}"') for name in ("findings", "key-charts", "method", "failures", "charts")
    ]
    assert order == sorted(order)


def test_names_stay_text_in_the_page_and_the_charts(awkward):
    page = (awkward / "report.html").read_text(encoding="utf-8")
    assert not any(markup in page for markup in ("<script", "<b>Price", "<i>sticky"))
    assert "=&lt;script&gt;alert(1)&lt;/script&gt; $a_b$" in page
    texts = set(ElementTree.parse(awkward / "figures" / "volatility.svg").getroot().itertext())
    assert {"_low $x$", "=HYPERLINK(1) <b>", "_Inflation $a_1$ \\x"} <= texts


def test_the_settings_in_the_report_repeat_the_run(awkward, tmp_path):
    page = (awkward / "report.html").read_text(encoding="utf-8")
    settings = html.unescape(re.search("<pre>(.*)</pre>", page, re.DOTALL)[1])
    again, first = policylab.run(tomllib.loads(settings)), policylab.load_results(awkward)
    assert again.title == first.title
    pd.testing.assert_frame_equal(again["volatility"], first["volatility"], check_dtype=False)


def test_saved_results_give_the_same_files_as_fresh_ones(tmp_path):
    scenario = {"model": "new-keynesian", "compare": {"policy": ["commitment", "discretion"]}}
    policylab.save(policylab.run(scenario, only="ranking"), tmp_path / "fresh")
    write_report(contents_of(policylab.load_results(tmp_path / "fresh")), tmp_path / "saved")
    for name in ("report.html", "figures/ranking.png", "latex/ranking.tex"):
        assert (tmp_path / "saved" / name).read_bytes() == (tmp_path / "fresh" / name).read_bytes()


def test_latex_escapes_text_and_sets_numbers_as_mathematics():
    assert escape("a_b $5 & 10% #1 {x} ~^\\ <β>") == (
        r"a\_b \$5 \& 10\% \#1 \{x\} \textasciitilde{}\textasciicircum{}\textbackslash{} "
        r"\textless{}$\beta$\textgreater{}"
    )
    frame = pd.DataFrame({"name": ["[a]", "b"], "x": [-0.5, float("inf")], "tiny": [2e-7, 0.0]})
    text = latex_table(Table("t", "Title", frame))
    assert r"{[}a{]} & $-0.500$ & $2.00\times10^{-7}$ \\" in text
    assert r"b & $\infty$ & $0$ \\" in text


def test_a_wide_and_long_latex_table_loses_no_cell():
    frame = pd.DataFrame({f"c{column}": range(100 * column, 100 * column + 50) for column in range(1, 30)})
    frame.insert(0, "row", "r")
    frame.insert(0, "regime", 45 * ["calm"] + 5 * ["turmoil"])
    text = latex_table(Table("t", "Title", frame, labels=2))
    assert sorted(map(int, re.findall(r"\$(\d+)\$", text))) == sorted(frame.iloc[:, 2:].to_numpy().flat)
    assert text.count(r"\label") == 1
    assert text.count(r"\itshape calm") == text.count(r"\begin{tabular}") > 2


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_exported_latex_compiles(awkward, tmp_path):
    export(awkward, "--format", "latex", "--out", tmp_path / "tables.tex")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-draftmode", "tables.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    if ".sty' not found" in done.stdout:
        pytest.skip("LaTeX lacks booktabs or geometry")
    assert done.returncode == 0, done.stdout[-1000:]


def test_a_workbook_holds_every_number_and_no_formula(awkward, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(spreadsheet, "SHEET_ROWS", 500)
    assert export(awkward, "--format", "XLSX").output == "Wrote results.xlsx.\n"
    book, results = openpyxl.load_workbook("results.xlsx"), policylab.load_results(awkward)
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    assert book["Summary"]["A1"].value.startswith("=<script>")
    rows = list(book["volatility"].values)[1:]
    assert rows[-1][0] == "=HYPERLINK(1) <b>"
    assert [float(row[-1]) for row in rows] == pytest.approx(list(results["volatility"]["std"]), rel=1e-15)
    assert book["irf"].max_row + book["irf 2"].max_row - 2 == len(results["irf"])


def test_export_replaces_a_file_only_when_told_to(awkward, tmp_path):
    target = tmp_path / "mine.tex"
    target.write_text("my paper")
    with pytest.raises(policylab.InputError, match="--force"):
        export(awkward, "--format", "latex", "--out", target)
    assert target.read_text() == "my paper"
    export(awkward, "--format", "latex", "--out", target, "--force")
    assert r"\caption{Unconditional standard deviations}" in target.read_text(encoding="utf-8")


def test_a_failed_export_spoils_nothing(awkward, tmp_path):
    broken = shutil.copytree(awkward, tmp_path / "broken")
    (broken / "ranking.csv").unlink()
    (tmp_path / "mine.tex").write_text("my paper")
    with pytest.raises(policylab.InputError, match="Cannot read the table"):
        export(broken, "--format", "latex", "--out", tmp_path / "mine.tex", "--force")
    assert (tmp_path / "mine.tex").read_text() == "my paper"
    assert {path.name for path in tmp_path.iterdir()} == {"broken", "mine.tex"}
    with pytest.raises(policylab.InputError, match="holds no results"):
        export(tmp_path, "--format", "latex")
    with pytest.raises(policylab.InputError, match="is a folder"):
        export(awkward, "--format", "latex", "--out", tmp_path)
