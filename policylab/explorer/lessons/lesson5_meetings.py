import marimo

__generated_with = "0.26.1"
app = marimo.App(app_title="How often a bank should meet")


@app.cell
def _():
    import marimo as mo
    from matplotlib.figure import Figure

    import policylab

    return Figure, mo, policylab


@app.cell(hide_code=True)
def _(mo):
    mo.md(r"""
    # 5. How often a bank should meet

    **What does a central bank lose if it may change its target only every second or third month?**

    ## The model

    Demand depends on the one-month rate. That is the repo rate $i$ plus a premium, which falls with the
    expected output gap $y$ and has a shock of its own:

    $$i_{1,t} = i_t - c\, E_t y_{t+1} + \varepsilon_{1,t}$$

    In a month without a meeting the target stands still, whatever happens. It may be the repo rate (RR) or
    the one-month rate (1MR):

    $$\begin{aligned} \text{RR:} && i_t &= i_{t-1} \\ \text{1MR:} && i_{1,t} &= i_{1,t-1} \end{aligned}$$

    The bank knows this, and sets the target with the whole wait in mind. Meetings cost nothing in the model,
    so it measures only what they are good for. The *yardstick* is

    $$\tfrac12 \left[ \lambda_\pi \operatorname{Var}(\pi) + \lambda_y \operatorname{Var}(y) \right]$$

    ## Experiment

    Let a committed bank meet from twelve down to three times a year. The slider starts in *turmoil*, with
    large and lasting shocks to premiums. Shrink them to reach calm times.
    """)


@app.cell(hide_code=True)
def _(mo):
    _label = r"Size of premium shocks, $\sigma_\varepsilon$"
    size = mo.ui.slider(0, 1.5, 0.05, 1, label=_label, show_value=True, full_width=True)
    size
    return (size,)


@app.cell
def _():
    turmoil = {"rho_eps": 0.9, "sigma_eps": 1.0}
    return (turmoil,)


@app.cell
def experiment(policylab, size, turmoil):
    results = policylab.run(
        {
            "parameters": turmoil | {"sigma_eps": size.value},
            "compare": {"procedure": ["RR", "1MR"], "meetings_per_year": [12, 6, 4, 3]},
        },
        only="ranking",
    )
    _loss = results["ranking"].pivot(index="meetings_per_year", columns="procedure", values="loss")
    costs = _loss / _loss.loc[12] - 1
    return costs, results


@app.cell(hide_code=True)
def _(Figure, costs):
    chart = Figure(figsize=(4.4, 3), layout="constrained")
    _panel = chart.subplots()
    for _name, (_colour, _line) in {"RR": ("#004488", "o-"), "1MR": ("#d55e00", "s--")}.items():
        _panel.plot(100 * costs[_name], _line, color=_colour, fillstyle="none", label=_name)
    _panel.set_title("What fewer meetings cost", fontsize=10, weight="bold", loc="left")
    _panel.set(xlabel="Meetings a year", ylabel="Rise in the yardstick, %", xticks=costs.index)
    _panel.invert_xaxis()
    _panel.spines[["top", "right"]].set_visible(False)
    _panel.legend(frameon=False)
    chart
    return (chart,)


@app.cell(hide_code=True)
def reading(costs, mo):
    cost = costs.loc[4]
    _why = (
        "Under RR a premium shock between meetings passes straight to the one-month rate, and so to demand."
        if cost["RR"] > cost["1MR"]
        else "Premiums hardly move, so the RR bank misses little between meetings. The other shocks fade "
        "slowly, and it wanted to move smoothly anyway."
    )
    mo.md(f"""
    **Meeting quarterly, and not monthly, raises the yardstick by {cost["RR"]:.1%} under RR and by
    {cost["1MR"]:.1%} under 1MR.** {_why}

    The cost under 1MR is the same wherever the slider stands. To hold a *market* rate still, the bank goes
    on moving the repo rate between meetings, and that is just the response that a premium shock calls for.
    """)
    return (cost,)


@app.cell(hide_code=True)
def _(mo):
    mo.md("""
    ## Exercises

    These do not follow the controls. Try each in a new cell before you unfold its answer, or the hidden
    cell that computes it.

    **1.** Many banks meet eight times a year. Give `meetings_per_year` a list of months, and find what that
    costs under RR in turmoil.
    """)


@app.cell(hide_code=True)
def _(policylab, turmoil):
    months = [1, 3, 4, 6, 7, 9, 10, 12]
    _twelve, _eight, _six = (
        policylab.solve(meetings_per_year=one, **turmoil).losses()["yardstick"] for one in (12, months, 6)
    )
    cost_of_eight, cost_of_six = _eight / _twelve - 1, _six / _twelve - 1
    return cost_of_eight, cost_of_six, months


@app.cell(hide_code=True)
def _(cost_of_eight, cost_of_six, mo, months):
    mo.md(f"""
    /// details | Answer
    With meetings in months {", ".join(map(str, months))}, the yardstick is {cost_of_eight:.1%} above that
    of monthly meetings. Six meetings cost {cost_of_six:.1%}.
    ///
    """)


@app.cell(hide_code=True)
def _(mo):
    mo.md("""
    **2.** Can meeting less often ever help? Compare six meetings with twelve under
    `policy="discretion"`, in calm times and in turmoil.
    """)


@app.cell(hide_code=True)
def _(policylab, turmoil):
    def _cost_of_six(**regime):
        six, twelve = (
            policylab.solve(policy="discretion", meetings_per_year=one, **regime).losses()["yardstick"]
            for one in (6, 12)
        )
        return six / twelve - 1

    discretion = {"calm": _cost_of_six(), "turmoil": _cost_of_six(**turmoil)}
    return (discretion,)


@app.cell(hide_code=True)
def _(discretion, mo):
    mo.md(f"""
    /// details | Answer
    Yes. In calm times under RR, six meetings *lower* the yardstick by {-discretion["calm"]:.1%}. A
    target that cannot be changed next month is a short promise, which a bank with discretion has no other
    way to make. In turmoil under RR the delay outweighs this, and the yardstick rises by
    {discretion["turmoil"]:.1%}.
    ///
    """)


@app.cell(hide_code=True)
def _(mo):
    mo.md("""
    **3.** Why does the experiment leave out 3MR? Try
    `policylab.solve(procedure="3MR", meetings_per_year=4)`.
    """)


@app.cell(hide_code=True)
def _(policylab):
    try:
        policylab.solve(procedure="3MR", meetings_per_year=4)
        reason = "This case has a solution."
    except policylab.NoSolutionError as _error:
        reason = str(_error)
    return (reason,)


@app.cell(hide_code=True)
def _(mo, reason):
    mo.md(f"""
    /// details | Answer
    Holding a three-month average still for three months does not pin down the months within it. The lab
    says:

    > {reason}
    ///
    """)


if __name__ == "__main__":
    app.run()
