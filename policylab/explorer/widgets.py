"""The explorer's controls, made from the lists in `setting`."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

import marimo as mo

from policylab.explorer.setting import GROUPS, OF_POLICY, SWITCHES, Setting, Slider


def sliders(described: Iterable[Slider], values: Setting) -> Any:
    return mo.ui.dictionary(
        {
            one.name: mo.ui.slider(
                one.low, one.high, one.step, value=values[one.name], show_value=True, full_width=True
            )
            for one in described
        }
    )


def side_sliders(values: Setting) -> Any:
    return sliders([one for group in (*GROUPS.values(), *OF_POLICY.values()) for one in group], values)


def switches() -> Any:
    return mo.ui.dictionary(
        {
            name: mo.ui.dropdown(
                choices, value=next(iter(choices)), label=label, allow_select_none=False, full_width=True
            )
            for name, (label, choices) in SWITCHES.items()
        }
    )


def labelled(slider: Slider, controls: Any) -> mo.Html:
    """A slider under its meaning and the name that a scenario gives it."""
    label = f'<div class="lab-slider">{escape(slider.label)}<code>{slider.name}</code></div>'
    return mo.Html(
        f'<div role="group" aria-label="{slider.name}" style="flex: 1 1 14rem">'
        f"{label}{controls[slider.name]}</div>"
    )


def _group(title: str, described: Sequence[Slider], controls: Any) -> mo.Html:
    heading = f'<div class="lab-heading">{escape(title)}</div>' if title else ""
    return mo.Html(f"<div>{heading}{''.join(labelled(one, controls).text for one in described)}</div>")


def slider_groups(controls: Any) -> dict[str, mo.Html]:
    """The side sliders laid out, by their group's title or their policy."""
    titled = {title: _group(title, described, controls) for title, described in GROUPS.items()}
    return titled | {policy: _group("", described, controls) for policy, described in OF_POLICY.items()}


def side_panel(chosen: Any, groups: dict[str, mo.Html]) -> mo.Html:
    policy, *others = chosen.values()
    own = [groups[policy.value]] if policy.value in OF_POLICY else []
    parts = [policy, *own, *others, *(groups[title] for title in GROUPS)]
    return mo.sidebar([mo.vstack(parts, gap=0.3)], width="19rem")
