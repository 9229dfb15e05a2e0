import marimo

__generated_with = "0.26.1"
app = marimo.App(app_title="The three procedures")


@app.cell
def _():
    import marimo as mo

    import policylab

    return mo, policylab


@app.cell(hide_code=True)
def _(mo):
    mo.md(r"""
    # 2. The three procedures

    **Does it matter which interest rate a central bank targets?**

    ## The model

    The bank always sets the repo rate $i$. The market rate for $j$ months is the expected average of repo
    rates, plus a risk premium. The premium falls when the output gap $y$ is expected to be high, and has a
    shock $\varepsilon_j$ of its own:

    $$i_{j,t} = \frac1j \sum_{k=0}^{j-1} E_t (i_{t+k} - c\, y_{t+k+1}) + \varepsilon_{j,t}$$

    Demand depends on the one-month rate $i_1$ alone:

    $$\begin{aligned} y_t = {} & b_y E_t y_{t+1} + (1 - b_y)\, y_{t-1} \\
    & - b_r (i_{1,t} - E_t \pi_{t+1}) + u^y_t \end{aligned}$$

    The bank's *operating procedure* names the target $i^*$ that it tries to move smoothly: the repo rate
    itself (RR), the one-month rate (1MR) or the three-month rate (3MR). Its loss is

    $$L_t = \tfrac12 \left[ \lambda_\pi \pi_t^2 + \lambda_y y_t^2 + \lambda_i (\Delta i^*_t)^2 \right]$$

    Each procedure thus minimises a different loss. We rank them on a common *yardstick*: the long-run mean
    of $L_t$ without its last term. That is the loss in the chart.

    ## Experiment

    Compare the three under commitment. The sliders start in *turmoil*, when shocks to the premiums are large
    and last long. Shrink the shocks to reach calm times.
    """)


@app.cell(hide_code=True)
def _(mo):
    _look = {"show_value": True, "full_width": True}
    size = mo.ui.slider(0, 1.5, 0.05, 1, label=r"Size of premium shocks, $\sigma_\varepsilon$", **_look)
    persistence = mo.ui.slider(0, 0.95, 0.05, 0.9, label=r"Their persistence, $\rho_\varepsilon$", **_look)
    mo.vstack([size, persistence])
    return persistence, size


@app.cell
def _():
    procedures = ["RR", "1MR", "3MR"]
    return (procedures,)


@app.cell
def experiment(persistence, policylab, procedures, size):
    results = policylab.run(
        {
            "parameters": {"sigma_eps": size.value, "rho_eps": persistence.value},
            "compare": {"procedure": procedures},
        },
        only=["ranking", "variance_shares"],
    )
    return (results,)


@app.cell
def _(policylab, results):
    policylab.figures(results, only="ranking", size=4.4)["ranking"]


@app.cell(hide_code=True)
def reading(mo, results):
    excess = results["ranking"].set_index("procedure")["excess_percent"]
    _premiums = results["variance_shares"].query("variable == 'y' and shock.str.startswith('eps')")
    reach = _premiums.groupby("procedure")["share"].sum()
    _leaders, _behind = excess[excess <= 1], excess[excess > 1]
    if _behind.empty:
        _verdict = (
            f"**It is a tie:** the worst procedure is {excess.max():.2f}% behind the best. Premiums move so "
            "little that to smooth one rate is nearly to smooth them all."
        )
    else:
        _gaps = " and ".join(f"{gap:.1f}% higher with {name}" for name, gap in _behind.items())
        _verb = "wins" if len(_leaders) == 1 else "tie for the lead"
        _verdict = f"**{' and '.join(_leaders.index)} {_verb}.** The yardstick is {_gaps}."
    mo.md(f"""
    {_verdict}

    What decides is how far premium shocks reach demand. Their share of the output gap's variance is:

    - {reach["1MR"]:z.1%} under 1MR. The bank moves the repo rate freely to offset any one-month premium, as
      that leaves its target still.
    - {reach["RR"]:z.1%} under RR. Such moves are costly, so part of any shock gets through.
    - {reach["3MR"]:z.1%} under 3MR. The bank also answers any three-month premium, which would have done no
      harm if left alone.
    """)
    return excess, reach


@app.cell(hide_code=True)
def _(mo):
    mo.md("""
    ## Exercises

    These do not follow the controls, but start from a `scenario` of calm and turmoil. Try each in a new
    cell before you unfold its answer, or the hidden cell that computes it.
    """)


@app.cell
def _(procedures):
    scenario = {
        "regimes": {"calm": {}, "turmoil": {"rho_eps": 0.9, "sigma_eps": 1.0}},
        "compare": {"procedure": procedures},
    }

    def excess_loss(results):
        """Percent above the lowest loss in each regime."""
        return results["ranking"].set_index(["regime", "procedure"])["excess_percent"]

    return excess_loss, scenario


@app.cell(hide_code=True)
def _(mo):
    mo.md("""
    **1.** Remove the wish to smooth: `policylab.run(scenario, set={"lambda_i": 0})`. Who wins in turmoil?
    """)


@app.cell(hide_code=True)
def _(excess_loss, policylab, scenario):
    unsmoothed = excess_loss(policylab.run(scenario, set={"lambda_i": 0}, only="ranking"))
    return (unsmoothed,)


@app.cell(hide_code=True)
def _(mo, unsmoothed):
    mo.md(f"""
    /// details | Answer
    Nobody: the largest gap is {unsmoothed.max():.2f}%. The target appears only in the smoothing term, so
    without it the three banks solve the same problem.
    ///
    """)


@app.cell(hide_code=True)
def _(mo):
    mo.md("""
    **2.** Let demand depend on the average of all twelve rates, with `is_rate = "average"`. Does 1MR still
    win in turmoil?
    """)


@app.cell(hide_code=True)
def _(excess_loss, policylab, scenario):
    averaged = excess_loss(policylab.run(scenario, set={"is_rate": "average"}, only="ranking"))["turmoil"]
    return (averaged,)


@app.cell(hide_code=True)
def _(averaged, mo):
    mo.md(f"""
    /// details | Answer
    No: {averaged.idxmin()} does, with 1MR {averaged["1MR"]:.1f}% behind and 3MR {averaged["3MR"]:.1f}%. The
    twelve premiums partly cancel in the average. A bank that offsets any one of them passes its noise to
    all the other rates.
    ///
    """)


@app.cell(hide_code=True)
def _(mo):
    mo.md("""
    **3.** Is the choice still harmless in calm times if the bank has discretion?
    """)


@app.cell(hide_code=True)
def _(excess_loss, policylab, procedures, scenario):
    discretionary = excess_loss(policylab.run(scenario, set={"policy": "discretion"}, only="ranking"))["calm"]
    by_their_method = {
        one: policylab.solve(procedure=one, policy="discretion", method="fixed-point").losses()["yardstick"]
        for one in procedures
    }
    return by_their_method, discretionary


@app.cell(hide_code=True)
def _(by_their_method, discretionary, mo):
    mo.md(f"""
    /// details | Answer
    No. {discretionary.idxmin()} is best, RR is {discretionary["RR"]:.1f}% behind, and 3MR
    {discretionary["3MR"]:.1f}%. Under discretion the lagged target is one of the few ways in which the bank
    can bind its successors, so it matters which rate that is. Gerlach-Kristen and Rudolf (2010) report that
    3MR beats RR here. The lab does not find that, by their method either: the loss with 3MR is then
    {by_their_method["3MR"]:.3f}, against {by_their_method["RR"]:.3f}. `policylab replicate` has the
    details.
    ///
    """)


if __name__ == "__main__":
    app.run()
