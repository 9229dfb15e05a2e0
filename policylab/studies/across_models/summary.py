"""Whether a rule travels from one model to another, and what a rule for all of them costs."""

from collections.abc import Iterator, Sequence

import pandas as pd

from policylab.economy.rules.family import AVERAGE, WORST
from policylab.report.contents import Table, Term
from policylab.report.words import capitalised, listed, number, percent, share
from policylab.studies.across_models.trials import GIVEN, NAMES, Trials, best_for, trials
from policylab.studies.shared.arrangement import Arrangement
from policylab.studies.shared.reading_tables import beside
from policylab.studies.shared.wording import first, opening

MOST_SETTINGS = 2
MOST_NAMED = 2
MOST_TABLED = 12


def findings(run: Arrangement) -> Iterator[str]:
    for setting in trials(run)[:MOST_SETTINGS]:
        for sentence in (*_borrowed(setting), *_joint(run, setting), *_given(setting)):
            yield opening(run, setting.keys, sentence)
    if run.is_sweep and (table := run.table("across_models")) is not None:
        for model, rows in table[table["policy"] == "rule"].groupby("model", sort=False):
            unique = share(int((rows["outcome"] == "unique").sum()), len(rows))
            yield f"In {model}, the given rule has a unique stable solution in {unique} of the cases."


def _borrowed(setting: Trials) -> Iterator[str]:
    models = list(setting.outcomes.columns)
    pairs = [
        (best_for(tuned), model)
        for tuned in models
        for model in models
        if model != tuned and best_for(tuned) in setting.outcomes.index
    ]
    if failed := [pair for pair in pairs if setting.fault(*pair)]:
        rules = list(dict.fromkeys(rule for rule, _ in failed))
        parts = [f"{rule} {_faults(setting, rule)}" for rule in rules[:MOST_NAMED]]
        parts += [f"{len(rules)} of the models' own best rules fail somewhere"] * bool(rules[MOST_NAMED:])
        yield f"{'; '.join(parts)}."
    elif pairs := [pair for pair in pairs if pd.notna(setting.excess.at[pair])]:
        rule, model = max(pairs, key=lambda pair: setting.excess.at[pair])
        yield (
            "the best rule for each model works in every other, and costs most where "
            f"{model} gets {rule}: the loss is {percent(setting.excess.at[rule, model])} above its lowest."
        )


def _joint(run: Arrangement, setting: Trials) -> Iterator[str]:
    for policy in (AVERAGE, WORST):
        if (rule := NAMES[policy]) not in setting.outcomes.index:
            continue
        values, table = [], run.table("optimal_rule")
        if table is not None:
            for key, value in {**setting.keys, "policy": policy}.items():
                table = table[table[key] == value]
            table = table.drop_duplicates("parameter")
            values = [
                f"{name} = {number(one)}" for name, one in zip(table.parameter, table.value, strict=True)
            ]
        yield f"{rule}{f', with {listed(values)},' * bool(values)} {_cost(setting, rule)}."


def _given(setting: Trials) -> Iterator[str]:
    if GIVEN not in setting.outcomes.index:
        return
    if faults := _faults(setting, GIVEN):
        yield f"{GIVEN} {faults}."
    elif setting.has_losses:
        yield f"{GIVEN} {_cost(setting, GIVEN)}."
    else:
        yield f"{GIVEN} has a unique stable solution in {listed(setting.outcomes.columns)}."


def _faults(setting: Trials, rule: str) -> str:
    words = {
        "indeterminate": "is indeterminate",
        "explosive": "is explosive",
        "infinite": "has an infinite loss",
    }
    where = {
        fault: [one for one in setting.outcomes if setting.fault(rule, str(one)) == fault] for fault in words
    }
    return listed(
        f"{words[fault]} in {listed(map(str, models))}" for fault, models in where.items() if models
    )


def _cost(setting: Trials, rule: str) -> str:
    excess = setting.excess.loc[rule]
    if excess.isna().any():
        losses = setting.losses.loc[rule].dropna()
        return f"has a loss of {listed(f'{number(loss)} in {model}' for model, loss in losses.items())}"
    if excess.max() == 0:
        return "reaches the lowest loss of such a rule in every model"
    return f"is at most {percent(excess.max())} above a model's lowest loss, in {excess.idxmax()}"


def terms(run: Arrangement) -> Iterator[Term]:
    if any(one.has_losses for one in trials(run)):
        yield Term("loss", "the scenario's one measure for all the models, on average in the long run")


def summaries(run: Arrangement) -> Iterator[Table]:
    settings, cut = first(trials(run), MOST_TABLED)
    if not settings:
        return
    has_excess = any(one.has_excess for one in settings)
    if has_excess:
        note = "The lowest is that of the best rule of the same form for that model."
        title = "Each rule's loss in each model, % above the lowest there"
        yield _table("across-models", title, settings, "excess", note + cut, in_console=True)
    note = "The long-run average of the common loss." * any(one.has_losses for one in settings)
    title = f"Each rule's {'loss' if note else 'solution'} in each model"
    yield _table("losses-across-models", title, settings, "losses", note + cut, in_console=not has_excess)


def _table(
    name: str, title: str, settings: Sequence[Trials], grid: str, note: str, *, in_console: bool
) -> Table:
    labels, rows = [], []
    for setting in settings:
        for rule, values in getattr(setting, grid).iterrows():
            labels.append({**setting.keys, "Rule": capitalised(rule)})
            rows.append(
                {
                    model: setting.fault(rule, model) or (value if setting.has_losses else "unique")
                    for model, value in values.items()
                }
            )
    frame = beside(pd.DataFrame(labels), pd.DataFrame(rows))
    decimals = dict.fromkeys(rows[0], 1) if grid == "excess" else {}
    return Table(name, title, frame, len(labels[0]), note.strip(), decimals, in_console)
