"""Each lesson runs from top to bottom, and its prose is true of its numbers wherever the controls stand."""

import ast
import re
import runpy
from functools import cache
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import policylab.explorer
from policylab.report.style import procedure_look

mo = pytest.importorskip("marimo")

LESSONS = sorted(Path(policylab.explorer.__file__).with_name("lessons").glob("lesson*.py"))
BAD_NUMBER = r"\bnan\b|\binf\b|(by|is|of) -\d"  # one that is missing, or has not the sign of its words


@cache
def take(number):
    """The lesson as it opens: its names, with all its prose as `text` and its named cells as `cells`."""
    cells = runpy.run_path(str(LESSONS[number - 1]))
    outputs, names = cells["app"].run()
    text = "".join(one.text for one in outputs if isinstance(one, mo.Html))
    assert all(f">{part}<" in text for part in ("The model", "Experiment", "Exercises"))
    assert text.count("<details") == 3 and "||[" in text and "<marimo-slider" in text
    assert not re.search(BAD_NUMBER, text) and "$" not in text, "a number or an equation is malformed"
    assert sum(hasattr(one, "savefig") for one in outputs) == 1
    return SimpleNamespace(**names, text=text, cells=cells)


def move(number, **controls):
    """The experiment and its reading, with the controls elsewhere."""
    opened = take(number)
    names = vars(opened) | {name: SimpleNamespace(value=value) for name, value in controls.items()}
    for cell in (opened.cells["experiment"], opened.cells["reading"]):
        output, defined = cell.run(**{name: names[name] for name in cell.refs if name in names})
        names |= defined
    assert not re.search(BAD_NUMBER, output.text)
    return SimpleNamespace(**names | {"text": " ".join(output.text.split())})


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_a_lesson_uses_the_public_api_and_types_no_result(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("policylab"):
            assert node.module == "policylab.curves"
            assert {one.name for one in node.names} <= set(import_module(node.module).__all__)
        elif isinstance(node, ast.Attribute) and getattr(node.value, "id", "") == "policylab":
            assert node.attr in policylab.__all__
        elif isinstance(node, ast.Constant) and isinstance(node.value, str) and " " in node.value:
            assert not re.search(r"\d\.\d|\d%", re.sub("`.*?`", "", node.value))


def test_the_printed_equations_hold_along_the_models_responses():
    case = policylab.solve(procedure="3MR", sigma_eps=1.0, rho_eps=0.9)
    p = SimpleNamespace(**case.parameters)
    for shock in ("u_pi", "u_y", "eps3"):
        now = case.impulse_responses(shock)
        last, ahead, fading = now.shift(1, fill_value=0), now.shift(-1), 0.9 ** now.index.to_numpy()
        u_pi, u_y = (0.1 * fading * (shock == name) for name in ("u_pi", "u_y"))
        sides = {
            "pi": p.a_pi * ahead.pi + (1 - p.a_pi) * last.pi + p.a_y * now.y + u_pi,
            "y": p.b_y * ahead.y + (1 - p.b_y) * last.y - p.b_r * (now.i1 - ahead.pi) + u_y,
            "i3": sum((now.i - p.c * ahead.y).shift(-k) for k in range(3)) / 3 + fading * (shock == "eps3"),
        }
        for name, side in sides.items():
            assert side[:30].tolist() == pytest.approx(now[name][:30].tolist(), abs=1e-9)


def test_commitment():
    it = take(1)
    assert 0 < it.inflation["commitment"][0] < it.inflation["discretion"][0] and "<em>below</em>" in it.text
    assert (it.inflation["discretion"] > 0).all() and (it.inflation["commitment"][6:] < 0).all()
    assert (it.cases["commitment"].impulse_responses("u_pi")["y"] < 0).all()
    assert 0.5 < it.gain_kept < 1 and 0 <= it.backward_cost < 0.001
    assert it.by_governor.index[0] < it.by_governor.idxmin() < 1
    assert it.by_governor.min() > it.social_loss(it.cases["commitment"])
    backward = move(1, forward=0)
    assert "plans no undershoot" in backward.text and "1.00 times" in backward.text


def test_procedures():
    it = take(2)
    assert "1MR wins" in it.text and it.unsmoothed.max() < 1e-6
    assert abs(it.reach["1MR"]) < 1e-9 and 0.05 < it.reach["RR"] < it.reach["3MR"]
    for excess, winner in ((it.excess, "1MR"), (it.averaged, "RR"), (it.discretionary, "1MR")):
        assert excess.idxmin() == winner and excess.drop(winner).min() > 1
    assert it.by_their_method["3MR"] > it.by_their_method["RR"]
    assert "It is a tie" in move(2, size=0).text
    assert re.search(r"RR and 1MR tie for the lead.* higher with 3MR\.", move(2, size=0.3).text)


def test_turmoil():
    it, months = take(3), np.arange(1, 13)
    curve = it.impact.loc[it.rates, "1MR"].tolist()
    assert curve == pytest.approx([-1, *(1 - (1 - 0.9**months) / (months * 0.1))]) and "pivots on" in it.text
    drawn = {line.get_label(): line for line in it.pivot.axes[0].lines}
    assert drawn["1MR"].get_ydata().tolist() == curve
    assert all(drawn[name].get_color() == procedure_look(name).colour for name in it.procedures)
    assert it.std.loc[["i", "i1", "i3"]].idxmin(axis=1).tolist() == ["RR", "1MR", "3MR"]
    assert it.ratio[["pi", "y"]].tolist() == pytest.approx([1, 1])
    assert it.brief[["i", "i12"]].tolist() == pytest.approx([it.lasting["i"], it.lasting["i"] / 12])
    one, three = move(3, premiums=[1], persistence=0), move(3, premiums=[3])
    assert "every rate but the target falls" in one.text and (one.impact["1MR"][it.rates[2:]] < 0).all()
    assert "Only the 3MR bank" in three.text and three.text.count("the repo rate does not move") == 2


def test_forward_steps():
    it = take(4)
    for one, words in ((it, "steps up"), (move(4, gap=-2, per_year=2), "steps down")):
        assert (
            words in one.text and abs(one.yield_jumps).max() < 1e-3 and abs(one.jumps[3] / one.jumps[0]) < 1
        )
        share = it.pricer.beta * it.pricer.d * (one.today["x"] - one.today["r"])
        assert [one.jumps[0], one.expected] == pytest.approx([10_000 * share] * 2, rel=0.01)
    at_rest = move(4, gap=0)
    assert "no step to speak of" in at_rest.text and abs(at_rest.jumps).max() < 0.1
    assert it.quick[0] == pytest.approx(4 * it.usual[0]) and it.quick[3] < it.usual[3]
    assert abs(it.at_rest).max() < 0.1 and it.odds["rise"] == pytest.approx(it.odds["cut"])
    assert it.swing.iloc[0] > 5 * it.swing.iloc[1]


def test_meetings():
    it, calm = take(5), move(5, size=0)
    assert it.cost["RR"] > 0.2 and "passes straight" in it.text
    assert 0 < calm.cost["RR"] < 0.03 and "hardly move" in calm.text
    drawn = {line.get_label(): line.get_color() for line in it.chart.axes[0].lines}
    assert drawn == {name: procedure_look(name).colour for name in ("RR", "1MR")}
    assert it.cost["1MR"] == pytest.approx(calm.cost["1MR"])
    assert 0 < it.cost_of_eight < it.cost_of_six
    assert it.discretion["calm"] < 0 < it.discretion["turmoil"]
    assert "no stationary solution" in it.reason


def test_lower_bound():
    it = take(6)
    assert it.losses["periods_at_bound"].all() and "times that under commitment" in it.text
    peaks = it.paths["peak"]
    assert peaks["commitment", "pi"] > 2.25 > peaks["discretion", "pi"] and peaks["commitment", "y"] > 0.5
    gains = it.low_target - it.high_target
    assert 0 < gains["commitment"] < gains["discretion"]
    assert it.guided[6] > 20 * it.guided[1] > 0
    assert it.by_room[5, "1MR"] < 1e-9 < it.by_room[5, "RR"]
    assert it.by_room[1, "1MR"] == pytest.approx(it.by_room[1, "RR"], rel=0.02)
    assert move(6, floor=-1, fall=0.5).text.count("never reached") == 2
    assert "feeds on itself" in move(6, floor=1, fall=2.5).text
    stuck = move(6, floor=2, fall=3)
    assert "No equilibrium was found under discretion" in stuck.text and "Under commitment the" in stuck.text


def test_crises_that_end():
    it, often = take(7), move(7, calm_lasts=12, turmoil_lasts=60)
    assert "it is a tie" in it.text and "the choice matters" in often.text
    for one, share in ((it, 10 / 110), (often, 60 / 72)):
        loss = one.results["ranking"].pivot(index="procedure", columns="regime", values="loss")
        assert one.share == pytest.approx(share) and one.excess["overall"].drop("RR").max() < 1
        assert loss["overall"].tolist() == pytest.approx(
            ((1 - share) * loss.calm + share * loss.turmoil).tolist()
        )
    assert it.ending["i"][:2].tolist() == pytest.approx([-1, -(0.9 - (0.9 - 0.5) / 3)])
    assert it.endless["i12"][0] < it.ending["i12"][0] < 0
    assert it.short["excess"] > it.long["excess"] and 0 < it.short["cut"] < it.long["cut"]
    assert it.episode[:6].abs().max(axis=None) < 1e-9 and it.episode["y", "RR"].min() < -0.1
    assert it.episode["y", "1MR"].abs().max() < 1e-9 and -0.1 < it.episode["y", "RR/1MR"].min() < 0
