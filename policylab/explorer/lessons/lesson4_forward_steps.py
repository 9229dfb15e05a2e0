import marimo

__generated_with = "0.26.1"
app = marimo.App(app_title="Why forward curves have steps")


@app.cell
def _():
    import marimo as mo

    import policylab
    from policylab.curves import Dillen, calendar_effect, even_calendar

    return Dillen, calendar_effect, even_calendar, mo, policylab


@app.cell(hide_code=True)
def _(mo):
    mo.md(r"""
    # 4. Why forward curves have steps

    **Textbook forward curves are smooth. Should they be?**

    ## The model

    In Dillén (2008), news moves the rate $x$ that the bank desires all the time, around a mean $x^*$:

    $$dx_t = \kappa\,(x^* - x_t)\,dt + \sigma\,dW_t$$

    The policy rate $r$ changes only at meetings, and in whole steps of $d$. Each meeting is expected to
    close a share $\beta d$ of the gap:

    $$E\,[\Delta r] = \beta d\,(x - r)$$

    Apart from premiums and convexity, the forward rate $f$ is the policy rate expected on a future day. A
    yield $Y$ is an average of forward rates:

    $$f(T) \approx E_0\, r_T \qquad Y(T) = \frac1T \int_0^T f(s)\,ds$$

    ## Experiment

    Choose how far the desired rate is from today's policy rate, and how often the bank meets. In the code,
    rates are decimals and times are in years.
    """)


@app.cell(hide_code=True)
def _(mo):
    _look = {"show_value": True, "full_width": True}
    gap = mo.ui.slider(-2, 2, 0.25, 1.5, label="The gap $x - r$, in points", **_look)
    per_year = mo.ui.slider(2, 12, 1, 8, label="Meetings a year", **_look)
    mo.vstack([gap, per_year])
    return gap, per_year


@app.cell
def _(Dillen):
    pricer = Dillen()

    def steps(curve, state, calendar):
        """How far a curve jumps at each of the next four meetings, in basis points."""
        times, instant = calendar.upcoming(4), 1e-8
        return 100 * (curve(times + instant, state, calendar) - curve(times - instant, state, calendar))

    return pricer, steps


@app.cell
def experiment(gap, per_year, policylab, pricer):
    today = {"r": pricer.x_star - gap.value / 100, "x": pricer.x_star}
    meetings = {"per_year": per_year.value, "first": 0.6 / per_year.value}
    results = policylab.run({"model": "dillen", "state": today, "calendar": meetings})
    return meetings, results, today


@app.cell
def _(policylab, results):
    policylab.figures(results, only="forward-steps", size=4.4)["forward-steps"]


@app.cell(hide_code=True)
def reading(even_calendar, meetings, mo, pricer, steps, today):
    _calendar = even_calendar(meetings["per_year"], first=meetings["first"])
    jumps, yield_jumps = (steps(curve, today, _calendar) for curve in (pricer.forward, pricer.zero))
    expected = 100 * pricer.meeting_probabilities(today, _calendar, meetings=1)["expected_move"].iloc[0]
    _verdict = (
        "**With no gap to close there is no step to speak of.** Markets expect nothing of the next meeting "
        "on average."
        if today["x"] == today["r"]
        else f"**The forward curve is flat for {365 * meetings['first']:.0f} days, and at the first meeting "
        f"it steps {'up' if jumps[0] > 0 else 'down'} by {abs(jumps[0]):.1f} basis points.** That is the "
        f"move that markets expect of the meeting: {pricer.beta * pricer.d:.0%} of the gap. The bank itself "
        f"moves in whole steps of {10_000 * pricer.d:.0f}, so this averages over cuts, holds and rises. The "
        f"fourth step is {abs(jumps[3]):.1f} basis points, as less of the gap is left."
    )
    mo.md(f"""
    {_verdict}

    The yield curve never jumps: a step shows in an average only as a kink. A smooth curve fitted to yields
    can therefore look right and still miss what markets expect of each meeting.
    """)
    return expected, jumps, yield_jumps


@app.cell(hide_code=True)
def _(mo):
    mo.md("""
    ## Exercises

    These do not follow the controls, but start from a `state` with the policy rate too low, and a `calendar`
    of eight meetings a year. Try each in a new cell before you unfold its answer, or the hidden cell that
    computes it.
    """)


@app.cell
def _(even_calendar):
    state, calendar = {"r": 0.035, "x": 0.05}, even_calendar(8, first=0.075)
    return calendar, state


@app.cell(hide_code=True)
def _(mo):
    mo.md("""
    **1.** Make the bank four times as quick, with `Dillen(beta=4 * pricer.beta)`. What happens to the first
    step, and to the fourth?
    """)


@app.cell(hide_code=True)
def _(Dillen, calendar, pricer, state, steps):
    usual = steps(pricer.forward, state, calendar)
    quick = steps(Dillen(beta=4 * pricer.beta).forward, state, calendar)
    return quick, usual


@app.cell(hide_code=True)
def _(mo, quick, usual):
    mo.md(f"""
    /// details | Answer
    The first grows in proportion, to {quick[0]:.1f} basis points. The fourth does not: it is
    {quick[3]:.1f}, against {usual[3]:.1f} before. By then the quick bank has
    little gap left to close.
    ///
    """)


@app.cell(hide_code=True)
def _(mo):
    mo.md("""
    **2.** Put both `r` and `x` at their long-run mean, `pricer.x_star`. Are there steps? Do markets expect
    the bank to stand still?
    """)


@app.cell(hide_code=True)
def _(calendar, pricer, steps):
    _rest = {"r": pricer.x_star, "x": pricer.x_star}
    at_rest = steps(pricer.forward, _rest, calendar)
    odds = pricer.meeting_probabilities(_rest, calendar, meetings=1).iloc[0]
    return at_rest, odds


@app.cell(hide_code=True)
def _(at_rest, mo, odds):
    mo.md(f"""
    /// details | Answer
    The steps all but vanish: the largest is {abs(at_rest).max():.2f} basis points. Yet the next meeting
    has a {odds["rise"]:.0%} chance of a rise, and a {odds["cut"]:.0%} chance of a cut. A flat curve says
    that the risks balance, and not that there are none.
    ///
    """)


@app.cell(hide_code=True)
def _(mo):
    mo.md("""
    **3.** Keep `state`, and vary only the wait for the next meeting, with `calendar_effect`. How
    far do the one-month and ten-year yields move?
    """)


@app.cell(hide_code=True)
def _(calendar_effect, pricer, state):
    _yields = calendar_effect(pricer, [1 / 12, 10], state).groupby("maturity")["yield"]
    swing = 100 * (_yields.max() - _yields.min())
    return (swing,)


@app.cell(hide_code=True)
def _(mo, swing):
    mo.md(f"""
    /// details | Answer
    By {swing.iloc[0]:.1f} and {swing.iloc[1]:.1f} basis points, with no news at all. A model that ignores
    the calendar must put such swings in short yields down to shocks or to errors of measurement.
    ///
    """)


if __name__ == "__main__":
    app.run()
