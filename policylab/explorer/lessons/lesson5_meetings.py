import marimo

__generated_with = "0.26.1"
app = marimo.App(app_title="How often a bank should meet")


@app.cell
def _():
    import marimo as mo

    import policylab

    return mo, policylab


@app.cell(hide_code=True)
def _(mo):
    mo.md("""
    # 5. How often a bank should meet

    **What does a central bank lose if it may change its target only every second or third month?**

    Between meetings the target stands still, whatever happens. The bank knows this, and sets the target
    with the whole wait in mind. Meetings cost nothing in the model, so it measures only what they are good
    for.

    ## Experiment

    Let a committed bank meet twelve, six or four times a year, and target the repo rate (RR) or the
    one-month rate (1MR). The yardstick is half the sum of the variances of inflation and the output gap.
    """)


@app.cell
def _(policylab):
    turmoil = {"rho_eps": 0.9, "sigma_eps": 1.0}
    scenario = {
        "regimes": {"calm": {}, "turmoil": turmoil},
        "compare": {"procedure": ["RR", "1MR"], "meetings_per_year": [12, 6, 4]},
    }
    results = policylab.run(scenario, only="ranking")
    policylab.figures(results, only="loss-against-meetings_per_year")["loss-against-meetings_per_year"]
    return results, scenario, turmoil


@app.cell
def _(mo, results):
    def cost_of_waiting(results):
        """The yardstick's rise above its value with monthly meetings."""
        table = results["ranking"].pivot(index=["regime", "procedure"], columns="meetings_per_year")["loss"]
        return table[[6, 4]].div(table[12], axis=0) - 1

    cost = cost_of_waiting(results)
    _table = cost.rename(columns="{} meetings, against 12".format).rename_axis(columns=None).reset_index()
    mo.Html(_table.to_html(index=False, border=0, float_format="{:+.1%}".format))
    return cost, cost_of_waiting


@app.cell(hide_code=True)
def _(cost, mo):
    mo.md(f"""
    In calm times, meeting quarterly costs little: {cost[4]["calm", "RR"]:.1%} under RR and
    {cost[4]["calm", "1MR"]:.1%} under 1MR. The shocks that matter fade slowly, and the bank wanted to move
    smoothly anyway.

    In turmoil the procedure decides. Under RR the cost is {cost[4]["turmoil", "RR"]:.1%}: a premium shock
    between meetings passes straight to the one-month rate, and to demand. Under 1MR it is still
    {cost[4]["turmoil", "1MR"]:.1%}. To hold a *market* rate still, the bank goes on moving the repo rate
    between meetings, and that is just the response that the shock calls for.

    ## Exercises

    Try each in a new cell before you unfold its answer, or the hidden cell that computes it.

    **1.** Many banks meet eight times a year. Give `meetings_per_year` a list of months, and find what that
    costs under RR in turmoil.
    """)


@app.cell(hide_code=True)
def _(policylab, turmoil):
    months = [1, 3, 4, 6, 7, 9, 10, 12]
    _losses = [
        policylab.solve(meetings_per_year=one, **turmoil).losses()["yardstick"] for one in (months, 12)
    ]
    cost_of_eight = _losses[0] / _losses[1] - 1
    return cost_of_eight, months


@app.cell(hide_code=True)
def _(cost, cost_of_eight, mo, months):
    mo.md(f"""
    /// details | Answer
    With meetings in months {", ".join(map(str, months))}, the yardstick is {cost_of_eight:.1%} above that
    of monthly meetings. Six meetings cost {cost[6]["turmoil", "RR"]:.1%}.
    ///
    """)


@app.cell(hide_code=True)
def _(mo):
    mo.md("""
    **2.** Can meeting less often ever help? Run the scenario with `set={"policy": "discretion"}`.
    """)


@app.cell(hide_code=True)
def _(cost_of_waiting, policylab, scenario):
    discretion = cost_of_waiting(policylab.run(scenario, set={"policy": "discretion"}, only="ranking"))
    return (discretion,)


@app.cell(hide_code=True)
def _(discretion, mo):
    mo.md(f"""
    /// details | Answer
    Yes. In calm times under RR, six meetings *lower* the yardstick by {-discretion[6]["calm", "RR"]:.1%}. A
    target that cannot be changed next month is a short promise, which a bank with discretion has no other
    way to make. In turmoil under RR the delay outweighs this, and the yardstick rises by
    {discretion[6]["turmoil", "RR"]:.1%}.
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
