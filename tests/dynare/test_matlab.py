"""The MATLAB of calibrations: what is worked out, and that all else leaves a value unknown."""

import numpy as np
import pytest
from scipy import stats
from scipy.io import savemat

from policylab.economy.case import make_case
from policylab.errors import InputError

HEAD = "var x; varexo e; parameters a b; model; x = a*e; end; shocks; var e = 1; end;\n"


@pytest.fixture
def value(read):
    """What the script leaves in h."""
    return lambda lines, **settings: (
        read(f"{HEAD}{lines}\na = h; stoch_simul;", **settings).steps[0].model.parameters["a"]
    )


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("v = [1 -2 + 5, 7 - 1 (4)]; h = v*[1 10 100 1000]';", 4631),
        ("m = [1 2; 3 4]; h = m(2, 1) + 10*m(3) + 100*m(end, end) + 1000*sum(m(:, 1));", 4423),
        ("m = [1 2\n 3 4]'; v = m*[1; 1]; h = v(1)/v(end);", 4 / 6),
        ("v = 0:0.1:0.3; h = numel(v) + max(v) + prod(v(2:3));", 4.32),
        ("v = zeros(1, 2); v(4) = 8; v(1:2) = [1 2]; h = mean(v) + size(v, 2);", 6.75),
        ("w(2) = 3; d = diag(diag(w)*ones(2)); h = length(w) + d(2);", 5),
        ("s.v = 2.^(1:3)./[1 2 2]; h = s.v(3);", 4),
        ("h = -2^2 + 2^3^2 + 2^-1 + mod(-1, 3) + (1 < 2 && ~0);", 63.5),
        ("h = norminv(0.9, 1, 2);", stats.norm.ppf(0.9, 1, 2)),
        (
            "h = logncdf(2, 0.1, 0.5) + lognpdf(2) + logninv(0.3);",
            stats.lognorm.cdf(2, 0.5, scale=np.exp(0.1))
            + stats.lognorm.pdf(2, 1)
            + stats.lognorm.ppf(0.3, 1),
        ),
        ("h = erf(erfinv(0.3)) + real(gammaln(3));", 0.3 + np.log(2)),
        ("h = 0; for k = 1:3, for j = [1 k], h = h + j; end, end", 9),
        ("h = 0; for c = [1 2; 3 4], h = h + c(1)*c(2); end", 11),
        ("h = 1; for k = 1:0, h = 2; end", 1),
        ("k = 2; if k == 1, h = 1; elseif k == 2, h = 2; else h = 3; end", 2),
        ("k = 5;\nif k < 2\n h = unknown(1);\nelse if k > 4\n h = 3;\nend\nend", 3),
        ("h = 1; if 0, error('no'); end", 1),
        ("h = 2; kept = options_; options_.loglinear = 1; options_ = kept;", 2),
        ("h = 1 + mod(0.3, 0.1) + rem(0.3, 0.1) + mod(0.35, 0.1);", 1.05),
        ("h = 1; verbatim;\n#{\nh = 2;\n#}\nend;", 1),
        ("eval([name ' = 1']); text = ['g = ' name]; eval(text); feval('disp', g); h = 2;", 2),
        ("eval(sprintf('print -depsc %s', name)); plot(eval(name)); h = 2;", 2),
    ],
)
def test_what_is_worked_out(lines, expected, value):
    assert value(lines) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("h = [1 2];", "a is a vector"),
        ("v = [1 2]; h = v(3);", "beyond its end"),
        ("v = [1 2]; h = sum(v(v > 0));", "an index must be"),
        ("v = [1 2]; h = sum(v + [1 2 3]);", "sizes do not agree"),
        ("h = sum([1 2]/[3 4]);", "beyond the lab"),
        ("h = sum(1:1e9);", "at most 2,000 items"),
        ("h = 1; for k = 1:999, for j = 1:99, h = 1; end, end", "inside a MATLAB if or loop"),
        ("h = 1; for k = 1:3, h = k; break; end", "inside a MATLAB if or loop"),
        ("h = 1; while h < 3, h = h + 1; end", "inside a MATLAB if or loop"),
        ("h = 1; if 0, h = 2; elseif rand > 0.5, h = 3; end", "inside a MATLAB if or loop"),
        ("k = 0; h = 1; while rand > 0.5, if k, h = 2; end, k = 1; end", "inside a MATLAB if or loop"),
        ("v = [1 2]; v(pick) = 3; h = v(1);", "pick has no value"),
        ("v = [1 2]; v(1) = []; h = v(1);", "different sizes"),
        ("v = [1 2]; eval([name '= 1']); h = v(1);", "may change v"),
        ("eval([name '= 1']); h = pi;", "may change pi"),
        ("eval([name '= 1']); h = gamma(2);", "may change gamma"),
        ("eval(text); h = 1;", "not spelt out"),
        ("text = 'g = 1'; text = fgetl(file); eval(text); h = 1;", "not spelt out"),
        ("eval(['calibrate_' country]); h = 1;", "not spelt out"),
        ("feval(sprintf('calibrate_%d', 1)); h = 1;", "not spelt out"),
        ("t = 'M_.'; u = 'params(1) = 2'; eval([t u]); h = 1;", "may set parameters"),
        ("f = str2func(['set_' 'param_value']); f('b', 2); h = 1;", "may set parameters"),
        ("h = 1; ++h;", "may change h"),
        ("h = 1; g = 1 + (h = 3);", "may change h"),
        ("ans = 1; 2 + 1; h = ans;", "may change ans"),
        ("h = 1; clear h", "may change h"),
        ("h = 1; load missing", "there is no file missing"),
        ("h = 1; error('bad calibration');", "the file stops here"),
        ("h = 1; text = 'M_.params(1) = 2'; eval(text);", "may set parameters"),
        ("h = 1; addpath(folder); settings", "cannot look at"),
        ("h = 1; run(name)", "cannot look at"),
        ("h = 1; kept = options_; kept.loglinear = 1; options_ = kept;", "writes to options_"),
        ("h = 1; options_.hp_filter = mine();", "must be a plain number"),
        ("h = 1;\nshock_decomposition(parameter_set=prior_mean);", "parameter_set"),
    ],
)
def test_what_is_not(lines, message, value):
    with pytest.raises(InputError, match=rf"^model\.mod, line [23]: .*{message}"):
        value(lines)


@pytest.mark.parametrize(
    ("files", "lines", "message"),
    [
        ({"outer": "inner", "inner": "h = 2;"}, "outer", "may change h"),
        (
            {"outer": "function outer\ninner()", "inner": "function inner\nset_param_value('a', 1)"},
            "outer;",
            "may set",
        ),
        ({"sub/far": "h = 2;"}, "addpath('sub'); far", "may change h"),
        ({"far": "h = 2;"}, "run('far.m')", "may change h"),
        ({"f": "function f\nassignin('base', 'h', 2)"}, "f();", "may change h"),
        ({"f": "function y = f\nglobal h\nh = 2; y = 1;"}, "b = f();", "may change h"),
        ({"f": "function f\nglobal M_\nM_.params(strcmp(n, 'a')) = 2;"}, "feval('f');", "may set"),
        ({"f": "function f\nglobal options_\noptions_.loglinear = 1;"}, "f;", "may set"),
        ({"outer": "eval(['calibrate_' country])"}, "outer", "may set"),
        ({"norminv": "function y = norminv(p)\ny = 1;"}, "h = norminv(0.2);", "calls norminv.m"),
    ],
)
def test_every_route_through_the_users_files_is_seen(files, lines, message, value, tmp_path):
    (tmp_path / "sub").mkdir()
    for name, text in files.items():
        (tmp_path / f"{name}.m").write_text(text)
    with pytest.raises(InputError, match=message):
        value(f"h = 1;\n{lines}")


def test_files_that_cannot_reach_a_value_leave_it_known(value, tmp_path):
    (tmp_path / "other.m").write_text("g = 2; % h = 3")
    (tmp_path / "trial.m").write_text("function y = trial(M_)\nh = 2; M_.params(1) = h; y = 0;")
    assert value("h = 1;\nother\ntrial(M_);") == 1


def test_solving_from_matlab_may_run_the_steady_state_block(read):
    text = HEAD + "a = 1; b = 1; steady_state_model; b = 2; end;\n%s\na = b; stoch_simul;"
    assert read(text % "").steps[0].model.parameters["a"] == 1
    with pytest.raises(InputError, match="line 3: this may have run steady_state_model, which changes b"):
        read(text % "[dr, info, M_, oo_] = resol(0, M_, options_, oo_);")


def test_an_unknown_variance_is_not_blamed_on_a_covariance(read):
    text = "var x; varexo e u; model; x = e + u; end;\nh = mine();\n"
    with pytest.raises(InputError, match="line 2: cannot work out h"):
        read(text + "shocks; var e = h; var u = 1; var e, u = 0; end; stoch_simul;")


def test_load(value, tmp_path):
    (tmp_path / "table.dat").write_text("% estimates\n1 2\n3, 4\n")
    savemat(tmp_path / "mode.mat", {"h": 0.25, "v": [1.0, 5.0], "s": {"inner": 7}, "text": "words"})
    assert value("load table.dat\nh = table(2, 1);") == 3
    assert value("t = load('table.dat'); h = t(4);") == 4
    assert value("h = 1; load mode") == 0.25
    assert value("h = 1; load('mode.mat', 'v', 's'); h = h + v(2) + s.inner;") == 13
    assert value("m = load('mode'); h = m.s.inner*m.h;") == 1.75
    assert value("load mode", h=3) == 3
    (tmp_path / "bad.mat").write_text("not what it says")
    savemat(tmp_path / "run.mat", {"M_": {"params": 1.0}, "h": 1.0})
    for lines, message in (
        ("load mode\nh = text;", "not a small array of numbers"),
        ("h = 1; load bad", "bad.mat is not a .mat file"),
        ("load run", "writes to M_"),
        ("h = 1; save mode h\nload mode", "may have written its file"),
    ):
        with pytest.raises(InputError, match=message):
            value(lines)


def test_a_sweep_follows_vectors_but_cannot_change_a_branch(read):
    text = (
        HEAD + "b = 1; scale = 2;\nv = scale*[1 3];\nif b > 0\n a = v(2);\nelse\n a = 9;\nend\n"
        "if scale > 2, disp(1), end\nstoch_simul;"
    )
    (step,) = read(text).steps
    assert make_case(step.model, {"scale": 5, "b": 2}).calibration.parameters["a"] == 15
    with pytest.raises(InputError, match="line 4: with b = -1, this MATLAB would take another course"):
        make_case(step.model, {"b": -1})
    assert read(text, b=-1).steps[0].model.parameters["a"] == 9


def test_a_branch_cannot_depend_on_what_osr_will_choose(read):
    script = read(
        HEAD + "a = 1; osr_params a; optim_weights; x 1; end; osr;\n"
        "if get_param_by_name('a') > 0.5\nstoch_simul;\nend"
    )
    assert len(script.steps) == 1 and "whose course the lab cannot tell" in script.refusal
