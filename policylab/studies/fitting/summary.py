"""A fit in sentences and short tables."""

from collections.abc import Iterator

import pandas as pd

from policylab.data.labels import maturity_name
from policylab.data.understood import HEADINGS, Understood, condensed
from policylab.report.contents import Caution, Table, Term
from policylab.report.words import capitalised, counted, listed, number, share
from policylab.results.results import Results
from policylab.studies.fitting.piazzesi_summary import piazzesi_findings, piazzesi_summaries
from policylab.studies.shared.pricers import pricer_words

_ERROR_HEADINGS = {
    "mean_absolute_bp": "Model",
    "nelson_siegel_bp": "Nelson-Siegel",
    "test_mean_absolute_bp": "Model, later",
    "test_nelson_siegel_bp": "Nelson-Siegel, later",
}
_PHASE_HEADINGS = {"tightening": "Tightening", "status_quo": "Status quo", "easing": "Easing"}


def findings(results: Results) -> Iterator[str]:
    record = results.record
    sample, figures = record["sample"], record["diagnostics"]
    what = "simulated yields" if sample["simulated"] else "yields"
    lead = (
        f"The mean absolute error is {figures['mean_absolute_bp']:.1f} bp, on {sample['dates']:,} "
        f"{sample['frequency']} dates of {what} at {listed(map(maturity_name, sample['maturities']), 12)}."
    )
    caveats = record.get("caveats", [])
    yield from map(Caution, caveats)
    if figures["converged"]:
        yield lead
    else:
        yield Caution(f"The fit did not converge, so these are not estimates. {figures['message']}")
        yield lead
    if figures["nelson_siegel_bp"] is not None:
        yield (
            "A Nelson-Siegel curve, with three factors chosen freely on every date, leaves "
            f"{figures['nelson_siegel_bp']:.1f} bp."
        )
    if (test := sample["test"]) and figures["test_mean_absolute_bp"] is not None:
        rival = figures["test_nelson_siegel_bp"]
        beside = "" if rival is None else f" (Nelson-Siegel: {rival:.1f} bp)"
        yield (
            f"On {counted(test['dates'], 'later date')} up to {test['to']}, with the parameters held, the "
            f"error is {figures['test_mean_absolute_bp']:.1f} bp{beside}."
        )
    yield from _recovery(results["parameters"])
    if "cycles" in results:
        yield from _phases(results["cycles"])
    yield from (Caution(f"Warning: {warning}") for warning in record["warnings"] if warning not in caveats)
    if results.record["model"] == "piazzesi":
        yield from piazzesi_findings(results)


def terms(results: Results) -> Iterator[Term]:
    yield Term("error", "an observed yield less the model's; a basis point (bp) is 0.01 percentage points")
    if results.record["diagnostics"]["nelson_siegel_bp"] is not None:
        yield Term("Nelson-Siegel", "a flexible curve with no theory of policy, as a benchmark")


def methods(results: Results) -> Iterator[str]:
    record = results.record
    yield pricer_words(record["model"])
    yield f"Fitted by: {record['method']}."
    if record["diagnostics"]["converged"]:
        yield record["diagnostics"]["message"]


def summaries(results: Results) -> Iterator[Table]:
    yield _errors(results["errors"])
    yield _parameters(results["parameters"])
    yield _columns([Understood(**row) for row in results.record["sample"].get("columns", [])])
    if "cycles" in results:
        yield _cycles(results["cycles"])
    if results.record["model"] == "piazzesi":
        yield from piazzesi_summaries(results)


def _recovery(parameters: pd.DataFrame) -> Iterator[str]:
    if "true_value" not in parameters:
        return
    known = parameters[parameters["status"] != "derived"].dropna(subset=["true_value", "standard_error"])
    near = (known["value"] - known["true_value"]).abs() <= 2 * known["standard_error"]
    if len(known):
        yield f"{near.sum()} of {len(known)} estimates lie within two standard errors of their true values."


def _phases(cycles: pd.DataFrame) -> Iterator[str]:
    parts = []
    for spell, phase, words in (
        ("rises", "tightening", "runs of rises"),
        ("cuts", "easing", "runs of cuts"),
        ("pause", "status_quo", "the pauses between"),
    ):
        if len(rows := cycles[cycles["spell"] == spell]):
            chance = share(rows[phase] @ rows["dates"], rows["dates"].sum())
            parts.append(f"{chance} for {phase.replace('_', ' ')} during {words}")
    yield f"The mean smoothed probability is {listed(parts)}."


def _errors(errors: pd.DataFrame) -> Table:
    frame = errors.filter(list(_ERROR_HEADINGS)).dropna(axis=1, how="all").rename(columns=_ERROR_HEADINGS)
    frame.index = errors["maturity"].map(maturity_name)
    frame.loc["Mean"] = frame.mean()
    decimals = dict.fromkeys(frame.columns, 1)
    title = "Mean absolute pricing errors, basis points"
    return Table(
        "errors", title, frame.rename_axis("Maturity").reset_index(), decimals=decimals, in_console=True
    )


def _parameters(table: pd.DataFrame) -> Table:
    fixed, parameters = table[table["status"] == "fixed"], table[table["status"] != "fixed"]
    frame = pd.DataFrame(
        {
            "Parameter": [
                f"{capitalised(row.meaning)} ({row.parameter})"
                if isinstance(row.meaning, str) and row.meaning
                else row.parameter
                for row in parameters.itertuples()
            ],
            "Value": [_figure(value, 4) for value in parameters["value"]],
            "Standard error": [_figure(value, 2) for value in parameters["standard_error"]],
        }
    )
    if "true_value" in parameters:
        frame["True value"] = [_figure(value, 4) for value in parameters["true_value"]]
    frame["Status"] = parameters["status"]
    note = "In the pricer's own units."
    if len(fixed):
        note += f" Fixed: {listed((f'{row.parameter} = {row.value:.4g}' for row in fixed.itertuples()), 8)}."
    return Table("parameters", "Parameters", frame, note=note, in_console=True)


def _columns(rows: list[Understood]) -> Table:
    frame = pd.DataFrame(condensed(rows, longest_name=22), columns=list(HEADINGS))
    return Table("columns", "How the files' columns were understood", frame, in_console=True)


def _figure(value: float, digits: int) -> str:
    return "" if pd.isna(value) else number(value, digits).replace(",", "")


def _cycles(cycles: pd.DataFrame) -> Table:
    frame = pd.DataFrame(
        {
            "Period": cycles["from"] + " to " + cycles["to"],
            "Policy": cycles["spell"],
            "Moves": cycles["moves"],
            "Change": cycles["change"],
            **{heading: cycles[name] for name, heading in _PHASE_HEADINGS.items()},
        }
    )
    return Table(
        "cycles",
        "Mean probability of each phase in the bank's cycles",
        frame,
        decimals=dict.fromkeys(["Change", *_PHASE_HEADINGS.values()], 2),
        note="A run goes from its first move to its last, and its change is in percentage points. On the day "
        "of a move the phase is known; on other days it is inferred.",
    )
