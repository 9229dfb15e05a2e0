import marimo

__generated_with = "0.26.1"
app = marimo.App(app_title="Turmoil and the pivoting of the curve")


@app.cell
def _():
    import marimo as mo
    import pandas as pd
    from matplotlib.figure import Figure

    import policylab

    return Figure, mo, pd, policylab


@app.cell(hide_code=True)
def _(mo):
    mo.md(r"""
    # 3. Turmoil and the pivoting of the curve

    **If the bank holds one market rate still in a crisis, what happens to the others?**

    ## The model

    The rate for $j$ months is the expected average of repo rates $i$, plus a premium. That falls with the
    expected output gap $y$, and has a shock of its own, which fades:

    $$i_{j,t} = \frac1j \sum_{k=0}^{j-1} E_t (i_{t+k} - c\, y_{t+k+1}) + \varepsilon_{j,t}$$

    $$E_t\, \varepsilon_{j,t+1} = \rho_\varepsilon\, \varepsilon_{j,t}$$

    A bank may target the repo rate (RR), the one-month rate (1MR) or the three-month rate (3MR), but it has
    one instrument. The 1MR bank answers a premium shock with $i_t = -\varepsilon_{1,t}$, which keeps $i_1$
    and so output still. Markets expect the cut to fade with the shock, and so every other rate moves by

    $$i_{j,t} = \varepsilon_{j,t} -
    \frac{1 - \rho_\varepsilon^{\,j}}{j\,(1 - \rho_\varepsilon)}\, \varepsilon_{1,t}$$

    ## Experiment

    Raise premiums by one percentage point, and draw the whole curve's move in that month, under commitment.
    """)


@app.cell(hide_code=True)
def _(mo):
    _choices = {"All twelve": list(range(1, 13)), "One-month": [1], "Three-month": [3]}
    premiums = mo.ui.radio(_choices, "All twelve", label="Premiums that rise")
    persistence = mo.ui.slider(
        0, 0.95, 0.05, 0.9, label=r"Their persistence, $\rho_\varepsilon$", show_value=True, full_width=True
    )
    mo.vstack([premiums, persistence])
    return persistence, premiums


@app.cell
def _():
    procedures = ["RR", "1MR", "3MR"]
    turmoil = {"rho_eps": 0.9, "sigma_eps": 1.0}
    rates = ["i", *(f"i{months}" for months in range(1, 13))]
    return procedures, rates, turmoil


@app.cell
def experiment(pd, persistence, policylab, premiums, procedures):
    def _on_impact(procedure):
        case = policylab.solve(procedure=procedure, sigma_eps=1.0, rho_eps=persistence.value)
        # The model is linear, so the responses to several shocks add up.
        return sum(case.impulse_responses(f"eps{months}").loc[0] for months in premiums.value)

    impact = pd.DataFrame({procedure: _on_impact(procedure) for procedure in procedures})
    return (impact,)


@app.cell(hide_code=True)
def _(Figure, impact, premiums, rates):
    _looks = {"RR": ("#004488", "o-"), "1MR": ("#d55e00", "s--"), "3MR": ("#45b39a", "^:")}
    pivot = Figure(figsize=(4.4, 3.4), layout="constrained")
    _panel = pivot.subplots()
    _panel.bar(premiums.value, 1, color="#e6e6e6", label="Rise in premiums")
    _panel.axhline(0, color="#6b6b6b", linewidth=0.8)
    for _name, (_colour, _line) in _looks.items():
        _panel.plot(impact.loc[rates, _name].to_numpy(), _line, color=_colour, fillstyle="none", label=_name)
    if 1 in premiums.value:
        _arrow = {"arrowstyle": "->", "shrinkB": 5}
        _panel.annotate("1MR holds this rate still", (1, 0), (3, -1.25), arrowprops=_arrow, fontsize=9)
    _panel.set_xticks([0, 1, 3, 6, 9, 12], ["repo   ", 1, 3, 6, 9, 12])
    _panel.set(
        xlabel="Maturity, months", ylabel="Move on impact, points", xlim=(-0.6, 12.6), ylim=(-1.75, 1.1)
    )
    _panel.set_title("How the curve moves when premiums rise", fontsize=10, weight="bold", loc="left")
    _panel.spines[["top", "right"]].set_visible(False)
    pivot.legend(loc="outside lower center", ncols=4, frameon=False, fontsize=9, columnspacing=1)
    pivot
    return (pivot,)


@app.cell(hide_code=True)
def reading(impact, mo):
    def _moves(procedure, variable):
        change = impact.loc[variable, procedure]
        if abs(change) < 1e-6:
            return "does not move"
        return f"{'rises' if change > 0 else 'falls'} by {abs(change):.2f}"

    _repo, _longest = impact.loc[["i", "i12"], "1MR"]
    if _repo > -1e-6:
        _verdict = (
            "**Only the 3MR bank reacts.** Demand does not depend on this rate, so the others leave it."
        )
    elif _longest > 0:
        _verdict = (
            "**Under 1MR the curve pivots on the target.** The short end goes down and the long end up, "
            "because the cut is expected to fade before the longer loans mature."
        )
    else:
        _verdict = (
            "**Under 1MR every rate but the target falls.** The longer rates had no shock of their own, but "
            "the cut in the repo rate reaches them all."
        )
    _banks = "\n".join(
        f"- Under {one} the repo rate {_moves(one, 'i')}, the one-month rate {_moves(one, 'i1')} and the "
        f"twelve-month rate {_moves(one, 'i12')}. Output {_moves(one, 'y')}."
        for one in impact
    )
    mo.md(f"{_verdict} In percentage points:\n\n{_banks}")


@app.cell(hide_code=True)
def _(mo):
    mo.md("""
    ## Exercises

    These do not follow the controls. Try each in a new cell before you unfold its answer, or the hidden
    cell that computes it.

    **1.** Let all the shocks strike, with `policylab.solve(procedure="1MR", **turmoil).volatilities()`.
    Which procedure gives each of the three targets its lowest volatility, and at what price?
    """)


@app.cell(hide_code=True)
def _(pd, policylab, procedures, turmoil):
    std = pd.DataFrame({one: policylab.solve(procedure=one, **turmoil).volatilities() for one in procedures})
    return (std,)


@app.cell(hide_code=True)
def _(mo, std):
    mo.md(f"""
    /// details | Answer
    Each is steadiest where it is the target, and that is paid for elsewhere. Going from RR to 1MR lowers the
    standard deviation of the one-month rate from {std.loc["i1", "RR"]:.2f} to {std.loc["i1", "1MR"]:.2f},
    and raises that of the repo rate from {std.loc["i", "RR"]:.2f} to {std.loc["i", "1MR"]:.2f}.
    ///
    """)


@app.cell(hide_code=True)
def _(mo):
    mo.md("""
    **2.** Under 1MR, by how much does turmoil raise the volatility of inflation and of the output gap?
    """)


@app.cell(hide_code=True)
def _(policylab, turmoil):
    _calm = policylab.solve(procedure="1MR").volatilities()
    ratio = policylab.solve(procedure="1MR", **turmoil).volatilities() / _calm
    return (ratio,)


@app.cell(hide_code=True)
def _(mo, ratio):
    mo.md(f"""
    /// details | Answer
    Not at all. Turmoil multiplies their standard deviations by {ratio["pi"]:.3f} and {ratio["y"]:.3f}, and
    that of the repo rate by {ratio["i"]:.1f}. The repo rate absorbs everything, which it can because it has
    no lower bound here. Lesson 6 gives it one.
    ///
    """)


@app.cell(hide_code=True)
def _(mo):
    mo.md("""
    **3.** Under 1MR, how far does a point on the one-month premium lower the twelve-month rate in turmoil?
    And if the shock lasts just one month? Use the last equation above, and check it with
    `impulse_responses("eps1")`.
    """)


@app.cell(hide_code=True)
def _(policylab, turmoil):
    lasting, brief = (
        policylab.solve(procedure="1MR", **setting).impulse_responses("eps1").loc[0]
        for setting in (turmoil, turmoil | {"rho_eps": 0})
    )
    return brief, lasting


@app.cell(hide_code=True)
def _(brief, lasting, mo):
    mo.md(f"""
    /// details | Answer
    By {-lasting["i12"]:.2f} points, and by {-brief["i12"]:.3f}. The repo rate falls just as far, but for one
    month in the twelve. It is the persistence of a crisis that swings the long end.
    ///
    """)


if __name__ == "__main__":
    app.run()
