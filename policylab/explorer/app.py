import marimo

__generated_with = "0.26.1"
app = marimo.App(width="medium", app_title="policylab explorer", css_file="explorer.css")


@app.cell
def _():
    import marimo as mo

    from policylab.explorer import setting, views, widgets

    return mo, setting, views, widgets


@app.cell
def _(mo):
    mo.Html(
        '<h1 class="lab-title">Which rate should a central bank target?</h1>'
        '<div class="lab-note">The repo rate (RR), the one-month rate (1MR) or the three-month rate (3MR)? '
        "Make the shocks to risk premiums larger, and watch the ranking. "
        '<span class="lab-small">The menu at the top left has the other controls.</span></div>'
    )
    return


@app.cell
def _(mo):
    get_regime, set_regime = mo.state("calm")
    get_resets, set_resets = mo.state(0)
    return get_regime, get_resets, set_regime, set_resets


@app.cell
def _(mo, set_regime, set_resets):
    def _reset(_value):
        set_regime("calm")
        set_resets(lambda count: count + 1)

    calm = mo.ui.button(label="Calm", on_click=lambda _: set_regime("calm"))
    turmoil = mo.ui.button(label="Turmoil", on_click=lambda _: set_regime("turmoil"))
    reset = mo.ui.button(label="Reset all", on_click=_reset)
    return calm, reset, turmoil


@app.cell
def _(get_regime, setting, widgets):
    premiums = widgets.sliders(setting.PREMIUMS, setting.preset(get_regime()))
    return (premiums,)


@app.cell
def _(get_resets, setting, widgets):
    get_resets()  # reading it makes a reset build these afresh
    switches = widgets.switches()
    sliders = widgets.side_sliders(setting.defaults())
    # Laid out here, so that moving one slider does not send them all to the browser again.
    groups = widgets.slider_groups(sliders)
    return groups, sliders, switches


@app.cell
def _(groups, switches, widgets):
    widgets.side_panel(switches, groups)
    return


@app.cell
def _(calm, mo, premiums, reset, setting, turmoil, widgets):
    _presets = mo.hstack([calm, turmoil, reset], justify="start", gap=0.4)
    _sliders = "".join(widgets.labelled(one, premiums).text for one in setting.PREMIUMS)
    mo.Html(f'<div class="lab-row">{_presets}{_sliders}</div>')
    return


@app.cell
def _(premiums, sliders, switches):
    current = {**switches.value, **sliders.value, **premiums.value}
    return (current,)


@app.cell
def _(current, mo, views):
    mo.Html(views.summary(current))
    return


@app.cell
def _(mo, views):
    view = mo.ui.radio(views.VIEWS, value="Ranking", inline=True)
    shock = mo.ui.dropdown(views.SHOCKS, value="1-month premium", label="Shock", allow_select_none=False)
    return shock, view


@app.cell
def _(mo, shock, view):
    mo.vstack([view, shock] if view.value.needs_shock else [view], gap=0.3)
    return


@app.cell
def _(current, mo, shock, view, views):
    mo.Html(views.charts(current, view.value, shock.value))
    return


@app.cell
def _(current, mo, setting):
    _button = mo.download(
        lambda: setting.scenario_file(current).encode(),
        filename="explorer.toml",
        mimetype="application/toml",
        label="Download this setting",
    )
    _hint = mo.Html('<div class="lab-note">Repeat it with <code>policylab run explorer.toml</code>.</div>')
    mo.hstack([_button, _hint], justify="start", align="center", wrap=True)
    return


if __name__ == "__main__":
    app.run()
