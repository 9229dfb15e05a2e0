"""Where a nonlinear file's steady state comes from, and what is said when it fails."""

import re
from pathlib import Path

import pytest

from policylab.economy.case import make_case
from policylab.economy.policies import solve_case
from policylab.errors import InputError

FILES = Path(__file__).parent / "files"
# x rests at 1 or at 4.
TWO_ROOTS = """var x y; varexo e; parameters a unused; a = 0.2;
model;
[name='motion'] x = 0.8 + a*x(-1)^2 + e;
y = log(x);
end; shocks; var e = 1; end;
"""
STEADY_FILE = """function [ys, params, check] = model_steadystate(ys, exo, M_, options_)
a = NaN; % so that MATLAB knows the name
for ii = 1:M_.param_nbr
  name = M_.param_names{ii};
  eval([ name ' = M_.params(' int2str(ii) ');']);
end
check = 0; x = 0.9; y = fzero(@(y) exp(y) - x, 0);
%s
for ii = 1:M_.param_nbr
  eval([ 'params(' num2str(ii) ') = ' M_.param_names{ii} ';' ])
end
""".replace("% so", "%% so")


def means(step, **settings):
    return solve_case(make_case(step.model, settings)).means.tolist()


def test_initval_chooses_among_steady_states(read):
    for start, level in ((0.5, 1), (5, 4)):
        (step,) = read(f"{TWO_ROOTS}initval; x = {start}; end; stoch_simul;").steps
        assert make_case(step.model, {}).calibration.steady_state["x"] == pytest.approx(level)


def test_a_sweep_redoes_the_parameters_that_the_steady_state_sets(read):
    text = (FILES / "growth.mod").read_text()
    swept = solve_case(make_case(read(text).steps[0].model, {"hours": 0.25}))
    fresh = solve_case(make_case(read(text.replace("hours = 1/3", "hours = 0.25")).steps[0].model, {}))
    assert swept.means[3] == 0.25 and swept.std == pytest.approx(fresh.std, rel=1e-12)


def test_a_wrong_steady_state_model_names_its_residuals(read):
    text = TWO_ROOTS + "steady_state_model;\nx = 1; y = %s; end; stoch_simul;"
    with pytest.raises(InputError, match=r"line 7: .* are 0.5 in equation 2 \(model.mod, line 4\)\.$"):
        read(text % 0.5)
    solved = solve_case(make_case(read(text % 0).steps[0].model, {"a": 0.1}))
    assert solved.means[0] == pytest.approx(5 - 17**0.5) and "was searched for" in solved.notes[1]


def test_nocheck_takes_the_stated_point_and_says_so(read, solve_script):
    text = """var g level; varexo e; model; g = 1.01*exp(e); level/level(-1) = g; end;
        steady_state_model; g = 1.01; level = 1; end; shocks; var e = 1; end; %s stoch_simul;"""
    (solved,) = solve_script(read(text % "steady(nocheck);"))
    assert solved.std[0] == pytest.approx(1.01) and "does not solve equation 2" in solved.notes[1]
    with pytest.raises(InputError, match="does not solve"):
        read(text % "steady;")


def test_a_static_equation_settles_an_open_level(read):
    (step,) = read("""var b c; varexo e;
        model; [dynamic] b = b(-1) + e; [static] b = 3; c = b^2; end; stoch_simul;""").steps
    assert means(step) == pytest.approx([3, 9])


def test_the_search_does_not_settle_for_an_economy_that_vanishes(read):
    text = re.sub(
        r"steady_state_model;.*?end;",
        "delta = 0.025; psi = 1.7;",
        (FILES / "growth.mod").read_text(),
        flags=re.S,
    )
    levels = make_case(read(text).steps[0].model, {}).calibration.steady_state
    assert levels["k"] / levels["y"] == pytest.approx(0.33 / (1 / 0.99 - 0.975)) and levels["y"] > 0.5


def test_the_planners_steady_state_is_found_from_a_rough_start(read):
    text = (FILES / "ramsey_capital.mod").read_text()
    rough = re.sub(
        "initval;.*", "initval; c = 1; n = 1; k = 10; q = 1; infl = 1; R = 1; mc = 1; mu = 1; end;", text
    )
    assert means(read(rough).steps[0]) == pytest.approx(means(read(text).steps[0]), rel=1e-9)


def test_a_planners_steady_state_model_is_conditional_on_the_instrument(read):
    text = """var y r; varexo e; parameters b; b = 2;
        model; y = b*sqrt(r) + e; end; initval; r = 0.5; end; shocks; var e = 1; end;
        steady_state_model; %s y = b*sqrt(r); end;
        planner_objective log(y) - r; ramsey_model(instruments=(r)); stoch_simul(order=1);"""
    assert means(read((text % "").replace("r = 0.5", "r = 3")).steps[0]) == pytest.approx([2**0.5, 0.5])
    assert means(read(text % "b = 2*r;").steps[0]) == pytest.approx([0.5**0.5, 0.5])
    with pytest.raises(InputError, match=r"sets parameters from the instrument r = 3, .* chooses 0\.5\."):
        read((text % "b = 2*r;").replace("r = 0.5", "r = 3"))


def test_a_variable_in_a_calibration_stands_for_its_latest_level(read):
    text = TWO_ROOTS + "initval; x = 0.5; end; %s unused = x; shocks; var e; stderr x; end; stoch_simul;"
    assert read(text % "").steps[0].model.parameters["unused"] == 0.5
    (step,) = read(text % "steady;").steps
    assert make_case(step.model, {"a": 0.1}).calibration.parameters["unused"] == pytest.approx(5 - 17**0.5)


def test_a_steady_state_file_that_sets_no_parameter_in_use_is_replaced_by_the_search(read, tmp_path):
    (tmp_path / "model_steadystate.m").write_text(STEADY_FILE % "unused = 3;")
    script = read(TWO_ROOTS + "stoch_simul(order=1);")
    assert means(script.steps[0]) == pytest.approx([1, 0]) and "is not run" in script.notes[0]


@pytest.mark.parametrize(
    "line",
    [
        "a = 0.1;",
        "[b, a] = deal(1, 2);",
        "params(1) = 0.1;",
        "M_.params(1) = 0.1;",
        "eval(text);",
        "load it",
        "more",
    ],
)
def test_a_steady_state_file_that_might_set_one_is_refused(line, read, tmp_path):
    (tmp_path / "more.m").write_text("a = 0.1;")
    (tmp_path / "model_steadystate.m").write_text(STEADY_FILE % line)
    with pytest.raises(
        InputError, match=r"model_steadystate\.m, line 8: Dynare would run this file, which may set a"
    ):
        read(TWO_ROOTS + "stoch_simul;")
    assert means(read(TWO_ROOTS + "stoch_simul;", a=0.2).steps[0]) == pytest.approx([1, 0])


@pytest.mark.parametrize(
    ("ending", "message"),
    [
        (
            "a = 1; stoch_simul;",
            r"line 3: no steady state was found.* in equation motion \(model.mod, line 3\)",
        ),
        ("initval; x = 1; end; stoch_simul(loglinear);", "line 1: loglinear needs .* that of y is 0"),
        ("oo_.steady_state(1) = 5;\nstoch_simul;", "line 6: this MATLAB moves the start of the search"),
        (
            "simul(periods=9);",
            r"line 6: simul gives the exact path of a nonlinear model \(model.mod, line 3\)",
        ),
    ],
)
def test_refusals(ending, message, read):
    with pytest.raises(InputError, match=message):
        read(TWO_ROOTS + ending)


def test_osr_under_loglinear_weighs_the_logarithms(read, solve_script):
    script = read("""var x y; varexo e; parameters a; a = 0.2;
        model; x = 10*exp(a*e); y = exp((1 - a)*e); end; initval; x = 10; y = 1; end; shocks; var e = 1; end;
        optim_weights; x 1; y 1; end; osr_params a; osr(loglinear);""")
    assert solve_script(script)[0].case.calibration.parameters["a"] == pytest.approx(0.5, abs=1e-5)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("=A) k c;", "=A) k; var c;", "line 14: the trend A does not cancel"),
        ("0.5*level(+1)", "0.4*level(+1)", "line 19: the trend level does not cancel"),
        ("c/c(-2)", "c/steady_state(c)", "line 17: c has a trend"),
        ("trend_var(growth_factor=g)", "trend_var", "line 3: trend_var needs its growth factor"),
        ("deflator=A", "deflator=k", "nested too deeply"),
        ("u|x", "beta|x", "line 18: beta is already declared"),
        ("model;\n#y = A", "external_function(name=f); model;\n#y = f(k)*A", "line 12: f is an external"),
    ],
)
def test_trends_and_declarations_that_are_refused(old, new, message, read):
    with pytest.raises(InputError, match=message):
        read((FILES / "trending.mod").read_text().replace(old, new))
