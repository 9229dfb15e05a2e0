"""The lab against the figures that Dynare 5.3 gave. regenerate.py makes them again."""

import json
from pathlib import Path

import numpy as np
import pytest

from policylab.economy.case import make_case
from policylab.economy.policies import solve_case
from policylab.models import load_model
from policylab.models.dynare import read_script, to_mod

HERE = Path(__file__).parent
FILES = sorted(path.stem for path in (HERE / "files").glob("*.mod"))
EXPORTS = json.loads((HERE / "exports.json").read_text(encoding="utf-8"))
RESPELT = {"π": "pi", "growth": "growth_", "shocks": "shocks_"}


def figures(name):
    return json.loads((HERE / "expected" / f"{name}.json").read_text())


def exported_case(name):
    model = EXPORTS[name]["model"]
    return make_case(load_model(HERE / "files" / model if "." in model else model), EXPORTS[name]["settings"])


@pytest.mark.parametrize("name", FILES)
def test_every_step_of_a_file_agrees_with_dynare(name, solve_script, largest_gap):
    steps = solve_script(read_script(HERE / "files" / f"{name}.mod"))
    for solved, expected in zip(steps, figures(name), strict=True):
        assert largest_gap(solved, expected) < 1e-6
        known = {key: value for key, value in expected["parameters"].items() if value is not None}
        assert {key: solved.case.calibration.parameters[key] for key in known} == pytest.approx(
            known, abs=1e-6
        )


@pytest.mark.parametrize("name", EXPORTS)
def test_dynare_ran_the_export_to_the_labs_numbers(name, largest_gap):
    solved = solve_case(exported_case(name))
    innovations = {"u": "e_u_2"} if name.startswith("awkward") else {}
    assert largest_gap(solved, figures(name)[0], RESPELT, innovations) < 1e-6


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_reads_back_to_dynares_numbers(name, read, solve_script, largest_gap):
    case = exported_case(name)
    (solved,) = solve_script(read(to_mod(case.calibration, case.policy)))
    assert list(solved.variables) == figures(name)[0]["variables"]
    assert largest_gap(solved, figures(name)[0]) < 1e-6


@pytest.mark.parametrize("name", FILES)
def test_a_file_survives_export(name, read, solve_script):
    original = solve_script(read_script(HERE / "files" / f"{name}.mod"))[-1]
    policy = original.case.policy.removeprefix("optimal-")
    (again,) = solve_script(read(to_mod(original.case.calibration, policy)))
    count, finite = len(original.variables), np.isfinite(original.std)
    assert again.std[:count] == pytest.approx(original.std, abs=1e-6)
    assert again.moments.mean[:count][finite] == pytest.approx(
        original.moments.mean[:count][finite], abs=1e-6
    )
    assert again.responses(8, 1)[:, :count] == pytest.approx(original.responses(8, 1), abs=1e-6)


@pytest.mark.parametrize("name", ["discretion", "taylor_rule"])
def test_a_wandering_price_level_is_named_in_every_step(name, solve_script):
    for solved in solve_script(read_script(HERE / "files" / f"{name}.mod")):
        assert solved.unit_root_variables == ("p",)
        assert "Unit root or trend, so no finite variance: p." in solved.notes


@pytest.mark.parametrize("discount", [0.99, 1])
def test_the_price_level_under_commitment_has_its_closed_form(discount, read, solve_script):
    # With the planner's discount equal to the firms', x = -(kappa/weight) p, and p is an AR(1) process.
    script = read(f"""var pi x p; varexo u;
        model; pi = {discount}*pi(+1) + 0.2*x + u; p = p(-1) + pi; end;
        shocks; var u = 1; end; planner_objective pi^2 + 0.5*x^2;
        ramsey_model(planner_discount={discount}); stoch_simul;""")
    root = min(np.roots([discount, -(1 + discount + 0.2**2 / 0.5), 1]))
    level = root / np.sqrt(1 - root**2)
    expected = [level * np.sqrt(2 - 2 * root), 0.4 * level, level]
    assert solve_script(script)[0].std == pytest.approx(expected, rel=1e-7)


def test_undiscounted_price_levels_do_not_infect_other_variables(read, solve_script):
    script = read("""@#for s in 1:3
        var pi@{s} y@{s} p@{s} i@{s}; varexo u@{s};
        @#endfor
        @#for s in 1:3
        model; p@{s} = p@{s}(-1) + pi@{s};
        pi@{s} = 0.6*pi@{s}(+1) + 0.3*pi@{s}(-1) + @{0.05 + s/100}*y@{s} + u@{s};
        y@{s} = 0.5*y@{s}(+1) + 0.4*y@{s}(-1) - 0.3*(i@{s} - pi@{s}(+1)) + 0.05*y@{mod(s, 3) + 1};
        end; shocks; var u@{s} = 1; end;
        @#endfor
        planner_objective pi1^2 + pi2^2 + pi3^2 + 0.5*(y1^2 + y2^2 + y3^2) + 0.1*(i1^2 + i2^2 + i3^2);
        ramsey_policy;""")
    (solved,) = solve_script(script)
    assert solved.unit_root_variables == ("p1", "p2", "p3")
    levels = [solved.states.index(f"p{sector}(-1)") for sector in (1, 2, 3)]
    assert np.abs(solved.solution.outputs[0, solved.variables.index("i1"), levels]).max() < 1e-11
