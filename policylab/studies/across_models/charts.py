"""Each rule's loss in each model, and the models' responses to the shocks that they share."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from policylab.economy.rules.family import AVERAGE, WORST
from policylab.report import canvas
from policylab.report.contents import Chart
from policylab.report.style import FAINT, look
from policylab.report.words import number, percent
from policylab.studies.across_models.trials import GIVEN, NAMES, Trials, capitalised, trials
from policylab.studies.shared.arrangement import Arrangement, Group
from policylab.studies.shared.panels import MOST_SERIES
from policylab.studies.shared.wording import first

MOST_CHARTS = 4
MOST_SHOCKS = 4
MOST_MODELS = 12
COLUMNS = 3
POLICY_OF = {name: policy for policy, name in NAMES.items()}


def charts(run: Arrangement) -> Iterator[Chart]:
    settings, note = first([one for one in trials(run) if one.has_losses], MOST_CHARTS)
    for setting in settings:
        measure = "percent above the lowest that a rule of this form reaches there" * setting.has_excess
        caption = f"Each rule's unconditional loss in each model{f', in {measure}' * bool(measure)}."
        caption += (
            " The panels' scales differ." * (len(setting.losses) > 1)
            + first(list(setting.losses), MOST_MODELS, "models")[1]
        )
        yield Chart(f"across-models-{setting.label}", caption + note, partial(_draw_losses, run, setting))
    yield from _responses(run)


def _draw_losses(run: Arrangement, setting: Trials) -> Figure:
    grid = setting.excess if setting.has_excess else setting.losses
    rules, models = list(grid.index), list(grid.columns[:MOST_MODELS])
    columns = 2 if len(models) == 4 else min(len(models), COLUMNS)
    figure, panels = canvas.new_figure(
        _headline(setting) + f" ({setting.label})" * bool(setting.label),
        -(-len(models) // columns),
        columns,
        height=0.5 + 0.24 * len(rules),
        share_x="none" if rules[1:] else "all",
        share_y="all",
    )
    looks = [run.policy_look(POLICY_OF.get(rule, "optimal-rule")) for rule in rules]
    for panel, model in zip(panels.flat, models, strict=False):
        values = np.nan_to_num(grid[model].to_numpy(dtype=float), posinf=0.0, neginf=0.0)
        for row, (rule, value) in enumerate(zip(rules, values, strict=True)):
            panel.barh(row, value, 0.68, **looks[row].bar())
            text = (
                (percent if setting.has_excess else number)(value)
                if np.isfinite(grid.at[rule, model])
                else "n/a"
            )
            if setting.fault(rule, model):
                # Without a bar, the rule would look like the best.
                panel.axhspan(row - 0.34, row + 0.34, color=FAINT, linewidth=0)
            canvas.remark(panel, setting.fault(rule, model) or text, max(value, 0), row)
        shown = values if rules[1:] else np.nan_to_num(grid.to_numpy(dtype=float), posinf=0.0, neginf=0.0)
        panel.set_xlim(min(0, shown.min()), 1.35 * shown.max() if shown.max() > 0 else 1)
        panel.tick_params(axis="y", length=0)
        canvas.guides(panel, "x")
        unit = "Loss, % above the lowest" if setting.has_excess else "Loss"
        canvas.label(panel, title=f"In {model}", x=unit)
    for panel in panels.flat[len(models) :]:
        panel.set_visible(False)
    canvas.name_rows(panels[0, 0], map(capitalised, rules), lines=2)
    return figure


def _headline(setting: Trials) -> str:
    worst = setting.excess.dropna().max(axis=1)
    joint = worst[worst.index.isin([NAMES[AVERAGE], NAMES[WORST]])]
    if len(joint):
        return f"One rule keeps the loss at most {percent(joint.min())} above each model's lowest"
    return (
        "The given rule's loss in each model"
        if list(setting.losses.index) == [GIVEN]
        else "How each rule fares in each model"
    )


def _responses(run: Arrangement) -> Iterator[Chart]:
    models = run.about.get("models", {})
    shocks = run.about.get("common_shocks", [])[:MOST_SHOCKS]
    if len(models) < 2 or not shocks or (table := run.ends("irf")) is None:
        return
    variables = run.main_variables(4)
    table = table[table["shock"].isin(shocks) & table["variable"].isin(variables)]
    groups, note = first(run.groups(table, [name for name in run.varied if name != "model"]), MOST_CHARTS + 1)
    for group in groups:
        caption = (
            "Responses to an innovation of one standard deviation, which each model has its own size for."
        )
        note += first(list(models), MOST_SERIES, "models")[1] * (group is groups[0])
        draw = partial(_draw_responses, run, group, shocks, variables)
        yield Chart(f"responses-across-models-{group.name}", caption + note, draw)


def _draw_responses(
    run: Arrangement, group: Group, shocks: Sequence[str], variables: Sequence[str]
) -> Figure:
    title = "The models' responses to their common shocks" + f": {group.label}" * bool(group.label)
    figure, panels = canvas.new_figure(title, len(shocks), len(variables), height=1.4, share_x="all")
    periods = {name: one["periods_per_year"] for name, one in run.about["models"].items()}
    # Models with different periods share an axis in years.
    in_years = len(set(periods.values())) > 1
    keys, ends = {}, []
    for place, model in enumerate(list(periods)[:MOST_SERIES]):
        for (shock, variable), rows in group.rows[group.rows["model"] == model].groupby(
            ["shock", "variable"]
        ):
            dates = rows["period"] / (periods[model] if in_years else 1)
            panel = panels[shocks.index(str(shock)), variables.index(str(variable))]
            panel.plot(dates, rows["response"].round(13), **look(place).line())
            keys[model] = canvas.line_key(look(place))
            ends.append(dates.max())
    panels[0, 0].set_xlim(0, min(ends) or 1)
    for (row, column), panel in np.ndenumerate(panels):
        canvas.zero_line(panel)
        name = variables[column]
        canvas.label(
            panel,
            title=f"{name}\n({run.unit(name)})" * (row == 0),
            x=("Years" if in_years else run.periods) * (row == len(shocks) - 1),
            y=shocks[row] * (column == 0),
        )
    canvas.legend(figure, keys)
    return figure
