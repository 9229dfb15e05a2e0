"""Any text gives a model or a message with a line number, from either parser.

POLICYLAB_FUZZ_ROUNDS=20000 makes a long run of the seeded mutations.
"""

import os
import random
import re
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from policylab.economy.case import make_case
from policylab.economy.policies import solve_case
from policylab.errors import InputError, PolicyLabError
from policylab.files.text import read_text
from policylab.models import parse_model
from policylab.models.dynare import to_mod
from policylab.models.dynare.script import parse_script
from policylab.models.model import shipped_model_text

ROUNDS = int(os.environ.get("POLICYLAB_FUZZ_ROUNDS", 300))
FILES = Path(__file__).parents[1] / "dynare" / "files"
ODDITIES = [
    *"()[]{}'\"$#%;,=^*/-+.:\\\n\t\0é²٣",
    *("0", "-1", "1e999", "1e-320", "1e300", "9" * 400, "121", "0.5", "inf", "nan", "..", "...", "/*", "*/"),
    *(
        "@{",
        "@#",
        "\n@#if ",
        "\n@#endif\n",
        "\n@#for k in ",
        "end;",
        "steady_state(",
        "diff(",
        "(-1)",
        "(+1)",
    ),
    *("^2", "/0", "*0", "sqrt(-1)", "for k = 1..3", "\nif a\n", "\nverbatim;", "M_.params", "policy"),
    *(
        "exp(",
        "log(",
        "max(0, ",
        "abs(",
        "*x",
        "^x",
        "norminv(",
        "Inf",
        "\nsteady ",
        "loglinear, ",
        "(end)",
        "(:)",
    ),
    *(
        "\nfor k = 1:3\n",
        "\nend\n",
        "\nelse\n",
        "[1 2; 3 4]",
        "1:1e9",
        "zeros(99)",
        "\nload ",
        "&&",
        "~",
        ".^",
    ),
    *(
        "\nSigma_e = ",
        "\nhistval;",
        "\nendval;",
        "periods 1:2; values",
        "[mcp='i > 0']",
        "\nsimul(periods=9);",
        *("|e", "|p", "(deflator=x)", "\neval([", "\n#{\n", "hp_filter=", "irf_shocks=("),
    ),
]


def read_mod(text):
    script = parse_script(text, FILES / "fuzzed.mod")
    return [(step.model, {"policy": step.policy.removeprefix("optimal-")}) for step in script.steps[-1:]]


def read_model(text):
    return [(parse_model(text), {})]


def seeds(reader):
    if reader is read_mod:
        # The last two have the MATLAB of calibrations, and deterministic paths.
        folders = (FILES, FILES.with_name("cases"), FILES.parents[1] / "projection" / "dynare")
        return [read_text(path) for folder in folders for path in sorted(folder.glob("*.mod"))]
    shipped = [
        shipped_model_text(name) for name in ("new-keynesian", "backward-looking", "gerlach-kristen-rudolf")
    ]
    return [*shipped, *(read_text(path) for path in sorted(FILES.glob("*.model")))]


def mutated(text, generator):
    pieces = re.findall(r"\w+|\s+|.", text)
    for _ in range(generator.choice([1, 1, 1, 2, 5])):
        start, other = (generator.randrange(len(pieces) + 1) for _ in range(2))
        removed = generator.choice([0, 1, 1, 1, 3, 30])
        borrowed = pieces[other : other + generator.choice([1, 1, 4, 30])]
        pieces[start : start + removed] = generator.choice([[], borrowed, [generator.choice(ODDITIES)]])
    return "".join(pieces)


def is_accepted(reader, text):
    """Check the promise for one text. A model must go on to a solution and an export, or to a named fault."""
    try:
        cases = reader(text)
    except InputError as error:
        assert re.search(r", line \d+", str(error)), str(error)
        return False
    for model, chosen in cases:
        with suppress(PolicyLabError):
            case = make_case(model, chosen)
            to_mod(case.calibration, case.policy)
            solve_case(case).losses()
    return True


@pytest.mark.parametrize("reader", [read_mod, read_model])
def test_damaged_files(reader):
    texts, accepted = seeds(reader), 0
    for seed in range(ROUNDS):
        accepted += is_accepted(reader, mutated(texts[seed % len(texts)], random.Random(seed)))
    assert 0.1 * ROUNDS < accepted < 0.9 * ROUNDS


@pytest.mark.parametrize("reader", [read_mod, read_model])
@given(text=st.one_of(st.text(), st.lists(st.sampled_from(ODDITIES)).map("".join)))
def test_arbitrary_text(reader, text):
    assert not is_accepted(reader, text)


def _joined(parts):
    calls = st.tuples(st.sampled_from(["exp", "log", "sqrt", "abs", "steady_state", "normcdf", ""]), parts)
    pairs = st.tuples(parts, st.sampled_from("+-*/^"), parts)
    return st.one_of(calls.map(lambda one: "{}({})".format(*one)), pairs.map(lambda one: f"({''.join(one)})"))


FORMULAS = st.recursive(
    st.sampled_from(["x", "y", "x(-1)", "y(+1)", "e", "a", "0", "1", "2", "0.5"]), _joined, max_leaves=6
)


@settings(max_examples=max(ROUNDS // 10, 30), deadline=None)
@given(first=FORMULAS, second=FORMULAS, is_planned=st.booleans())
def test_arbitrary_nonlinear_models(first, second, is_planned):
    """Either language keeps the promise, and a steady state that is found solves the equations."""
    rest = (
        f"end; planner_objective {second}; ramsey_model" if is_planned else f"y = {second}; end; stoch_simul"
    )
    mod = f"var x y; varexo e; parameters a; a = 0.3; model; x = {first}; {rest};"
    is_accepted(read_mod, mod)
    rest = (
        f"instrument y\nloss = {second}\ndiscount = 0.9"
        if is_planned
        else f"variable y\nequation y = {second}"
    )
    text = f"variable x\nshock e: std = 1\nparameter a = 0.3\nequation x = {first}\n{rest}"
    if is_accepted(read_model, text):
        with suppress(InputError):
            levels = make_case(parse_model(text), {}).calibration.steady_state
            if levels is not None:
                formula = re.sub(r"\([+-]1\)|steady_state", "", first)
                given = "".join(
                    f"parameter {name} = {value!r}\n" for name, value in {**levels, "e": 0, "a": 0.3}.items()
                )
                value = parse_model(f"{given}parameter f = {formula}\nvariable z\nequation z = 1").parameters[
                    "f"
                ]
                assert value == pytest.approx(levels["x"], rel=1e-7, abs=1e-7)


@pytest.mark.parametrize(
    "piece",
    [
        "(",
        "-",
        "2^",
        "x*",
        "x+",
        "'",
        "$",
        "/*",
        "[",
        "@{",
        "else ",
        "a.",
        "diff(",
        "exp(",
        "1:",
        "~",
        "if 1,",
        "x|e",
        "eval('",
        "(h ",
    ],
)
def test_long_repetitions(piece):
    run = piece * 3000
    is_accepted(read_mod, f"var x; varexo e; model; x = {run}e; end; stoch_simul;")
    is_accepted(read_mod, f"var x; varexo e; model; x = e; end;\n{run}\nstoch_simul;")
    is_accepted(read_mod, f"var x; varexo e; model; x = e; end;\nh = {run}1;\nstoch_simul;")
    is_accepted(read_model, f"variable x\nequation x = {run}1")
