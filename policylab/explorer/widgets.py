"""The explorer's widgets, made from the lists in `controls`."""

from collections.abc import Callable, Iterable, Mapping
from html import escape
from typing import Any

import marimo as mo

from policylab.explorer.controls import GROUPS, OF_SWITCH, Slider, Switch
from policylab.explorer.setting import Setting


def widgets_for(
    controls: Iterable[Slider | Switch], values: Setting, on_change: Mapping[str, Callable[[Any], None]] = {}
) -> Any:
    """A dictionary of widgets, which start at these values."""
    return mo.ui.dictionary(
        {one.name: _widget(one, values[one.name], on_change.get(one.name)) for one in controls}
    )


def _widget(control: Slider | Switch, value: Any, on_change: Callable[[Any], None] | None) -> Any:
    shared: dict[str, Any] = {"full_width": True, "on_change": on_change}
    if isinstance(control, Slider):
        return mo.ui.slider(control.low, control.high, control.step, value, show_value=True, **shared)
    chosen = control.label_of(value)
    return mo.ui.dropdown(control.choices, chosen, label=control.label, allow_select_none=False, **shared)


def laid_out(controls: Iterable[Slider | Switch], widgets: Any) -> str:
    """Each slider under its meaning and, if it is a parameter, the name that a scenario gives it."""
    parts = []
    for one in controls:
        label = ""
        if isinstance(one, Slider):
            code = f"<code>{one.name}</code>" if one.start is None else ""
            label = f'<div class="lab-slider">{escape(one.label)}{code}</div>'
        parts.append(
            f'<div class="lab-control" role="group" aria-label="{one.name}">{label}{widgets[one.name]}</div>'
        )
    return "".join(parts)


def slider_groups(widgets: Any) -> dict[Any, mo.Html]:
    """The side sliders laid out, by their group's title or by the switch that brings them."""
    groups = {key: laid_out(group, widgets) for key, group in OF_SWITCH.items()}
    titled = {
        title: f'<div class="lab-heading">{escape(title)}</div>{laid_out(group, widgets)}'
        for title, group in GROUPS.items()
    }
    return {key: mo.Html(f"<div>{text}</div>") for key, text in [*groups.items(), *titled.items()]}


def side_panel(switches: Any, groups: dict[Any, mo.Html]) -> mo.Html:
    parts = []
    for name, switch in switches.items():
        parts += [switch, *(groups[key] for key in OF_SWITCH if key == (name, switch.value))]
    return mo.sidebar([mo.vstack([*parts, *(groups[title] for title in GROUPS)], gap=0.3)], width="19rem")
