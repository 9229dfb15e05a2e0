import marimo

__generated_with = "0.26.1"
app = marimo.App(app_title="Commitment against discretion")


@app.cell
def _():
    import marimo as mo
    import pandas as pd

    import policylab

    return mo, pd, policylab


@app.cell(hide_code=True)
def _(mo):
    mo.md("""
    # 1. Commitment against discretion

    **What is a promise worth to a central bank?**

    Inflation depends on what people expect it to be. A bank that can *commit* chooses its whole future
    conduct at once, and so steers those expectations. A bank with *discretion* chooses afresh each month,
    and everyone knows that it will. Both dislike inflation, the output gap and changes in the interest
    rate.

    ## Experiment

    Solve the monthly economy of Gerlach-Kristen and Rudolf (2010) both ways, and hit it with an inflation
    shock.
    """)


@app.cell
def _(policylab):
    policies = ["commitment", "discretion"]
    results = policylab.run({"title": "Two policies", "compare": {"policy": policies}})
    policylab.figures(results, only="responses")["responses"]
    return (policies,)


@app.cell
def _(mo, pd, policies, policylab):
    cases = {policy: policylab.solve(policy=policy) for policy in policies}
    inflation = {policy: case.impulse_responses("u_pi")["pi"] for policy, case in cases.items()}
    undershoots_from = inflation["commitment"].lt(0).idxmax()
    outcomes = pd.DataFrame(
        {
            policy: {
                "Std. dev. of inflation": case.volatilities()["pi"],
                "Std. dev. of the output gap": case.volatilities()["y"],
                "Loss": case.losses()["discounted"],
            }
            for policy, case in cases.items()
        }
    )
    loss = outcomes.loc["Loss"]
    mo.Html(outcomes.to_html(border=0, float_format="{:.3f}".format))
    return cases, inflation, loss, undershoots_from


@app.cell(hide_code=True)
def _(inflation, loss, mo, undershoots_from):
    mo.md(f"""
    Look at the top row of the chart. The same shock raises inflation on impact by
    {inflation["discretion"][0]:.2f} points under discretion, and by {inflation["commitment"][0]:.2f} under
    commitment. The committed bank promises to keep output low for longer, so that inflation falls *below*
    target from month {undershoots_from}. Firms that foresee this raise their prices less today. Under
    discretion inflation never undershoots: when the time came, the bank would not want it to.

    The promise has a price, a more volatile output gap. It is worth paying: the loss under discretion is
    {loss["discretion"] / loss["commitment"]:.1f} times that under commitment. Neither bank aims for output
    above potential, so this is a *stabilisation* bias, with no bias in average inflation.

    ## Exercises

    Try each in a new cell before you unfold its answer, or the hidden cell that computes it.

    **1.** Suppose that the bank tears up its plan about once a year. How much of the gain from commitment
    is left? Use `policy="loose-commitment"` with a monthly `redraw_probability`.
    """)


@app.cell(hide_code=True)
def _(loss, policylab):
    loose_loss = policylab.solve(policy="loose-commitment", redraw_probability=1 / 12).losses()["discounted"]
    gain_kept = (loss["discretion"] - loose_loss) / (loss["discretion"] - loss["commitment"])
    return gain_kept, loose_loss


@app.cell(hide_code=True)
def _(gain_kept, loose_loss, mo):
    mo.md(f"""
    /// details | Answer
    The loss is {loose_loss:.3f}, so {gain_kept:.0%} of the gain is left. Most of what a promise does, it
    does within months.
    ///
    """)


@app.cell(hide_code=True)
def _(mo):
    mo.md("""
    **2.** Make inflation and demand look only backward (`a_pi=0`, `b_y=0`), and cut the link from expected
    output to premiums (`c=0`). What is commitment worth now?
    """)


@app.cell(hide_code=True)
def _(policies, policylab):
    _losses = [policylab.solve(policy=one, a_pi=0, b_y=0, c=0).losses()["discounted"] for one in policies]
    backward_cost = _losses[1] / _losses[0] - 1
    return (backward_cost,)


@app.cell(hide_code=True)
def _(backward_cost, mo):
    mo.md(f"""
    /// details | Answer
    Next to nothing: discretion costs {backward_cost:.2%} more. Only the real interest rate still depends on
    expectations, so a promise has little to work on.
    ///
    """)


@app.cell(hide_code=True)
def _(mo):
    mo.md("""
    **3.** Society cannot make the bank commit, but can appoint a governor with a lower `lambda_y` than its
    own. Judged by half the sum of the variances of inflation and the output gap, does that help?
    """)


@app.cell(hide_code=True)
def _(pd, policylab):
    def social_loss(case):
        return (case.volatilities()[["pi", "y"]] ** 2).sum() / 2

    _weights = [0.05, 0.1, 0.2, 0.3, 0.5, 1]
    by_governor = pd.Series(
        {weight: social_loss(policylab.solve(policy="discretion", lambda_y=weight)) for weight in _weights}
    )
    return by_governor, social_loss


@app.cell(hide_code=True)
def _(by_governor, cases, mo, social_loss):
    mo.md(f"""
    /// details | Answer
    Yes. Of the weights tried, {by_governor.idxmin():g} is best: it lowers society's loss from
    {by_governor[1]:.3f} to {by_governor.min():.3f}. A still harder governor overdoes it, and none matches
    the {social_loss(cases["commitment"]):.3f} of commitment.
    ///
    """)


if __name__ == "__main__":
    app.run()
