import marimo

__generated_with = "0.26.1"
app = marimo.App(width="medium", app_title="policylab explorer", css_file="explorer.css")


@app.cell
def _():
    import marimo as mo

    from policylab.explorer import controls, setting, views, widgets
    from policylab.explorer.markup import render
    from policylab.explorer.summary import opening, summary

    return controls, mo, opening, render, setting, summary, views, widgets


@app.cell
def _(mo, opening):
    mo.Html(opening())
    return


@app.cell
def _(mo, setting):
    get_premiums, set_premiums = mo.state(setting.preset("calm"))
    get_view, set_view = mo.state("Ranking")
    get_pinned, set_pinned = mo.state(None)
    get_resets, set_resets = mo.state(0)
    return get_pinned, get_premiums, get_resets, get_view, set_pinned, set_premiums, set_resets, set_view


@app.cell
def _(mo, set_premiums, set_resets, setting):
    def _reset(_value):
        set_premiums(setting.preset("calm"))
        set_resets(lambda count: count + 1)

    calm = mo.ui.button(label="Calm", on_click=lambda _: set_premiums(setting.preset("calm")))
    turmoil = mo.ui.button(label="Turmoil", on_click=lambda _: set_premiums(setting.preset("turmoil")))
    reset = mo.ui.button(label="Reset all", on_click=_reset)
    return calm, reset, turmoil


@app.cell
def _(controls, get_premiums, set_premiums, widgets):
    def _remember(name):
        return lambda value: set_premiums(lambda values: {**values, name: value})

    premiums = widgets.widgets_for(
        controls.PREMIUMS, get_premiums(), {one.name: _remember(one.name) for one in controls.PREMIUMS}
    )
    return (premiums,)


@app.cell
def _(controls, get_resets, set_premiums, set_view, setting, views, widgets):
    def _show_the_floor(is_on):
        if is_on:
            set_view(lambda name: name if views.VIEWS[name].heeds_floor else "Projection")

    def _give_it_a_turmoil(is_on):
        if is_on:
            set_premiums(lambda now: setting.preset("turmoil") if now == setting.preset("calm") else now)

    get_resets()  # reading it makes a reset build these afresh
    switches = widgets.widgets_for(
        controls.SWITCHES, setting.defaults(), {"bounds": _show_the_floor, "switching": _give_it_a_turmoil}
    )
    sliders = widgets.widgets_for(controls.AT_THE_SIDE, setting.defaults())
    outlook = widgets.widgets_for(controls.OF_VIEWS, setting.defaults())
    # Laid out here, so that moving one slider does not send them all to the browser again.
    groups = widgets.slider_groups(sliders)
    return groups, outlook, sliders, switches


@app.cell
def _(groups, switches, widgets):
    widgets.side_panel(switches, groups)
    return


@app.cell
def _(calm, controls, mo, premiums, reset, turmoil, widgets):
    _presets = mo.hstack([calm, turmoil, reset], justify="start", gap=0.4)
    mo.Html(
        f'<div class="lab-row"><div>{_presets}</div>{widgets.laid_out(controls.PREMIUMS, premiums)}</div>'
    )
    return


@app.cell
def _(mo, set_pinned):
    # Buttons that read `current` would be rebuilt at every move, and a click on the old one is lost.
    latest = {}
    pin = mo.ui.button(label="Pin this setting", on_click=lambda _: set_pinned(dict(latest)))
    unpin = mo.ui.button(label="Unpin", on_click=lambda _: set_pinned(None))
    return latest, pin, unpin


@app.cell
def _(latest, outlook, premiums, sliders, switches):
    current = {**switches.value, **sliders.value, **premiums.value, **outlook.value}
    latest.update(current)
    return (current,)


@app.cell
def _(current, get_pinned, mo, outlook, summary):
    # Both settings meet the same shock, from the same start.
    pinned = get_pinned() and get_pinned() | outlook.value
    mo.Html(summary(current, pinned))
    return (pinned,)


@app.cell
def _(current, mo, pin, pinned, render, setting, unpin):
    _parts = [pin, mo.Html('<div class="lab-note">to compare another with it.</div>')]
    if pinned is not None:
        _changes = setting.differences(pinned, current)
        _parts = [pin, unpin, mo.Html(render("differences", differences=_changes))]
    mo.hstack(_parts, justify="start", align="center", gap=0.4, wrap=True)
    return


@app.cell
def _(get_view, mo, set_view, views):
    view = mo.ui.radio(views.VIEWS, get_view(), inline=True, on_change=lambda one: set_view(one.name))
    view
    return (view,)


@app.cell
def _(mo, outlook, setting, switches, view, widgets):
    _own = setting.own_controls(switches.value, view.value.parts)
    mo.Html(f'<div class="lab-row lab-own">{widgets.laid_out(_own, outlook)}</div>')
    return


@app.cell
def _(current, mo, pinned, view, views):
    if view.value.is_simulated:
        mo.output.replace(mo.Html('<div class="lab-note lab-wait" role="status">Simulating…</div>'))
    _width = str(mo.query_params().get("width"))
    mo.Html(views.charts(view.value, current, pinned, int(_width) if _width.isdecimal() else views.PHONE))
    return


@app.cell
def _(current, mo, pinned, view, views):
    def _download(chosen, name, label):
        return mo.download(
            lambda: views.scenario_file(view.value, chosen).encode(), name, "application/toml", label=label
        )

    _buttons = [_download(current, "explorer.toml", "Download this setting")]
    if pinned is not None:
        _buttons.append(_download(pinned, "pinned.toml", "Download the pinned one"))
    _hint = mo.Html('<div class="lab-note">Repeat it with <code>policylab run explorer.toml</code>.</div>')
    mo.hstack([*_buttons, _hint], justify="start", align="center", wrap=True)
    return


if __name__ == "__main__":
    app.run()
