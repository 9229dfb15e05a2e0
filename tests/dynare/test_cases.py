"""Files that each try one habit of Dynare. Their first lines have Dynare 5.3's standard deviations."""

import json
from pathlib import Path

import numpy as np
import pytest

import policylab
from policylab.errors import InputError

CASES = Path(__file__).parent / "cases"
ELSEWHERE = ("eps_from_script", "explosive_one")


def std(name, **options):
    return (
        policylab.run(CASES / f"{name}.mod", only="volatility", **options)["volatility"]
        .query("step == 1")
        .set_index("variable")["std"]
    )


@pytest.mark.parametrize("name", sorted({path.stem for path in CASES.glob("*.mod")} - set(ELSEWHERE)))
def test_the_standard_deviations_are_dynares(name):
    pairs = (CASES / f"{name}.mod").read_text().split("\n")[0].partition("deviations:")[2].split(",")
    expected = {pair.split()[0]: float(pair.split()[1]) for pair in pairs}
    assert std(name)[list(expected)].to_dict() == pytest.approx(expected, rel=1e-8, abs=1e-12)


def test_a_script_may_give_a_constant_another_meaning():
    with pytest.raises(InputError, match="line 6: this MATLAB, which the lab cannot run, may change eps"):
        std("eps_from_script")
    assert std("eps_from_script", set={"eps": 6})["y"] == pytest.approx(1.385640646)


def test_a_root_within_the_tolerance_of_one_is_a_unit_root():
    assert std("explosive_one")["y"] == np.inf
    with pytest.raises(InputError, match=r"the variable y is explosive, with persistence 1\.000002 "):
        std("explosive_one", set={"rho": 1.000002})


def test_an_infinite_parameter_can_be_saved_and_swept(tmp_path):
    policylab.run(CASES / "infinite_parameter.mod", only="volatility", out=tmp_path)
    assert json.loads((tmp_path / "run.json").read_text())["calibrations"] == {"base": {"rho": 0.5}}
    assert std("infinite_parameter", set={"load_e": 1})["y"] == pytest.approx(2.309401077)


def test_responses_are_cut_to_the_limit_with_a_note():
    results = policylab.run(CASES / "irf_1201.mod", only="irf")
    assert len(results["irf"]) == 1200 and "cut to the limit" in results.notes[0]


def test_responses_can_be_orthogonalised_as_in_dynare():
    def impacts(**settings):
        results = policylab.run(CASES / "correlated_irf.mod", only="irf", set=settings)
        return (
            results["irf"].query("period == 0")["response"].tolist(),
            len(results["irf"]),
            len(results.notes),
        )

    assert impacts() == ([1, 0, 0, 1], 32, 1)
    assert impacts(**{"responses.orthogonalised": True}) == (pytest.approx([1, 0.5, 0, np.sqrt(0.75)]), 32, 0)
    solved = policylab.solve(CASES / "correlated_irf.mod")
    assert solved.impulse_responses("e", orthogonalised=True)["z"][1] == pytest.approx(0.25)
