"""Whatever could change the answer, and is not supported, is refused with its line."""

import pytest

from policylab.errors import InputError

HEAD = "var x y; varexo e u; parameters a b;\na = 0.5;\n"
MODEL = "model; x = a*x(-1) + e; y = x + u; end; shocks; var e = 1; var u = 1; end;\n"
OPEN = HEAD + "model; x = a*x(+1) + y + e + u; end;\n"


@pytest.mark.parametrize(
    ("equation", "reason"),
    [
        ("y = x*x(-1)", "nonlinear"),
        ("y = x^2", "nonlinear"),
        ("exp(y) = x", "nonlinear"),
        ("y = 1/x", "nonlinear"),
        ("y = max(0, x)", "nonlinear"),
        ("y = (x > 0)", "nonlinear"),
        ("y = a^x", "nonlinear"),
        ("y = x*u", "nonlinear"),
        ("# z = log(x);\ny = z", "nonlinear"),
        ("[bind='floor'] y = x", "bind"),
        ("y = xx", "Did you mean 'x'"),
        ("y = b*x", "b has no value"),
        ("y = a(x + 1)", "'\\*' missing"),
        ("y = x(-401)", "limited to 400"),
        ("y = x(0.5)", "whole number"),
        ("y = mine(a)*x", "Unknown function"),
        ("y = x x", "cannot read on"),
        ("y = (x", "expected '\\)'"),
        ("# z = z + x; y = z", "defined by itself"),
        ("y = " + "(" * 60 + "x" + ")" * 60, "at most 50 deep"),
        ("y = " + "diff(" * 40 + "x" + ")" * 40, "too large"),
    ],
)
def test_a_bad_equation(equation, reason, read):
    with pytest.raises(InputError, match=rf"^model\.mod, line 5: .*{reason}"):
        read(f"{HEAD}model(linear);\nx = a*x(-1) + e;\n{equation};\nend;\nstoch_simul;")


@pytest.mark.parametrize(
    ("statement", "reason"),
    [
        ("stoch_simul(hp_filter=-1);", "plain number"),
        ("stoch_simul(bandpass_filter=[32 6]);", "shortest and the longest"),
        ("stoch_simul(irf_shocks=(ee));", "Did you mean 'e'"),
        ("Sigma_e = [1 0; 0 1];", "triangle"),
        ("stoch_simul(partial_information);", "whole state"),
        ("stoch_simul(qz_criterium=1.1);", "qz_criterium"),
        ("stoch_simul(ordre=1);", "Did you mean 'order'"),
        ("stoch_simul z;", "Unknown variable"),
        ("shocks; var e; periods 3:1; values 1; end;", "run forwards"),
        ("shocks; var e; periods 1; values 1 2; end;", "more values than periods"),
        ("perfect_foresight_solver;", "needs perfect_foresight_setup"),
        ("extended_path(periods=20);", "surprises"),
        ("occbin_constraints; name 'zlb'; bind y < 0; end;", "nonlinear"),
        ("var(log) z;", "not supported"),
        ("estimation(datafile=data);", "estimates"),
        ("M_.params(1) = 0.9;", "writes to M_.params"),
        ("M_.Sigma_e(1, 2) = 4;", "writes to M_.Sigma_e"),
        ("[M_, other] = mine(M_);", "writes to M_"),
        ("eval(['M_.params(1) = ' text]);", "may set parameters"),
        ("set_param_value(names{1}, 2);", "may set parameters"),
        ("set_param_value('typo', 2);", "not a declared parameter"),
        ("load other_results.mat", "another run"),
        ("for k = 1:n, stoch_simul; end", "inside a MATLAB if or loop"),
        ("if flag, set_param_value('a', 0.1); end", "inside a MATLAB if or loop"),
        ("if flag, shocks; var e = 2; end; end", "inside a MATLAB if or loop"),
        ("h = 1; h{1} = 0.2;\na = h;", "set by MATLAB"),
        ("h = 1; h += 1;\na = h;", "set by MATLAB"),
        ("h = 1; for k = 1:2 h = k; end\na = h;", "set by MATLAB"),
        ("p.h = 1; p = mine(); h = p.h;\na = h;", "may change p.h"),
        ("a = 2^-1^2;", "ambiguous"),
        ("a = 1/0;", "not a finite"),
        ("a = later;", "later has no value"),
        ("a = 0.5 0.6;", "cannot read on"),
        ("shocks; var e = -1; end;", "negative"),
        ("shocks; corr e, u = 1.5; end;", "between -1 and 1"),
        ("shocks; var ee = 1; end;", "Did you mean 'e'"),
        ("steady_state_model; a = 2*a; end;", "before it sets it"),
        ("osr;", "osr_params"),
        ("ramsey_model;", "planner_objective"),
        ("resid", "';' is missing"),
        ("/* open", "never closed"),
        ("plot([1 2", "never closed"),
        ("initval; x = 1;", "no 'end;'"),
    ],
)
def test_a_bad_statement(statement, reason, read):
    with pytest.raises(InputError, match=rf"^model\.mod, line 4: .*{reason}"):
        read(f"{HEAD}{MODEL}{statement}\nstoch_simul;")


@pytest.mark.parametrize(
    ("ending", "reason"),
    [
        ("planner_objective log(x); ramsey_policy;", "no steady state was found for the planner"),
        ("planner_objective x^4; ramsey_policy;", "no curvature"),
        ("planner_objective x + y; ramsey_policy;", "no curvature"),
        ("planner_objective x^2 - y^2; ramsey_policy;", "both signs"),
        ("planner_objective x^2; ramsey_policy(planner_discount=1.1);", "at most 1"),
        ("planner_objective x^2; discretionary_policy(instruments=(x, y));", "2 instruments"),
        ("stoch_simul;", "1 equation for 2 variables"),
        ("steady;", "no solve command"),
    ],
)
def test_a_bad_policy_problem(ending, reason, read):
    with pytest.raises(InputError, match=rf"^model\.mod, line 4: .*{reason}"):
        read(OPEN + ending)


def test_the_number_of_steps_is_limited(read):
    script = read(HEAD + MODEL + "stoch_simul;\n" * 201)
    assert len(script.steps) == 200
    assert "line 204: a file may have at most 200 solve commands" in script.refusal
