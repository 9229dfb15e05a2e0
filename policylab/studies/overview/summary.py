"""The names that tell an economy's cases apart, each with its meaning, and how the cases were solved."""

from collections.abc import Iterator
from typing import Any

from policylab.economy.chain import OVERALL
from policylab.economy.rules.family import AVERAGE, WORST
from policylab.report.contents import Term
from policylab.report.words import counted, listed
from policylab.results.results import STANDARD_KEYS
from policylab.studies.shared.arrangement import MEETINGS, Arrangement
from policylab.studies.shared.labels import meaning, model_words

MOST_OF_A_KIND = 10
POLICIES = {
    "commitment": "the bank makes a plan, keeps to it and is believed",
    "discretion": "the bank decides afresh each period, and cannot bind itself",
    "loose-commitment": "the bank keeps to a plan until, by chance, it draws up a new one",
    "rule": "the bank follows a simple rule, with the coefficients as given",
    "optimal-rule": "the bank follows a simple rule, with the coefficients that do best",
    AVERAGE: "one simple rule for all the models, which does best on average",
    WORST: "one simple rule for all the models, which does best in the worst of them",
}
METHODS = {
    "fixed-point": "the fixed-point method of Gerlach-Kristen and Rudolf (2010), in which the bank takes "
    "some expectations as given",
    "exact": "the exact method, in which every expectation responds to policy",
}
_PLURALS = {"procedure": "procedures", "model": "models", "regime": "regimes", "policy": "policies"}
_FREQUENCIES = {12: "monthly", 4: "quarterly", 1: "annual"}


def terms(run: Arrangement) -> Iterator[Term]:
    given = run.scenario.get("descriptions", {})
    kinds = list(_PLURALS)
    for name in [*kinds, *(one for one in run.varied if one not in (*kinds, "method"))]:
        if name == "model" and "models" not in run.scenario:
            continue
        values = _values(run, name)
        if not all(isinstance(value, str) for value in values):
            yield Term(*_numbers(run, name, values, given.get(name)))
            continue
        if run.overall and name == "procedure":
            values = list(dict.fromkeys(one for value in values for one in (*value.split("/"), value)))
        described = {value: given.get(value) or _described(run, name, value) for value in values}
        shown = [value for value in values if described[value]][:MOST_OF_A_KIND]
        yield from (Term(run.value_label(name, value), described[value]) for value in shown)
        if name in run.varied and (rest := [value for value in values if value not in shown]):
            if name == MEETINGS:
                yield Term("meetings", listed(run.value_label(name, value) for value in rest))
            else:
                yield Term(f"{'other ' * bool(shown)}{_PLURALS.get(name, name)}", listed(rest))
    if run.sampled:
        drawn = listed((meaning(run, name) for name in run.sampled), 8)
        yield Term(counted(run.scenario["sample"]["draws"], "calibration"), f"draws over {drawn}")


def _values(run: Arrangement, name: str) -> list[Any]:
    """A regime or a script's step may set what no comparison lists."""
    if name in run.values and (name in run.varied or name not in ("policy", "method")):
        return run.values[name]
    if cases := run.results.record["diagnostics"].get("by_case"):
        return list(dict.fromkeys(one["case"][name] for one in cases))
    if name in run.values:
        return run.values[name]
    fixed = run.scenario.get("parameters", {}).get(name, "exact" if name == "method" else None)
    regimes = (run.scenario.get("regimes") or {"base": {}}).values()
    return [one for one in dict.fromkeys(str(own.get(name, fixed)) for own in regimes) if one != "None"]


def _described(run: Arrangement, name: str, value: str) -> str:
    if name == "policy":
        return POLICIES.get(value, "")
    if name == "regime":
        return _regime(run, value)
    if name == "model" and "models" in run.scenario:
        return str(run.about["models"].get(value, {}).get("model", ""))
    if run.overall and len(choices := value.split("/")) == len(regimes := run.scenario["regimes"]) > 1:
        return listed(f"{choice} in {regime}" for choice, regime in zip(choices, regimes, strict=True))
    return str(model_words(run, "choices").get(name, {}).get(value, ""))


def _regime(run: Arrangement, name: str) -> str:
    """Without a description, a regime is told by what it sets."""
    if run.overall and name == OVERALL:
        return "all the regimes together, as they come and go"
    if not (regimes := run.scenario.get("regimes")):
        return ""
    own = {key: value for key, value in regimes[name].items() if key not in (*run.varied, *run.sampled)}
    values = run.results.record.get("calibrations", {}).get(name, {})
    others = (key for one in regimes.values() for key in one if key not in (*run.varied, *run.sampled))
    settings = {key: values[key] for key in others if key in values} | own
    parts = [
        str(value)
        if key in STANDARD_KEYS
        else f"{meaning(run, key)} = {f'{value:g}' if isinstance(value, float) else value}"
        if not isinstance(value, dict)
        else f"its own {key}"
        for key, value in settings.items()
    ]
    return listed(parts, 4) or "the scenario's own settings"


def _numbers(run: Arrangement, name: str, values: list[Any], given: str | None) -> tuple[str, str]:
    if name == "step":
        return f"steps 1 to {len(values)}", given or "the file's solve commands, in their order"
    which = listed(f"{value:g}" for value in values)
    if values[4:]:
        which = f"{len(values):,} values from {min(values):g} to {max(values):g}"
    which += f" {run.periods.lower()}" * name.startswith("switching.mean_duration.")
    words = meaning(run, name)
    if name == MEETINGS or "." in name:
        return words, f"{given}: {which}" if given else which
    return name, f"{given or words}: {which}" if given or words != name else which


def methods(run: Arrangement) -> Iterator[str]:
    used = [METHODS[name] for name in _values(run, "method") if name in METHODS]
    frequency = _FREQUENCIES.get(run.about["periods_per_year"])
    if "models" in run.scenario:
        start = "Each model is solved"
    else:
        start = f"Model: {run.about['model']}{f' ({frequency})' * bool(frequency)}. It is solved"
    linear = ", to first order round its steady state," * run.about.get("is_nonlinear", False)
    yield f"{start}{linear} by {', and by '.join(used or [METHODS['exact']])}."
