import marimo

__generated_with = "0.26.1"
app = marimo.App(app_title="Why forward curves have steps")


@app.cell
def _():
    import marimo as mo
    import pandas as pd

    import policylab
    from policylab.curves import Dillen, calendar_effect, even_calendar

    return Dillen, calendar_effect, even_calendar, mo, pd, policylab


@app.cell(hide_code=True)
def _(mo):
    mo.md("""
    # 4. Why forward curves have steps

    **Textbook forward curves are smooth. Should they be?**

    A forward rate is, apart from premiums and convexity, the overnight rate expected on a future day. If
    the policy rate can change only at scheduled meetings, what is expected of it can change only there too.

    ## Experiment

    In the model of Dillén (2008), each meeting is expected to close part of the gap between the policy rate
    `r` and the rate that the bank desires, `x`. Start with the policy rate too low. This model takes rates
    as decimals, and times in years.
    """)


@app.cell
def _(policylab):
    state = {"r": 0.035, "x": 0.05}
    meetings = {"per_year": 8, "first": 0.075}
    results = policylab.run({"model": "dillen", "state": state, "calendar": meetings})
    policylab.figures(results, only="forward-steps")["forward-steps"]
    return meetings, state


@app.cell
def _(Dillen, even_calendar, meetings, mo, pd, state):
    def steps(pricer, state):
        """How far each curve jumps at the next four meetings, in basis points."""
        calendar = even_calendar(meetings["per_year"], first=meetings["first"])
        times, instant = calendar.upcoming(4), 1e-8

        def jump(rate):
            return 100 * (rate(times + instant, state, calendar) - rate(times - instant, state, calendar))

        expected = pricer.meeting_probabilities(state, calendar, meetings=1)["expected_move"].iloc[0]
        table = pd.DataFrame({"Forward rate": jump(pricer.forward), "Yield": jump(pricer.zero)})
        return table.set_axis([f"In {365 * time:.0f} days" for time in times]), 100 * expected

    pricer = Dillen()
    jumps, expected_move = steps(pricer, state)
    mo.Html(jumps.to_html(border=0, float_format="{:z.1f} bp".format))
    return expected_move, jumps, pricer, steps


@app.cell(hide_code=True)
def _(expected_move, jumps, mo, pricer):
    mo.md(f"""
    The forward curve is flat until the first meeting, and there it jumps by
    {jumps["Forward rate"].iloc[0]:.1f} basis points. That is the move that markets expect of the meeting,
    {expected_move:.1f} basis points: {pricer.beta * pricer.d:.0%} of the gap. The bank itself moves in
    whole steps of {10_000 * pricer.d:.0f}, so the jump averages over cuts, holds and rises. Later jumps are
    smaller, as the gap closes.

    The yield curve has no jumps. A yield is an average of forward rates, so a step shows in it only as a
    kink. A smooth curve fitted to yields can therefore look right and still miss what markets expect of
    each meeting.

    ## Exercises

    Try each in a new cell before you unfold its answer, or the hidden cell that computes it.

    **1.** Make the bank four times as quick, with `Dillen(beta=4 * pricer.beta)`. What happens to the first
    step, and to the fourth?
    """)


@app.cell(hide_code=True)
def _(Dillen, pricer, state, steps):
    quick = steps(Dillen(beta=4 * pricer.beta), state)[0]["Forward rate"]
    return (quick,)


@app.cell(hide_code=True)
def _(jumps, mo, quick):
    mo.md(f"""
    /// details | Answer
    The first grows in proportion, to {quick.iloc[0]:.1f} basis points. The fourth does not: it is
    {quick.iloc[3]:.1f}, against {jumps["Forward rate"].iloc[3]:.1f} before. By then the quick bank has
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
def _(even_calendar, meetings, pricer, steps):
    _rest = {"r": pricer.x_star, "x": pricer.x_star}
    _calendar = even_calendar(meetings["per_year"], first=meetings["first"])
    at_rest = steps(pricer, _rest)[0]["Forward rate"]
    odds = pricer.meeting_probabilities(_rest, _calendar, meetings=1).iloc[0]
    return at_rest, odds


@app.cell(hide_code=True)
def _(at_rest, mo, odds):
    mo.md(f"""
    /// details | Answer
    The steps all but vanish: the largest is {at_rest.abs().max():.2f} basis points. Yet the next meeting
    has a {odds["rise"]:.0%} chance of a rise, and a {odds["cut"]:.0%} chance of a cut. A flat curve says
    that the risks balance, and not that there are none.
    ///
    """)


@app.cell(hide_code=True)
def _(mo):
    mo.md("""
    **3.** Keep the first state, and vary only the wait for the next meeting, with `calendar_effect`. How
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
