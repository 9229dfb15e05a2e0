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
    mo.md("""
    # 2. The three procedures

    **Does it matter which interest rate a central bank targets?**

    The bank always sets the repo rate. Its *operating procedure* names the rate that it tries to move
    smoothly: the repo rate itself (RR), the one-month market rate (1MR) or the three-month rate (3MR). A
    market rate is the expected average of repo rates plus a risk premium, and demand depends on the
    one-month rate.

    Each procedure minimises a different loss, so we rank them on a common yardstick: half the sum of the
    variances of inflation and the output gap.

    ## Experiment

    Compare the three under commitment, in calm times and in turmoil, when shocks to the premiums are large
    and last long.
    """)


@app.cell
def _(policylab):
    procedures = ["RR", "1MR", "3MR"]
    turmoil = {"rho_eps": 0.9, "sigma_eps": 1.0}
    scenario = {
        "title": "Three procedures",
        "regimes": {"calm": {}, "turmoil": turmoil},
        "compare": {"procedure": procedures},
    }
    results = policylab.run(scenario)
    results
    return procedures, results, scenario


@app.cell
def _(policylab, results):
    policylab.figures(results, only="ranking")["ranking"]


@app.cell
def _(results):
    def excess_loss(results):
        """Percent above the lowest loss in each regime."""
        return results["ranking"].set_index(["regime", "procedure"])["excess_percent"]

    excess = excess_loss(results)
    return excess, excess_loss


@app.cell(hide_code=True)
def _(excess, mo):
    mo.md(f"""
    In calm times it is a tie: the worst procedure is {excess["calm"].max():.2f}% behind the best. Premiums
    hardly move, so to smooth one rate is nearly to smooth them all.

    In turmoil {excess["turmoil"].idxmin()} wins. RR loses {excess["turmoil", "RR"]:.1f}% more, and 3MR
    {excess["turmoil", "3MR"]:.1f}% more. Under 1MR the bank moves the repo rate freely to offset the
    one-month premium, which then never reaches demand. Under RR such moves are costly, so part of the shock
    gets through. Under 3MR the bank also answers the three-month premium, which would have done no harm if
    left alone.

    ## Exercises

    Try each in a new cell before you unfold its answer, or the hidden cell that computes it.

    **1.** Remove the wish to smooth: `policylab.run(scenario, set={{"lambda_i": 0}})`. Who wins in turmoil?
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
