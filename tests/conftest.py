import os
from pathlib import Path

# The matrices are small: several BLAS threads slow them down.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture
def public_data():
    """The folder of real downloads and series, which is kept outside the repository."""
    folder = Path(os.environ.get("POLICYLAB_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the real data are not here: set POLICYLAB_DATA to their folder")
    return folder
