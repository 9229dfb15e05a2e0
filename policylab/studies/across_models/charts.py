"""Each rule's loss in each model, and the models' responses to the shocks that they share."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from policylab.economy.rules.family import AVERAGE, WORST
from policylab.report import canvas
from policylab.report.contents import Chart
from policylab.report.style import FAINT, other_look
from policylab.report.words import capitalised, number, percent
from policylab.studies.across_models.trials import GIVEN, NAMES, Trials, trials
from policylab.studies.shared.arrangement import Arrangement, Group
from policylab.studies.shared.panels import MOST_SERIES
from policylab.studies.shared.titles import (
    between,
    signed,
    subject,
    the_shock,
    titled,
)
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
        yield Chart(
            f"across-models-{run.name_of(setting.keys)}", caption + note, partial(_draw_losses, run, setting)
        )
    yield from _responses(run)


def _draw_losses(run: Arrangement, setting: Trials) -> Figure:
    grid = setting.excess if setting.has_excess else setting.losses
    rules, models = list(grid.index), list(grid.columns[:MOST_MODELS])
    columns = 2 if len(models) == 4 else min(len(models), COLUMNS)
    figure, panels = canvas.panel_list(
        _headline(setting) + f" ({setting.label})" * bool(setting.label),
        len(models),
        columns,
        subtitle="Each rule's loss in each model: further left is better",
        height=0.1 + 0.24 * len(rules),
        narrowest=1.2,
        share_x="none" if rules[1:] else "all",
        share_y="all",
    )
    looks = [run.policy_look(POLICY_OF.get(rule, "optimal-rule")) for rule in rules]
    for panel, model in zip(panels, models, strict=True):
        values = np.nan_to_num(grid[model].to_numpy(dtype=float), posinf=0.0, neginf=0.0)
        for row, (rule, value) in enumerate(zip(rules, values, strict=True)):
            if np.isfinite(grid.at[rule, model]):
                panel.plot(value, row, **looks[row].point())
            text = (
                (percent if setting.has_excess else number)(value)
                if np.isfinite(grid.at[rule, model])
                else "n/a"
            )
            if setting.fault(rule, model):
                # At the left end, the rule would look like the best.
                panel.axhspan(row - 0.34, row + 0.34, color=FAINT, linewidth=0)
            canvas.remark(panel, setting.fault(rule, model) or text, max(value, 0), row)
        shown = values if rules[1:] else np.nan_to_num(grid.to_numpy(dtype=float), posinf=0.0, neginf=0.0)
        reach = shown.max() if shown.max() > 0 else 1
        panel.set_xlim(min(0, shown.min()) - 0.08 * reach, 1.1 * reach)
        canvas.guides(panel, "x")
        unit = "Loss, % above the lowest" if setting.has_excess else "Loss"
        canvas.label(panel, title=f"In {run.value_label('model', model)}", x=unit)
    canvas.name_rows(panels[0], map(capitalised, rules))
    return figure


def _headline(setting: Trials) -> str:
    worst = setting.excess.dropna().max(axis=1)
    joint = worst[worst.index.isin([NAMES[AVERAGE], NAMES[WORST]])]
    if len(joint):
        return f"One rule keeps the loss at most {percent(joint.min())} above each model's lowest"
    if len(worst):
        rule = str(worst.idxmin())
        return f"{capitalised(rule)}: the loss is at most {percent(worst[rule])} above each model's lowest"
    whose = "The given rule's loss" if list(setting.losses.index) == [GIVEN] else "The loss"
    return f"{whose} is {between(setting.losses, partial(signed, digits=3))}, depending on the model"


def _responses(run: Arrangement) -> Iterator[Chart]:
    models = run.about.get("models", {})
    common = run.about.get("common_shocks", [])
    shocks = run.chosen_shocks(common) if "shocks" in run.chosen else common[:MOST_SHOCKS]
    if len(models) < 2 or not shocks or (table := run.ends("irf")) is None:
        return
    variables = run.main_variables(4)
    table = run.within_periods(table[table["shock"].isin(shocks) & table["variable"].isin(variables)])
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
    own = group.rows[(group.rows["shock"] == shocks[0]) & (group.rows["variable"] == variables[0])]
    peaks = between(own["response"].abs().round(13).groupby(own["model"]).max())
    title = f"{the_shock(run, shocks[0])} moves {subject(run, variables[0])} by {peaks} at its peak"
    subtitle = "Responses to an innovation of one standard deviation" + f": {group.label}" * bool(group.label)
    figure, panels = canvas.new_figure(
        titled(run, title), len(shocks), len(variables), subtitle=subtitle, height=1.2, share_x="all"
    )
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
            panel.plot(dates, rows["response"].round(13), **other_look(place).line())
            keys[run.value_label("model", model)] = canvas.line_key(other_look(place))
            ends.append(dates.max())
    panels[0, 0].set_xlim(0, min(ends) or 1)
    for (row, column), panel in np.ndenumerate(panels):
        canvas.zero_line(panel)
        name = variables[column]
        canvas.label(
            panel,
            title=f"{run.label(name)} ({run.unit(name)})" * (row == 0),
            x=("Years" if in_years else run.periods) * (row == len(shocks) - 1),
            y=run.shock_label(shocks[row]) * (column == 0),
        )
    canvas.legend(figure, keys)
    return figure
