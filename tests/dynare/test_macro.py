from pathlib import Path

import pytest

from policylab.errors import InputError
from policylab.models.dynare.macro import expand


def expanded(text, path=Path("model.mod")):
    return [line.text for line in expand(text, path)]


@pytest.mark.parametrize(
    ("expression", "text"),
    [
        ("1 + 2*3 - -2^2", "11"),
        ("7/2", "3.5"),
        ('"a" + "b}"', "ab}"),
        ('"abcd"[2:3]', "bc"),
        ("[4, 5, 6][2]", "5"),
        ("1:2 + 1", "[1, 2, 3]"),
        ("3:-1:2", "[3, 2]"),
        ("[1, 2] | [2, 3]", "[1, 2, 3]"),
        ("[1, 2] & [2, 3]", "[2]"),
        ("[1, 2]*[3]", "[(1, 3), (2, 3)]"),
        ("length([1, 2]^3)", "8"),
        ("[k in 1:5 when k > 3]", "[4, 5]"),
        ("[a*b for (a, b) in [(1, 2), (3, 4)]]", "[2, 12]"),
        ("1 < 2 && !(2 in [1]) || missing", "true"),
        ('(string) 2 + "x"', "2x"),
        ('(real) "2.5" + round(2.5)', "5.5"),
        ("isempty([]) == true", "true"),
    ],
)
def test_expressions(expression, text):
    assert expanded(f"@{{{expression}}}") == [text]


def test_a_branch_that_is_not_taken_is_not_evaluated():
    assert expanded("@#define on\n@#IFDEF on\nyes\n@#else\n@{missing}\n@#endif // done") == ["yes"]


def test_the_first_line_may_define_macros():
    assert expanded('// --+ options: nostrict -Dsize=2, -Dland="de" +--\n@{size}@{land}')[1] == "2de"


def test_lines_are_right_through_loops_and_includes(read, tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts" / "outer.inc").write_text('@#include "inner.inc"')
    (tmp_path / "parts" / "inner.inc").write_text("// one\n@#for k in 1:2\nx@{k} =\n e^@{k};\n@#endfor\n")
    text = "@#define unused = 1 + \\\\\n 2\nvar x1 x2; varexo e;\n"
    text += 'model(linear);\n@#include "parts/outer.inc"\nend;\n'
    with pytest.raises(InputError, match=r"^inner\.inc, line 3: this is nonlinear"):
        read(text + "stoch_simul;")
    with pytest.raises(InputError, match=r"^model\.mod, line 7: the option partial_information"):
        read(text + "stoch_simul(partial_information);")


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("@#if 1", "line 1: @#if has no @#endif"),
        ("\n@#endfor", "line 2: @#endfor has no @#for"),
        ("@#if 1\n@#else\n@#else\n@#endif", "line 3: @#else cannot follow"),
        ("@#defin x = 1", "line 1: .*Did you mean 'define'"),
        ("\n@{missing}", "line 2: Unknown macro variable"),
        ("@{1", "line 1: @{ has no closing"),
        ('@{"a"*3}', "line 1: .*not a number"),
        ("@{1/0}", "line 1: .*undefined"),
        ("@{[1][2]}", "line 1: .*from 1 to 1"),
        ('@{__import__("os")}', "line 1: Unknown macro function"),
        ('@#error "no " + "way"', "line 1: .*no way"),
        ('@#include "absent.mod"', "line 1: there is no file"),
        (
            '@#include "model.mod"',
            "line 1: includes may be nested at most 16 deep. model.mod includes itself",
        ),
        ("@#if 1\n" * 51, "line 51: .*at most 50 deep"),
        ("@{" + "(" * 60 + "1" + ")" * 60 + "}", "line 1: .*at most 50 deep"),
        ("@#for k in 1:1e12\n@#endfor", "line 1: .*at most 10,000 items"),
        ("@#for j in 1:9999\n@#for k in 1:9999\n@#endfor\n@#endfor", "line 2: .*500,000 steps"),
        ('@#define s = "ab"\n@#for k in 1:99\n@#define s = s + s\n@#endfor', "line 3: .*10,000 items"),
        ("@#define f(x) = f(x)\n@{f(1)}", "line 2: .*calls itself"),
        ("@#for k in 1:9999\n" + "x" * 200 + "\n@#endfor", "line 2: .*1,000,000 characters"),
    ],
)
def test_faults_and_limits(text, reason, read):
    with pytest.raises(InputError, match=rf"^model\.mod, {reason}"):
        read(text)
