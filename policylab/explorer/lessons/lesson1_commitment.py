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
    mo.md(r"""
    # 1. Commitment against discretion

    **What is a promise worth to a central bank?**

    ## The model

    The economy is the monthly one of Gerlach-Kristen and Rudolf (2010). Inflation $\pi$ depends on what
    people expect it to be, on its past, on the output gap $y$ and on a shock. This is the Phillips curve:

    $$\begin{aligned} \pi_t = {} & a_\pi E_t \pi_{t+1} + (1 - a_\pi)\, \pi_{t-1} \\
    & + a_y y_t + u^\pi_t \end{aligned}$$

    The bank sets the repo rate $i$. That moves the one-month rate $i_1$, and with it demand. This is the IS
    curve:

    $$\begin{aligned} y_t = {} & b_y E_t y_{t+1} + (1 - b_y)\, y_{t-1} \\
    & - b_r (i_{1,t} - E_t \pi_{t+1}) + u^y_t \end{aligned}$$

    The bank dislikes inflation, the output gap and changes in its rate. It minimises the expected sum of
    $\delta^t L_t$, where

    $$L_t = \tfrac12 \left[ \lambda_\pi \pi_t^2 + \lambda_y y_t^2 + \lambda_i (\Delta i_t)^2 \right]$$

    A bank that can *commit* chooses its whole future conduct at once, and so steers $E_t \pi_{t+1}$. A bank
    with *discretion* chooses afresh each month, and everyone knows that it will.

    ## Experiment

    Hit both banks with an inflation shock. Then make inflation look less far ahead, and watch the promise
    lose its worth.
    """)


@app.cell(hide_code=True)
def _(mo):
    forward = mo.ui.slider(
        0, 1, 0.05, 0.8, label=r"Forward-looking share, $a_\pi$", show_value=True, full_width=True
    )
    forward
    return (forward,)


@app.cell
def _():
    policies = ["commitment", "discretion"]
    return (policies,)


@app.cell
def experiment(forward, policies, policylab):
    results = policylab.run(
        {"parameters": {"a_pi": forward.value}, "compare": {"policy": policies}},
        only=["irf", "losses", "volatility"],
    )
    return (results,)


@app.cell
def _(policylab, results):
    _shown = {"shocks": "u_pi", "variables": ["pi", "y"], "periods": 24}
    policylab.figures(results, only="responses", size=4.4, **_shown)["responses"]


@app.cell(hide_code=True)
def reading(mo, results):
    _rows = results["irf"].query("shock == 'u_pi' and variable == 'pi'")
    inflation = _rows.pivot(index="period", columns="policy", values="response")
    loss = results["losses"].query("criterion == 'discounted'").set_index("policy")["loss"]
    output = results["volatility"].query("variable == 'y'").set_index("policy")["std"]
    _below = inflation["commitment"].lt(-0.001)
    _promise = (
        "The committed bank promises to keep output low after the worst is over, so that inflation "
        f"falls *below* target from month {_below.idxmax()}. Firms that foresee this raise their prices "
        "less today. A bank with discretion cannot do that: when the time came, it would not want to."
        if _below.any()
        else "Even the committed bank plans no undershoot of inflation. Firms look too little ahead for that "
        "promise to pay."
    )
    mo.md(f"""
    The shock raises inflation on impact by {inflation["discretion"][0]:.3f} points under discretion, and by
    {inflation["commitment"][0]:.3f} under commitment. {_promise}

    **The loss under discretion is {loss["discretion"] / loss["commitment"]:.2f} times that under
    commitment.** The standard deviation of the output gap is {output["commitment"]:.2f} with the promise
    and {output["discretion"]:.2f} without. Neither bank aims for output above potential, so what discretion
    loses is a *stabilisation* bias, with no bias in average inflation.
    """)
    return inflation, loss, output


@app.cell(hide_code=True)
def _(mo):
    mo.md("""
    ## Exercises

    These do not follow the controls. Try each in a new cell before you unfold its answer, or the hidden
    cell that computes it.

    **1.** Suppose that the bank tears up its plan about once a year. How much of the gain from commitment
    is left? Use `policylab.solve(policy="loose-commitment")` with a monthly `redraw_probability`.
    """)


@app.cell(hide_code=True)
def _(policies, policylab):
    cases = {policy: policylab.solve(policy=policy) for policy in policies}
    _kept, _none = (case.losses()["discounted"] for case in cases.values())
    loose_loss = policylab.solve(policy="loose-commitment", redraw_probability=1 / 12).losses()["discounted"]
    gain_kept = (_none - loose_loss) / (_none - _kept)
    return cases, gain_kept, loose_loss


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
