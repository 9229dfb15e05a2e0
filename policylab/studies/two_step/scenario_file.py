"""The two regimes as a scenario that `policylab run` takes."""

from typing import Any

from policylab.results.results import Results

FILE = "switching.toml"
REGIMES = ("calm", "turmoil")
# With [switching], these are refused or have no meaning.
LEFT_OUT = ("method", "meetings_per_year", "redraw_probability")


def scenario_text(results: Results) -> str:
    import tomli_w

    about, rows = results.record["about"], results["two_step"].set_index("in_regime")
    names, shock = about["two_step"], results.record["scenario"]["two_step"]["shock"]
    columns = {names[column]: column for column in ("std", "persistence") if names[column]}
    procedures: list[Any] = about["procedures"]
    left_out = {*LEFT_OUT, *columns, *["procedure"] * bool(procedures)}
    sample = "a simulated sample" if about["data"]["simulated"] else "the data"
    scenario = {
        "title": "Calm and turmoil: a two-step estimate",
        "description": (
            f"First {shock} was smoothed from {sample}, in a model with one regime. Then two regimes were "
            "fitted to it, as if it had been observed. The other parameters are those of the first step."
        ),
        **about["model_tables"],
        "parameters": {name: value for name, value in names["settings"].items() if name not in left_out},
        "regimes": {
            regime: {name: float(rows.loc[regime, column]) for name, column in columns.items()}
            for regime in REGIMES
        },
        "switching": {
            "mean_duration": {
                regime: min(float(rows.loc[regime, "mean_duration"]), 1e9) for regime in REGIMES
            }
        },
    }
    return tomli_w.dumps(scenario | ({"compare": {"procedure": procedures}} if procedures else {}))
