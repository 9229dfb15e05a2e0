"""What a file means as a script."""

import pickle

import numpy as np
import pytest

from policylab.economy.case import make_case
from policylab.economy.policies import solve_case
from policylab.errors import InputError

AR = """var x; varexo e; parameters rho half;
rho = 0.6; half = rho/2;
model; x = half*x(-1) + e; end;
shocks; var e = 1; end;
"""
NK = """var pi y i; varexo u; parameters beta kappa; beta = 0.99; kappa = 0.1;
model; pi = beta*pi(+1) + kappa*y + u; y = y(+1) - (i - pi(+1)); end;
shocks; var u = 1; end;
"""
RULE = """var pi y; varexo u d; parameters a b twice; a = 1.5; b = 0.5; twice = 0;
model; pi = 0.9*pi(+1) + 0.2*y + u; y = y(+1) - (a*pi + (b + twice)*y - pi(+1)) + d; end;
shocks; var u = 1; var d = 1; end; optim_weights; pi 1; y 1; end;
"""


def persistence(step, **settings):
    return solve_case(make_case(step.model, settings)).responses(2, 1)[0, 0, 1]


def test_steps_carry_their_command_line_and_horizon(read):
    script = read(
        NK + "planner_objective pi^2 + y^2;\nramsey_model(planner_discount=beta);\n"
        "stoch_simul;\nstoch_simul(irf=7) pi;\nramsey_policy;\nstoch_simul(irf=0);"
    )
    assert [(step.command, step.policy, step.line, step.irf_periods) for step in script.steps] == [
        ("stoch_simul", "commitment", 6, None),
        ("stoch_simul", "commitment", 7, 7),
        ("ramsey_policy", "commitment", 8, 7),
        ("stoch_simul", "commitment", 9, None),
    ]


def test_a_second_command_keeps_the_discount_under_ramsey_but_not_under_discretion(read):
    for command, expected in (("ramsey_policy", 0.9), ("discretionary_policy", 1)):
        script = read(f"{NK}planner_objective pi^2 + y^2; {command}(planner_discount=0.9); {command};")
        assert make_case(script.steps[1].model, {}).calibration.discount == expected


def test_ramsey_model_alone_is_solved_with_notes(read):
    script = read(NK + "planner_objective pi^2 + y^2; ramsey_model;")
    assert make_case(script.steps[0].model, {}).calibration.discount == 1
    assert "the discount is 1, as in Dynare" in script.notes[0]
    assert "no stoch_simul follows" in script.notes[1]


def test_a_sweep_follows_derived_parameters_but_not_backwards(read):
    first, second = read(AR + "stoch_simul; set_param_value('rho', 0.9); stoch_simul;").steps
    assert persistence(first, rho=0.2) == pytest.approx(0.1)
    assert second.model.parameters == {"half": 0.3, "rho": 0.9}
    assert persistence(second, rho=0.2) == pytest.approx(0.3)


def test_an_override_holds_throughout(read):
    steps = read(AR + "stoch_simul; rho = 0.9; half = rho/4; stoch_simul;", rho=0.4, policy="rule").steps
    assert [persistence(step, rho=0.4) for step in steps] == pytest.approx([0.2, 0.1])


def test_a_helper_can_be_overridden_before_the_file_sets_it(read):
    steps = read(AR + "stoch_simul;\nlate = 0.1;\nhalf = late; stoch_simul;", late=0.8).steps
    assert [persistence(step, late=0.8) for step in steps] == pytest.approx([0.3, 0.8])


def test_an_override_supplies_what_the_lab_cannot_work_out(read):
    text = AR + "guess = fzero(@(r) r - 0.5, 0);\nhalf = guess; stoch_simul;"
    with pytest.raises(InputError, match="line 5: guess is set by MATLAB"):
        read(text)
    assert persistence(read(text, guess=0.5).steps[0], guess=0.25) == pytest.approx(0.25)
    assert persistence(read(text, half=0.7).steps[0]) == pytest.approx(0.7)
    with pytest.raises(InputError, match="half must be a number"):
        read(text, half="high")


def test_a_sweep_reaches_locals_the_steady_state_block_and_shock_sizes(read):
    (step,) = read("""var x gap; varexo e; parameters a b; a = 0.4;
        model; # c = b/2; x = 1 + c*x(-1) + e; gap = x - steady_state(x); end;
        steady_state_model; b = 2*a; end; shocks; var e; stderr a; end; stoch_simul;""").steps
    solved = solve_case(make_case(step.model, {"a": 0.8}))
    assert solved.std == pytest.approx([0.8 / 0.6] * 2)
    assert solved.moments.mean[:2] == pytest.approx([5, 0])
    with pytest.raises(InputError, match="do not give the steady state of x"):
        make_case(step.model, {"a": 1})


def test_steady_state_may_scale_a_variable(read, solve_script):
    text = """var x z; varexo e; model; x = 2 + 0.5*x(-1) + e; z = x/steady_state(x); end;
        steady_state_model; x = 4; z = 1; end; shocks; var e = 0.75; end; stoch_simul;"""
    assert solve_script(read(text))[0].std == pytest.approx([1, 0.25])
    assert solve_script(read(text.replace("x = 4", "x = 0")))[0].std == pytest.approx([1, 0.25])


def test_a_steady_state_that_depends_on_policy_is_refused(read):
    text = (
        NK.replace("var pi", "var gap pi")
        + "model; gap = y - steady_state(y); end;\nplanner_objective pi^2 + %s^2; ramsey_policy;"
    )
    assert read(text % "y").steps
    with pytest.raises(InputError, match=r"line 4: .*depends on the policy"):
        read(text % "(y - 1)")


def test_osr_keeps_to_its_bounds_and_hands_on_its_result(read, solve_script):
    script = read(
        RULE + "osr_params a b; osr_params_bounds; a, 1.1, 2*a; b, 0, Inf; end; osr(opt_algo=9);\n"
        "twice = 2*b; a = 2; stoch_simul;"
    )
    assert [(step.inherits_optimised, step.inherited) for step in script.steps] == [(None, ()), (1, ("b",))]
    first, second = (solved.case.calibration.parameters for solved in solve_script(script))
    assert first["a"] == pytest.approx(3)
    assert second == pytest.approx({"a": 2, "b": first["b"], "twice": 2 * first["b"]})


def test_a_replaced_optimum_that_is_still_in_use_is_refused(read):
    refusal = read(RULE + "osr_params b; osr;\nb = b/2; stoch_simul;").refusal
    assert "line 5: a value here derives from the b that an earlier osr chose" in refusal


def test_a_cross_term_with_the_instrument_is_kept_and_noted(read, solve_script):
    command = "discretionary_policy(instruments=(i), planner_discount=beta);"
    script = read(f"{NK} planner_objective pi^2 + (i - y)^2; {command}")
    assert "Dynare 5 drops it" in script.notes[0]
    # With white noise i = -y, so the loss is pi^2 + 4 y^2.
    assert solve_script(script)[0].std[0] == pytest.approx(4 / 4.01)


@pytest.mark.parametrize(
    "matlab",
    [
        "figure; plot(x', 'r--'); title('50% of it; end'), legend(\"a\")\n",
        "x = oo_.irfs.x_e';  y = [1 2\n 3 4]';\n",
        "for k = 1:3, fprintf('%d\\n', k); end\nif k > 2\n z(k) = x(end);\nelse z = 1;\nend\n",
        "verbatim;\n%{\nhalf = 9;\n%}\nM = magic(3)\nend;\n",
        "[info, oo_, options_, M_] = stoch_simul(M_, options_, oo_, var_list_);\n",
        "options_.noprint = 1; oo_.mine = 2; M_.fname\nsave results.mat oo_\n",
        "steady = 3; check.a = 1;\nswitch steady\ncase 1\n disp one\notherwise disp other\nend\n",
        "unused = eig(rand(3));\nrho = unused(1);\n",
        "for k = 1:n\n set_param_value('half', k);\nend\nhalf = 0.3;\n",
        "clc; /* a comment */ steady;\n",
    ],
)
def test_matlab_that_cannot_matter_is_skipped_with_a_note(matlab, read):
    script = read(AR + matlab + "stoch_simul;")
    assert [persistence(step) for step in script.steps] == pytest.approx([0.3])
    assert "loose MATLAB is skipped" in script.notes[-1]


@pytest.mark.parametrize(
    "ending", ["M_.params(2) = 0;", "estimation(datafile=data) x;", "eval('M_.params(1) = 1')"]
)
def test_what_comes_after_the_last_solve_command_cannot_matter(ending, read):
    assert persistence(read(f"{AR}stoch_simul;\n{ending}").steps[0]) == pytest.approx(0.3)


def test_return_ends_the_script(read):
    assert len(read(AR + "stoch_simul;\nreturn;\nstoch_simul;").steps) == 1


def test_the_users_own_matlab_files_are_looked_at(read, tmp_path):
    (tmp_path / "draw.m").write_text("function draw(x)\nplot(x)")
    (tmp_path / "tune.m").write_text("set_param_value('half', 0.1)")
    (tmp_path / "numbers.m").write_text("h = 0.1;")
    assert read(AR + "h = 0.2;\ndraw(1)\nhalf = h; stoch_simul;").steps[0].model.parameters["half"] == 0.2
    with pytest.raises(InputError, match="line 5: this MATLAB may set parameters"):
        read(AR + "tune;\nstoch_simul;")
    with pytest.raises(InputError, match=r"line 6: .* may change h"):
        read(AR + "h = 0.2;\nnumbers\nhalf = h; stoch_simul;")


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("-2^2", -4),
        ("2^-1*4", 2),
        ("2*get_param_by_name('half')", 0.6),
        ("1/2/4*2", 0.25),
        ("1 - -+2", 3),
        ("pi > 3", 1),
        ("LN(EXP(2))", 2),
    ],
)
def test_arithmetic_is_matlabs(formula, value, read):
    assert read(f"{AR}rho = {formula}; stoch_simul;").steps[0].model.parameters["rho"] == pytest.approx(value)


def test_a_long_chain_of_locals_is_shared_rather_than_copied(read):
    chain = "".join(f"# l{k + 1} = (l{k} + l{k})/2;" for k in range(400))
    (step,) = read(
        AR.replace("x = half*x(-1)", f"# l0 = half*x(-1); {chain} x = l400") + "stoch_simul;"
    ).steps
    assert persistence(step) == pytest.approx(0.3)


def test_names_that_the_lab_uses_itself_are_free_in_a_file(read):
    (step,) = read(AR.replace("half", "policy").replace("rho", "gamma") + "stoch_simul;", policy="rule").steps
    assert persistence(step, gamma=0.2) == pytest.approx(0.1)


def test_options_that_differ_only_in_kind_are_noted(read):
    script = read(AR + "stoch_simul(periods=1000, relative_irf, hp_filter=0, order=3, pruning);")
    assert [note.split(",")[1] for note in script.notes] == [
        " line 5: with the option periods",
        " line 5: with the option relative_irf",
    ]


def test_a_step_can_be_sent_to_a_worker(read):
    (step,) = read(AR.replace("+ e", "+ normcdf(rho)*e + 0.1*steady_state(x) + 1") + "stoch_simul;").steps
    assert persistence(pickle.loads(pickle.dumps(step))) == persistence(step)


@pytest.mark.parametrize("command", ["ramsey_policy", "discretionary_policy"])
def test_a_hundred_equations_of_like_sectors_behave_as_one(command, read, solve_script):
    text = """@#define sectors = 1:%d
        @#for s in sectors
        var pi@{s} y@{s} p@{s} u@{s} i@{s}; varexo e@{s};
        model;
        pi@{s} = 0.6*pi@{s}(+1) + 0.3*pi@{s}(-1) + 0.1*y@{s} + u@{s};
        y@{s} = 0.5*y@{s}(+1) + 0.4*y@{s}(-1) - 0.3*(i@{s} - pi@{s}(+1));
        p@{s} = p@{s}(-1) + pi@{s}; u@{s} = 0.5*u@{s}(-1) + e@{s};
        end; shocks; var e@{s} = 1; end;
        @#endfor
        planner_objective 0
        @#for s in sectors
        + pi@{s}^2 + 0.5*y@{s}^2 + 0.1*i@{s}^2
        @#endfor
        ; %s(planner_discount=0.99);"""
    one, many = (solve_script(read(text % (count, command)))[0] for count in (1, 25))
    assert many.std == pytest.approx(np.tile(one.std, 25), rel=1e-7)
