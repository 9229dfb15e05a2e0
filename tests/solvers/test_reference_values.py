from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import policylab as pl

REFERENCE = Path(__file__).parents[1] / "reference"
TURMOIL = {"rho_eps": 0.9, "sigma_eps": 1.0}
EXPERIMENTS = {
    "calm": {},
    "turmoil": TURMOIL,
    "average-calm": {"is_rate": "average"},
    "average-turmoil": {"is_rate": "average", **TURMOIL},
    "yield-curve": {"lambda_yc": 1},
}
TABLES = {1: "calm", 2: "turmoil", 3: "average-calm", 4: "yield-curve"}


def rows(name):
    return pd.read_csv(REFERENCE / name).to_dict("records")


@pytest.mark.parametrize("row", rows("volatilities.csv"), ids=lambda row: "-".join(list(row.values())[:4]))
def test_volatilities(row):
    settings = {name: row[name] for name in ("method", "policy", "procedure")}
    std = pl.solve(**settings, **EXPERIMENTS[row["experiment"]]).volatilities()
    for name in ("pi", "y", "i", "i1", "i3", "i12"):
        assert std[name] == pytest.approx(row[name], abs=1e-6)


def test_reaction_functions():
    table = pd.read_csv(REFERENCE / "reaction_functions.csv")
    for (number, policy, procedure), group in table.groupby(["table", "policy", "procedure"]):
        case = pl.solve(
            policy=policy, procedure=procedure, method="fixed-point", **EXPERIMENTS[TABLES[number]]
        )
        table.loc[group.index, "ours"] = case.reaction_function().loc[group.state, "i"].to_numpy()
    np.testing.assert_allclose(table.ours, table.converged, atol=1e-6)
    commitment = table[(table.policy == "commitment") & (table.table != 3)]
    assert (len(commitment), ((commitment.ours - commitment.printed).abs() <= 0.002).sum()) == (129, 128)


@pytest.mark.parametrize("row", rows("meeting_frequency.csv"))
def test_meeting_frequency(row):
    settings = {name: row[name] for name in ("meetings_per_year", "policy", "procedure")}
    std = pl.solve(**settings, **EXPERIMENTS[row["regime"]]).volatilities()
    for name in ("pi", "y", "i", "i1", "i3"):
        assert std[name] == pytest.approx(row[name], abs=1e-6)
