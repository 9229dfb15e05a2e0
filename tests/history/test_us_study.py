"""The scenario of docs/us-study.md still reads the real series. Its estimate is too slow for a test."""

import re
from pathlib import Path

import pandas as pd

import policylab as pl

PAGE = Path(__file__).parents[2] / "docs" / "us-study.md"
SERIES = {
    "us_macro_monthly": {"pcepi": "PCEPI", "unrate": "UNRATE"},
    "us_fed_funds_daily": {"effective": "DFF"},
    "us_eurodollar_deposit_daily": {"1m": "DED1", "3m": "DED3"},
}


def test_the_scenario_reads_every_month_and_finds_the_crisis(public_data, tmp_path):
    for file, names in SERIES.items():
        table = pd.read_csv(public_data / "series" / f"{file}.csv", index_col=0).rename(columns=names)
        for name in names.values():
            table[name].to_csv(tmp_path / f"{name}.csv")
    scenario = re.search(r"```toml\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)[1]
    calibrated = re.sub(r"\[estimate\].*(?=\[counterfactual\])", "", scenario, flags=re.DOTALL)
    (tmp_path / "us.toml").write_text(calibrated, encoding="utf-8")
    noises = {"data.observe.pi.noise": 2.0, "data.observe.y.noise": 0.2}
    results = pl.run(tmp_path / "us.toml", set=noises, only=["likelihood", "smoothed"])
    assert results["likelihood"]["observations"][0] == 5 * 240
    premium = results["smoothed"].query("variable == 'eps3'").set_index("date")["value"]
    assert "2008-09" < premium.idxmax() < "2009-01"
