import marimo

__generated_with = "0.26.1"
app = marimo.App(app_title="The lower bound")


@app.cell
def _():
    import marimo as mo

    import policylab

    return mo, policylab


@app.cell(hide_code=True)
def _(mo):
    mo.md(r"""
    # 6. The lower bound

    **What can a central bank do when it cannot cut any further?**

    ## The model

    Demand $y$ depends on the *real* one-month rate. That is the nominal rate $i_1$, which follows the repo
    rate $i$, less expected inflation. In deviations from their means:

    $$\begin{aligned} y_t = {} & b_y E_t y_{t+1} + (1 - b_y)\, y_{t-1} \\
    & - b_r (i_{1,t} - E_t \pi_{t+1}) + u^y_t \end{aligned}$$

    $$\begin{aligned} \pi_t = {} & a_\pi E_t \pi_{t+1} + (1 - a_\pi)\, \pi_{t-1} \\
    & + a_y y_t + u^\pi_t \end{aligned}$$

    The bank minimises the loss of lesson 1, but the repo rate now has a floor:

    $$i_t \ge i_{\min}$$

    At the floor, only expectations can lower the real rate. They can also raise it: weak demand lowers
    expected inflation, which raises the real rate, which weakens demand again.

    People here foresee the months at the floor, but ignore the risk that later shocks take them back to it.
    So the cost of a floor is understated.

    ## Experiment

    Inflation is at its target of two percent, and the repo rate at its mean of three. Then demand collapses,
    and recovers by itself in about a year. Compare a bank that can commit with one that cannot.
    """)


@app.cell(hide_code=True)
def _(mo):
    _look = {"show_value": True, "full_width": True}
    floor = mo.ui.slider(-1, 2, 0.25, 0, label=r"The floor $i_{\min}$, in percent", **_look)
    fall = mo.ui.slider(0.5, 4, 0.25, 3, label="The fall in demand, $-u^y_0$", **_look)
    mo.vstack([floor, fall])
    return fall, floor


@app.cell
def _(policylab):
    def slump(floor, fall, levels=None):
        scenario = {
            "parameters": {"rho_y": 0.8},
            "compare": {"policy": ["commitment", "discretion"]},
            "levels": levels or {"pi": 2, "i": 3},
            "bounds": {"i": {"min": floor}},
            "projection": {"periods": 18, "shocks": [{"name": "u_y", "size": -fall}]},
        }
        return policylab.run(scenario, only=["projection", "projection_summary", "projection_losses"])

    return (slump,)


@app.cell
def experiment(fall, floor, slump):
    results = slump(floor.value, fall.value)
    return (results,)


@app.cell
def _(policylab, results):
    _shown = {"variables": ["i", "real_rate", "pi", "y"]}
    policylab.figures(results, only="projection", size=4.4, **_shown)["projection"]


@app.cell(hide_code=True)
def reading(mo, results):
    paths = results["projection_summary"].set_index(["policy", "variable"])
    losses = results["projection_losses"].query("criterion == 'loss'").set_index("policy")

    def _story(policy):
        rate, inflation, output = (paths.loc[policy, name] for name in ("i", "pi", "y"))
        if not losses.loc[policy, "periods_at_bound"]:
            return (
                f"- Under {policy} the floor is never reached: the repo rate goes no lower than "
                f"{rate['trough']:z.2f}%, and output falls by {-output['trough']:.1f}%."
            )
        return (
            f"- Under {policy} the repo rate leaves the floor in month {rate['lift_off']:.0f}. Output falls "
            f"by {-output['trough']:.1f}%, and inflation runs between {inflation['trough']:z.1f}% and "
            f"{inflation['peak']:z.1f}%. The floor multiplies the loss by "
            f"{losses.loc[policy, 'loss'] / losses.loc[policy, 'loss_without_bounds']:,.2f}."
        )

    _promise = (
        "The committed bank promises to keep its rate low until output and inflation overshoot. That lowers "
        "the real rate today. A bank with discretion would not deliver such a boom, so nobody expects one."
    )
    if results.failures:
        _verdict = mo.md(
            "**No equilibrium was found under discretion.** Each month at the floor deepens the slump in the "
            "month before, and the lab finds no path that ends this spiral. Lower the floor, or shrink the "
            "shock."
        ).callout("warn")
    elif paths.loc[("discretion", "y"), "trough"] < -10:
        _verdict = mo.md(
            "**Under discretion the slump feeds on itself.** A linear model cannot be trusted this far from "
            "its steady state: read these numbers as a spiral, and not as a forecast."
        ).callout("warn")
    else:
        _ratio = losses.loc["discretion", "loss"] / losses.loc["commitment", "loss"]
        _verdict = mo.md(f"**The loss under discretion is {_ratio:.1f} times that under commitment.**")
    mo.vstack([_verdict, mo.md("\n".join(map(_story, losses.index)) + f"\n\n{_promise}")])
    return losses, paths


@app.cell(hide_code=True)
def _(mo):
    mo.md("""
    ## Exercises

    These do not follow the controls. Try each in a new cell before you unfold its answer, or the hidden
    cell that computes it.

    **1.** Raise the inflation target by a point, and the mean repo rate with it:
    `slump(0, 3, {"pi": 3, "i": 4})`. Which bank gains more?
    """)


@app.cell(hide_code=True)
def _(slump):
    low_target, high_target = (
        slump(0, 3, levels)["projection_losses"].query("criterion == 'loss'").set_index("policy")["loss"]
        for levels in ({"pi": 2, "i": 3}, {"pi": 3, "i": 4})
    )
    return high_target, low_target


@app.cell(hide_code=True)
def _(high_target, low_target, mo):
    mo.md(f"""
    /// details | Answer
    The bank with discretion: its loss falls from {low_target["discretion"]:.1f} to
    {high_target["discretion"]:.1f}, and that of the committed bank from {low_target["commitment"]:.1f} to
    {high_target["commitment"]:.1f}. Room to cut stands in for a promise. The loss counts deviations from
    the target, so it leaves out what a higher target itself costs.
    ///
    """)


@app.cell(hide_code=True)
def _(mo):
    mo.md("""
    **2.** With no shock at all, let a bank with discretion be believed when it says that it will keep the
    repo rate a quarter point low for one month, or for six. Is the second six times as strong? Use
    `policylab.solve(policy="discretion").project(path={"i": [-0.25] * 6})`.
    """)


@app.cell(hide_code=True)
def _(policylab):
    _case = policylab.solve(policy="discretion")
    guided = {months: _case.project(path={"i": [-0.25] * months}).paths.loc[0, "y"] for months in (1, 6)}
    return (guided,)


@app.cell(hide_code=True)
def _(guided, mo):
    mo.md(f"""
    /// details | Answer
    Far stronger: output rises at once by {guided[6]:.2f}%, against {guided[1]:.2f}%, which is
    {guided[6] / guided[1]:.0f} times as much. Each later month raises the inflation expected in all those
    before it. This is the spiral run backward, and few believe its size: it is the *forward-guidance puzzle*.
    ///
    """)


@app.cell(hide_code=True)
def _(mo):
    mo.md("""
    **3.** In lesson 2 the one-month target (1MR) beat the repo-rate target (RR) in turmoil, by cutting the
    repo rate as far as premiums rose. Raise the one-month premium `eps1` by four points, with `rho_eps` as
    in turmoil. Does 1MR keep its lead with a floor five points below the mean? And one point below?
    """)


@app.cell(hide_code=True)
def _(policylab):
    _cases = {one: policylab.solve(procedure=one, rho_eps=0.9) for one in ("RR", "1MR")}
    _shocks = [{"name": "eps1", "size": 4}]
    by_room = {
        (room, name): case.project(shocks=_shocks, bounds={"i": {"min": -room}}).losses["yardstick"]
        for room in (5, 1)
        for name, case in _cases.items()
    }
    return (by_room,)


@app.cell(hide_code=True)
def _(by_room, mo):
    mo.md(f"""
    /// details | Answer
    Only with room. With five points, the yardstick along the path is {by_room[5, "1MR"]:z.2f} under 1MR and
    {by_room[5, "RR"]:.2f} under RR. With one, it is {by_room[1, "1MR"]:.1f} and {by_room[1, "RR"]:.1f}: both
    banks sit at the floor, and the premium reaches demand whatever they call their target.
    ///
    """)


if __name__ == "__main__":
    app.run()
