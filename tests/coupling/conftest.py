from functools import cache

import pytest

import policylab


@pytest.fixture(scope="session")
def solved():
    """`policylab.solve`, remembering its results."""
    return cache(policylab.solve)
