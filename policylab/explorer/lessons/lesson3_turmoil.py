import marimo

__generated_with = "0.26.1"
app = marimo.App(app_title="Turmoil and the pivoting of the curve")


@app.cell
def _():
    import marimo as mo
    import pandas as pd

    import policylab

    return mo, pd, policylab


@app.cell(hide_code=True)
def _(mo):
    mo.md("""
    # 3. Turmoil and the pivoting of the curve

    **If the bank holds one market rate still in a crisis, what happens to the others?**

    A rate of any maturity is the expected average of repo rates, plus its own risk premium. The bank has
    one instrument. When it cuts the repo rate to offset one premium, it moves every other rate too.

    ## Experiment

    In turmoil, raise the one-month premium by one standard deviation. The table gives each rate's response
    on impact, in percentage points, under commitment.
    """)


@app.cell
def _(mo, pd, policylab):
    procedures = ["RR", "1MR", "3MR"]
    turmoil = {"rho_eps": 0.9, "sigma_eps": 1.0}
    rates = {"i": "repo", "i1": "1 month", "i3": "3 months", "i6": "6 months", "i12": "12 months"}

    def on_impact(shock):
        cases = {one: policylab.solve(procedure=one, **turmoil) for one in procedures}
        rows = {one: case.impulse_responses(shock).loc[0] for one, case in cases.items()}
        return pd.DataFrame(rows).T[[*rates, "y"]].rename(columns=rates | {"y": "output gap"})

    impact = on_impact("eps1")
    mo.Html(impact.to_html(border=0, float_format="{:z.2f}".format))
    return impact, on_impact, procedures, turmoil


@app.cell(hide_code=True)
def _(impact, mo):
    mo.md(f"""
    Under 1MR the curve **pivots** on the target. The repo rate falls by {-impact.loc["1MR", "repo"]:.2f}
    points, the one-month rate stays where it was, and so does output. The longer rates had no shock of
    their own, yet they fall: the twelve-month rate by {-impact.loc["1MR", "12 months"]:.2f}. Under RR the
    bank cuts by only {-impact.loc["RR", "repo"]:.2f}, the one-month rate rises by
    {impact.loc["RR", "1 month"]:.2f}, and output falls by {-impact.loc["RR", "output gap"]:.2f}%.

    Now let all the shocks strike, and measure the volatility of each rate.
    """)


@app.cell
def _(policylab, procedures, turmoil):
    results = policylab.run(
        {"regimes": {"calm": {}, "turmoil": turmoil}, "compare": {"procedure": procedures}}, only="volatility"
    )
    std = (
        results["volatility"].query("regime == 'turmoil'").pivot(index="variable", columns="procedure")["std"]
    )
    policylab.figures(results, only="volatility-by-maturity")["volatility-by-maturity"]
    return (std,)


@app.cell(hide_code=True)
def _(mo, std):
    mo.md(f"""
    In turmoil each procedure gives its own target a lower volatility than the other two do. Steadiness
    there is paid for elsewhere: going from RR to 1MR lowers the standard deviation of the one-month rate
    from {std.loc["i1", "RR"]:.2f} to {std.loc["i1", "1MR"]:.2f}, and raises that of the repo rate from
    {std.loc["i", "RR"]:.2f} to {std.loc["i", "1MR"]:.2f}. The deep dip is at one month under every
    procedure, because that is the rate on which demand depends.

    ## Exercises

    Try each in a new cell before you unfold its answer, or the hidden cell that computes it.

    **1.** Shock the three-month premium instead, with `on_impact("eps3")`. Which banks react?
    """)


@app.cell(hide_code=True)
def _(on_impact):
    three_month = on_impact("eps3")
    return (three_month,)


@app.cell(hide_code=True)
def _(mo, three_month):
    mo.md(f"""
    /// details | Answer
    Only the 3MR bank. It cuts the repo rate by {-three_month.loc["3MR", "repo"]:.2f} points, which drags
    down the one-month rate and raises output by {three_month.loc["3MR", "output gap"]:.2f}%. Under RR and
    1MR the three-month rate takes the whole shock, and nothing else moves.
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
    no lower bound in this model.
    ///
    """)


@app.cell(hide_code=True)
def _(mo):
    mo.md("""
    **3.** Make the premium shocks short-lived, with `rho_eps=0`. Under 1MR, does the twelve-month rate
    still fall as far?
    """)


@app.cell(hide_code=True)
def _(policylab, turmoil):
    brief = policylab.solve(procedure="1MR", **turmoil | {"rho_eps": 0}).impulse_responses("eps1").loc[0]
    return (brief,)


@app.cell(hide_code=True)
def _(brief, impact, mo):
    mo.md(f"""
    /// details | Answer
    No: by {-brief["i12"]:.3f} points, against {-impact.loc["1MR", "12 months"]:.2f}. The repo rate falls
    just as far, but for one month in the twelve. It is the persistence of a crisis that swings the long
    end.
    ///
    """)


if __name__ == "__main__":
    app.run()
