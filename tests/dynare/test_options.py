"""What a solve command asks to be shown, and what is left when a later one cannot be run."""

import json
from pathlib import Path

import numpy as np
import pytest

import policylab
from policylab.errors import InputError

HERE = Path(__file__).parent
TWO = """var x p; varexo e u; parameters rho; rho = 0.5;
model; x = rho*x(-1) + e; p = p(-1) + u; end;
shocks; var e = 1; var u = 4; end;
"""
GROWTH = (HERE / "files" / "growth.mod").read_text()


@pytest.fixture
def run(tmp_path):
    def run_text(text, only="volatility", **settings):
        (tmp_path / "model.mod").write_text(text)
        return policylab.run(tmp_path / "model.mod", only=only, set=settings)

    return run_text


def test_filtered_moments_are_dynares(run):
    expected = [
        std
        for step in json.loads((HERE / "expected" / "growth.json").read_text())
        for std in step["filtered_std"]
    ]
    assert run(GROWTH)["volatility"]["filtered_std"].tolist() == pytest.approx(expected, rel=1e-6)


def test_the_filter_is_that_of_a_long_sample_and_takes_out_a_unit_root(run):
    from statsmodels.tsa.filters.hp_filter import hpfilter

    periods = np.arange(-600, 600)
    cycles = [hpfilter(np.where(periods < 0, 0, path), 1600)[0] for path in (0.5 ** np.abs(periods), 2.0)]
    results = run(
        TWO + "shocks; corr e, u = 0.5; end; stoch_simul(hp_filter=1600);",
        only=["volatility", "correlations"],
    )
    assert results["volatility"]["std"].tolist() == [pytest.approx(np.sqrt(4 / 3)), np.inf]
    sizes = np.linalg.norm(cycles, axis=1)
    assert results["volatility"]["filtered_std"].tolist() == pytest.approx(sizes, rel=1e-7)
    found = results["correlations"].query("variable == 'x' and other == 'p'")["filtered_correlation"].item()
    assert found == pytest.approx(0.5 * cycles[0] @ cycles[1] / sizes.prod(), rel=1e-7)


def test_a_band_of_white_noise_has_its_share_of_the_variance(run):
    text = TWO + "rho = 0; stoch_simul; stoch_simul(bandpass_filter=[4 8]);"
    table = run(text)["volatility"].query("variable == 'x'")
    assert table["filtered_std"].tolist() == pytest.approx([np.nan, 0.5], nan_ok=True)
    table = run(text, **{"moments.bandpass_filter": [2, 4]})["volatility"].query("variable == 'x'")
    assert table["filtered_std"].tolist() == pytest.approx([np.sqrt(0.5)] * 2)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"moments.bandpass_filter": [32, 6]}, "the shortest period"),
        (
            {"moments.hp_filter": 1600, "meetings_per_year": 4, "method": "exact"},
            "not for .*meetings_per_year",
        ),
        ({"responses.shocks": ["u_p"]}, "Did you mean 'u_pi'"),
    ],
)
def test_bad_requests(settings, message):
    with pytest.raises(InputError, match=message):
        policylab.run(set={"procedure": "RR", **settings}, only=["volatility", "irf"])


def test_irf_shocks_chooses_the_responses_and_stays_in_force(run):
    text = TWO + "stoch_simul; stoch_simul(irf_shocks=(u)); stoch_simul;"
    assert run(text, "irf")["irf"].groupby("step")["shock"].agg(set).tolist() == [{"e", "u"}, {"u"}, {"u"}]
    assert set(run(text, "irf", **{"responses.shocks": ["e"]})["irf"]["shock"]) == {"e"}


def test_a_shock_without_a_variance_takes_no_part_in_orthogonalising(run):
    text = TWO + "shocks; var e = 0; corr e, u = 0.6; end; stoch_simul;"
    responses = run(text, "irf", **{"responses.orthogonalised": True})["irf"].query("period == 0")
    assert responses["response"].tolist() == [0, 0, 0, 2]


@pytest.mark.parametrize(
    "statement",
    ["Sigma_e = [9 (2*rho); 1];", "Sigma_e = [9;\n (2*rho) 1];", "M_.Sigma_e = [9 1; 1 1];",
     "shocks; var e, u = 1; var u = 1; end;\nM_.Sigma_e(1, 1) = 9;"],
)  # fmt: skip
def test_a_covariance_matrix(statement, read, solve_script):
    (solved,) = solve_script(read(f"{TWO}{statement}\nstoch_simul;"))
    assert solved.responses(1, 1)[:, :, 0].diagonal() == pytest.approx([3, 1])
    assert solved.solution.correlation[0, 1] == pytest.approx(1 / 3)


@pytest.mark.parametrize(
    "later", ["estimation(datafile=d);\nstoch_simul;", "\nextended_path;", "rho = fzero(f, 1);\nstoch_simul;"]
)
def test_earlier_results_stand_when_a_later_command_cannot_be_run(later, run):
    results = run(f"{TWO}stoch_simul;\n{later}")
    assert results["volatility"]["step"].unique().tolist() == [1]
    ((step, cause),) = ((one["case"]["step"], one["cause"]) for one in results.record["failures"])
    assert step == 2 and "cannot be run. model.mod, line" in cause


def test_a_refusal_names_every_obstacle(read):
    with pytest.raises(InputError) as refusal:
        read(f"{TWO}rho = mine(1);\nestimation(datafile=d);\nstoch_simul(partial_information);")
    assert [line.split(":")[0][-6:] for line in str(refusal.value).split("\n")] == [
        "line 5",
        "line 6",
        "line 4",
    ]


@pytest.mark.parametrize(
    ("options", "asked"), [("(order=3)", "order=3 is asked for"), ("", "default is order=2")]
)
def test_a_higher_order_is_solved_at_first_order_with_a_note(options, asked, read):
    text = "var x; varexo e; model; x = exp(e); end; shocks; var e = 1; end; stoch_simul"
    assert asked in read(f"{text}{options};").notes[0] and "risk premia" in read(f"{text}{options};").notes[0]
    assert not read(f"{text}(order=1);").notes
