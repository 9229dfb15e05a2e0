import marimo

__generated_with = "0.26.1"
app = marimo.App(app_title="Crises that end")


@app.cell
def _():
    import marimo as mo

    import policylab

    return mo, policylab


@app.cell(hide_code=True)
def _(mo):
    mo.md(r"""
    # 7. Crises that end

    **Should a bank choose its procedure for a crisis that seldom comes?**

    ## The model

    In lesson 2 turmoil lasted for ever, and a target for the one-month rate (1MR) beat one for the repo rate
    (RR). Now the economy switches between calm and turmoil, and everyone knows it. Calm lasts $D_c$ months
    on average, and turmoil $D_\tau$. Each month's chances are

    $$\begin{aligned} \Pr(\text{calm} \to \text{turmoil}) &= 1 / D_c \\
    \Pr(\text{turmoil} \to \text{calm}) &= 1 / D_\tau \end{aligned}$$

    The regime sets the size of shocks to risk premiums, and their persistence $\rho$. In turmoil, people
    allow for its end:

    $$E_t\, \varepsilon_{t+1} = \left[ \rho_\tau - \frac{\rho_\tau - \rho_c}{D_\tau} \right] \varepsilon_t$$

    The yardstick $Y$, which is the loss in the chart, is the mean of
    $\tfrac12 (\lambda_\pi \pi^2 + \lambda_y y^2)$. Overall it weighs each regime by its share of the time:

    $$Y = (1 - s)\, Y_c + s\, Y_\tau \qquad s = \frac{D_\tau}{D_c + D_\tau}$$

    ## Experiment

    Compare three committed banks: RR, 1MR, and RR/1MR, which uses RR in calm times and 1MR in turmoil. Make
    crises longer or more frequent, and find where the choice starts to matter.
    """)


@app.cell(hide_code=True)
def _(mo):
    _look = {"show_value": True, "full_width": True}
    calm_lasts = mo.ui.slider(12, 240, 4, 100, label="Calm lasts $D_c$ months", **_look)
    turmoil_lasts = mo.ui.slider(2, 60, 1, 10, label=r"Turmoil lasts $D_\tau$ months", **_look)
    mo.vstack([calm_lasts, turmoil_lasts])
    return calm_lasts, turmoil_lasts


@app.cell
def _():
    turmoil = {"rho_eps": 0.9, "sigma_eps": 1.0}

    def crises(calm_months, turmoil_months):
        return {
            "regimes": {"calm": {}, "turmoil": turmoil},
            "switching": {"mean_duration": {"calm": calm_months, "turmoil": turmoil_months}},
            "compare": {"procedure": ["RR", "1MR", {"calm": "RR", "turmoil": "1MR"}]},
        }

    return crises, turmoil


@app.cell
def experiment(calm_lasts, crises, policylab, turmoil_lasts):
    results = policylab.run(crises(calm_lasts.value, turmoil_lasts.value), only=["ranking", "regimes"])
    return (results,)


@app.cell
def _(policylab, results):
    policylab.figures(results, only="ranking", size=4.4)["ranking"]


@app.cell(hide_code=True)
def reading(mo, results):
    excess = results["ranking"].pivot(index="procedure", columns="regime", values="excess_percent")
    share = results["regimes"].query("regime == 'turmoil'")["share"].iloc[0]
    _verdict = (
        "**Overall it is a tie:** crises take up too little of the time for the choice to matter."
        if excess["overall"].max() <= 1
        else "**Overall the choice matters:** crises take up enough of the time for RR to lose."
    )
    mo.md(f"""
    {_verdict} While turmoil lasts, RR's yardstick is {excess["turmoil"]["RR"]:.1f}% above the best. That
    is {share:.1%} of all months, and overall RR is {excess["overall"]["RR"]:.2f}% behind.

    The bank that changes its procedure in a crisis is within
    {abs(excess["overall"]["RR/1MR"] - excess["overall"]["1MR"]):.2f}% of the one that always uses 1MR. So a
    bank that can change when it must need not give up RR in calm times.
    """)
    return excess, share


@app.cell(hide_code=True)
def _(mo):
    mo.md("""
    ## Exercises

    These do not follow the controls. Try each in a new cell before you unfold its answer, or the hidden
    cell that computes it.

    **1.** Under 1MR in turmoil, how far does a point on the one-month premium lower the twelve-month rate
    if the crisis lasts for ever? And if it is expected to last three months? Look in the `irf` table of
    `policylab.run(crises(100, 3))`.
    """)


@app.cell(hide_code=True)
def _(crises, policylab, turmoil):
    endless = policylab.solve(procedure="1MR", **turmoil).impulse_responses("eps1")
    _rows = policylab.run(crises(100, 3), set={"procedure": "1MR"}, only="irf")["irf"]
    _rows = _rows.query("regime == 'turmoil' and shock == 'eps1'")
    ending = _rows.pivot(index="period", columns="variable", values="response")
    return ending, endless


@app.cell(hide_code=True)
def _(ending, endless, mo):
    mo.md(f"""
    /// details | Answer
    By {-endless["i12"][0]:.2f} points, and by {-ending["i12"][0]:.2f}. The repo rate is cut just as far, but
    markets expect only {ending["i"][1] / ending["i"][0]:.0%} of the cut to be left next month, against
    {endless["i"][1] / endless["i"][0]:.0%}. The hope of an end steadies the long rates.
    ///
    """)


@app.cell(hide_code=True)
def _(mo):
    mo.md("""
    **2.** Keep turmoil at a fifth of the time. Which costs RR more: many short crises, `crises(8, 2)`, or a
    few long ones, `crises(160, 40)`?
    """)


@app.cell(hide_code=True)
def _(crises, policylab):
    def _under_rr(*months):
        results = policylab.run(crises(*months), only=["ranking", "irf"])
        overall = results["ranking"].query("procedure == 'RR' and regime == 'overall'")
        impact = results["irf"].query(
            "procedure == 'RR' and regime == 'turmoil' and shock == 'eps1' and variable == 'i'"
        )
        return {"excess": overall["excess_percent"].iloc[0], "cut": -impact["response"].iloc[0]}

    short, long = _under_rr(8, 2), _under_rr(160, 40)
    return long, short


@app.cell(hide_code=True)
def _(long, mo, short):
    mo.md(f"""
    /// details | Answer
    The short ones: overall RR is {short["excess"]:.1f}% behind, against {long["excess"]:.1f}%. Shocks arrive
    as often in both, but the RR bank will not move far for one that it expects to pass. It offsets
    {short["cut"]:.0%} of a shock on impact in a short crisis, and {long["cut"]:.0%} in a long one.
    ///
    """)


@app.cell(hide_code=True)
def _(mo):
    mo.md("""
    **3.** Follow one crisis. Add a `projection` to `crises(100, 10)`, with
    `"episode": {"regime": "turmoil", "from": 6, "to": 17}` and a shock of two points to `eps1` in month 6.
    Does any bank move before it comes? How far does output fall?
    """)


@app.cell(hide_code=True)
def _(crises, policylab):
    _projection = {
        "episode": {"regime": "turmoil", "from": 6, "to": 17},
        "shocks": [{"name": "eps1", "period": 6, "size": 2}],
    }
    _rows = policylab.run(crises(100, 10) | {"projection": _projection}, only="projection")["projection"]
    episode = _rows.pivot(index="period", columns=["variable", "procedure"], values="value")
    return (episode,)


@app.cell(hide_code=True)
def _(episode, mo):
    mo.md(f"""
    /// details | Answer
    None moves. They know that a crisis may come, but not when, and its shocks are as likely to lower
    premiums as to raise them. Then output falls by {-episode["y", "RR"].min():.2f}% under RR. Under 1MR the
    repo rate is cut by {-episode["i", "1MR"].min():.1f} points at once, and output does not move. RR/1MR
    comes close, with a fall of {-episode["y", "RR/1MR"].min():.2f}%.
    ///
    """)


if __name__ == "__main__":
    app.run()
