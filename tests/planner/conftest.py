from pathlib import Path

import pytest


@pytest.fixture
def published():
    return Path(__file__).parent / "dynare" / "published.mod"
