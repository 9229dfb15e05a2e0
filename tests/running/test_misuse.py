"""Wrong arguments from Python get the lab's own error, and settings that do nothing get a note."""

from pathlib import Path

import pytest

import policylab as pl
from policylab import curves, data

TEXT = "variable x\nshock e: std = 1\nequation x = 0.5*x(-1) + e\n"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pl.solve(TEXT), "use parse_model"),
        (lambda: pl.solve(TEXT * 100), "use parse_model"),
        (lambda: pl.run({"model": TEXT}), "use parse_model"),
        (lambda: pl.run('title = "x"\n[compare]'), "tomllib.loads"),
        (lambda: pl.parse_model(Path("mine.model")), "load_model reads a file"),
        (lambda: pl.load_model(3), "a name or a path, not 3"),
        (lambda: pl.load_model("a" * 5000), "Unknown model"),
        (lambda: pl.Model(TEXT), "load_model or parse_model"),
        (lambda: pl.run(only=3), "only is a name or a list"),
        (lambda: pl.run(out=3), "out is a name or a path"),
        (lambda: pl.run(scheduler=8786), "scheduler is an address"),
        (lambda: pl.save(pl.solve(), "unused"), "save takes the results"),
        (lambda: pl.load_results(None), "a name or a path"),
        (lambda: pl.figures(pl.run({}, only="losses"), only=3), "only is a name"),
        (lambda: pl.solve().impulse_responses(["u_y"]), "Unknown shock"),
        (lambda: pl.solve().reaction_function(form="paper"), "Unknown form"),
        (lambda: pl.solve(discretion={"start": 3}), "Did you mean 'starts'"),
        (lambda: pl.fit("dillen", reading={"quote": "par"}), "policylab.Reading"),
        (lambda: pl.Reading(columns=3), "columns is a name or a list"),
        (lambda: data.read_table(3), "a name or a path"),
        (lambda: data.read_yields("yields.csv", options={}), "ReadOptions"),
        (lambda: curves.read_schedule(3), "a name or a path"),
        (lambda: curves.calendar_effect("dillen", [1]), "takes a pricer"),
        (lambda: curves.nelson_siegel_case(curves.Realdon()), "Dillen pricer"),
    ],
)
def test_misuse_is_named(call, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(pl.InputError, match=message):
        call()
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("settings", "cure", "note"),
    [
        (
            {"redraw_probability": 0.1},
            {"policy": ["commitment", "loose-commitment"]},
            "redraw_probability has no effect",
        ),
        ({"responses.shock_month": 2}, {"meetings_per_year": 6}, "responses.shock_month has no effect"),
        ({"phi_pi": [1.5, 2]}, {"policy": "rule"}, "phi_pi has no effect: only the simple rule uses it"),
        ({"rule.equations": ["i = 2*pi"]}, {"policy": "rule"}, "[rule] has no effect"),
        (
            {"rule.optimise.phi_y": [0, 1], "policy": "rule"},
            {"policy": "optimal-rule"},
            "rule.optimise has no effect",
        ),
    ],
)
def test_a_setting_without_an_effect_gets_a_note(settings, cure, note):
    assert any(one.startswith(note) for one in pl.run({}, set=settings, only="losses").notes)
    assert not any("no effect" in one for one in pl.run({}, set=settings | cure, only="losses").notes)


def test_one_case_gets_those_notes_too():
    assert "loose-commitment" in pl.solve(redraw_probability=0.1).notes[0]
    assert "discretion has no effect" in pl.solve(discretion={"starts": 3}).notes[0]
    assert pl.solve("new-keynesian", calvo=0.5).notes == ()
    assert pl.solve("new-keynesian", calvo=0.5, kappa=0.1).notes == (
        "calvo has no effect: nothing that is solved depends on it.",
    )
