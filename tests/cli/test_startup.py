import subprocess
import sys

SCRIPT = """
import sys
from policylab.cli.startup import load_numpy_lightly
load_numpy_lightly()
import scipy.linalg
assert "numpy.f2py.f2py2e" not in sys.modules
import numpy.f2py
from numpy.testing import assert_equal
assert_equal(1, 1)
assert numpy.f2py.get_include()
"""


def test_what_numpy_puts_off_still_loads_when_used():
    subprocess.run([sys.executable, "-c", SCRIPT], check=True)
