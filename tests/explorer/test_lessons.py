"""Each lesson runs from top to bottom, and what its prose claims is true of the numbers that it computes."""

import ast
import re
import runpy
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import pytest

import policylab.explorer

pytest.importorskip("marimo")

LESSONS = sorted(Path(policylab.explorer.__file__).with_name("lessons").glob("lesson*.py"))


def take(number):
    outputs, names = runpy.run_path(str(LESSONS[number - 1]))["app"].run()
    shown = [one.text for one in outputs if isinstance(one, names["mo"].Html)]
    prose = "".join(text for text in shown if "<table" not in text)
    assert ">Experiment<" in prose and ">Exercises<" in prose and prose.count("<details") == 3
    assert not re.search(r"\bnan\b|[ >]-\d", prose), "a number is missing, or has not the sign of its words"
    assert any(hasattr(one, "savefig") for one in outputs)
    return SimpleNamespace(**names)


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_a_lesson_uses_the_public_api_and_types_no_result(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert node.module == "policylab.curves"
            assert {one.name for one in node.names} <= set(import_module(node.module).__all__)
        elif isinstance(node, ast.Attribute) and getattr(node.value, "id", "") == "policylab":
            assert node.attr in policylab.__all__
        elif isinstance(node, ast.Constant) and isinstance(node.value, str) and " " in node.value:
            assert not re.search(r"\d\.\d|\d%", node.value)


def test_commitment():
    it = take(1)
    assert 0 < it.inflation["commitment"][0] < it.inflation["discretion"][0]
    assert (it.inflation["commitment"][it.undershoots_from :] < 0).all()
    assert (it.inflation["discretion"] > 0).all()
    output = {policy: case.impulse_responses("u_pi")["y"] for policy, case in it.cases.items()}
    assert (output["commitment"] < output["discretion"])[it.undershoots_from :].all()
    assert it.outcomes.diff(axis=1)["discretion"].gt(0).tolist() == [True, False, True]
    assert 0.5 < it.gain_kept < 1 and 0 <= it.backward_cost < 0.001
    assert it.by_governor.index[0] < it.by_governor.idxmin() < 1
    assert it.by_governor.min() > it.social_loss(it.cases["commitment"])


def test_procedures():
    it = take(2)
    assert it.excess["calm"].max() < 1 and it.unsmoothed.max() < 1e-6
    for excess, winner in ((it.excess["turmoil"], "1MR"), (it.averaged, "RR"), (it.discretionary, "1MR")):
        assert excess.idxmin() == winner and excess.drop(winner).min() > 1
    assert it.by_their_method["3MR"] > it.by_their_method["RR"]


def test_turmoil():
    it = take(3)
    pivot, repo = it.impact.loc["1MR"], it.impact.loc["RR"]
    assert pivot[["1 month", "output gap"]].abs().max() < 1e-9
    assert (pivot[["3 months", "6 months", "12 months"]] < 0).all() and pivot["repo"] < repo["repo"] < 0
    assert it.std.loc[["i", "i1", "i3"]].idxmin(axis=1).tolist() == ["RR", "1MR", "3MR"]
    assert set(it.std.loc[["i", *(f"i{months}" for months in range(1, 13))]].idxmin()) == {"i1"}
    unmoved = it.three_month.loc[["RR", "1MR"]]
    assert unmoved.drop(columns="3 months").abs().max().max() < 1e-9
    assert unmoved["3 months"].tolist() == pytest.approx([1, 1])
    assert it.three_month.loc["3MR", "1 month"] < 0
    assert it.ratio[["pi", "y"]].tolist() == pytest.approx([1, 1])
    assert it.brief[["i", "i12"]].tolist() == pytest.approx([pivot["repo"], pivot["repo"] / 12])


def test_forward_steps():
    it = take(4)
    steps = it.jumps["Forward rate"]
    assert steps.iloc[0] == pytest.approx(it.expected_move, abs=0.05)
    assert steps.is_monotonic_decreasing and it.jumps["Yield"].abs().max() < 1e-3
    assert it.quick.iloc[0] == pytest.approx(4 * steps.iloc[0]) and it.quick.iloc[3] < steps.iloc[3]
    assert it.at_rest.abs().max() < 0.1 and it.odds["rise"] == pytest.approx(it.odds["cut"])
    assert it.swing.iloc[0] > 5 * it.swing.iloc[1]


def test_meetings():
    it = take(5)
    quarterly = it.cost[4]
    assert quarterly["calm"].max() < 0.03 and quarterly["turmoil", "RR"] > 0.2
    assert quarterly["turmoil", "1MR"] == pytest.approx(quarterly["calm", "1MR"])
    assert 0 < it.cost_of_eight < it.cost[6]["turmoil", "RR"]
    assert it.discretion[6]["calm", "RR"] < 0 < it.discretion[6]["turmoil", "RR"]
    assert "no stationary solution" in it.reason
