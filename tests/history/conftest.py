import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def write(tmp_path):
    """Write series to a CSV file, dated from January 2001, and return its path."""

    def write(columns, frequency="MS", start="2001-01-01", name="data.csv"):
        table = pd.DataFrame(columns)
        table.index = pd.date_range(start, periods=len(table), freq=frequency, name="date")
        table.to_csv(tmp_path / name)
        return str(tmp_path / name)

    return write


@pytest.fixture
def wiggles():
    """Seeded autoregressions that no model of the tests made."""

    def wiggles(names, periods=30, seed=0):
        values = np.random.default_rng(seed).normal(0, 0.3, (periods, len(names)))
        for period in range(1, periods):
            values[period] += 0.6 * values[period - 1]
        return pd.DataFrame(values - values.mean(axis=0), columns=list(names))

    return wiggles
