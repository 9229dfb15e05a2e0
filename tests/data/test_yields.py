import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from policylab.data import ReadOptions, read_yields
from policylab.data.labels import yield_label
from policylab.data.quotes import zero_yields
from policylab.errors import InputError

LABELS = {
    1 / 12: "1 Mo|DGS1MO|RIFLGFCM01_N.B|BC_1MONTH|1m|EUR001M",
    0.25: "3 Mo|DGS3MO|DTB3|TB3MS|3-month bill|3 mois|DED3|m3",
    0.5: "6M|0,5 Jahre|R005X|SR_6M",
    1.5: "18m|1.5y|SR_1Y6M",
    2: "DGS2|GS2|2 Yr|2J|yield_2y|SVENY02|R02XX|2 ans|y2",
    10: "10J0|IUDMNPY|DE10Y",
    28 / 365: "DTB4WK|4 WEEKS BANK DISCOUNT",
    None: "DFII5|T10Y2Y|T10Y3M|5y5y|SVENF02|IF_2Y|2y spread|10y real|target|10J1|3 to 5 years|M2SL",
}


@pytest.mark.parametrize("years", LABELS)
def test_maturity_labels(years):
    for name in LABELS[years].split("|"):
        label = yield_label(name)
        assert (label and label.maturity) == pytest.approx(years), name


@pytest.mark.parametrize(
    ("quote", "years", "price"),
    [
        ("discount", 91 / 365, 1 - 0.05 * 91 / 360),
        ("money-market", 91 / 365, 1 / (1 + 0.05 * 91 / 360)),
        ("money-market-365", 0.5, 1 / 1.025),
        ("zero-annual", 3, 1.05**-3),
        ("zero-semi-annual", 3, 1.025**-6),
        ("zero-continuous", 3, np.exp(-0.15)),
        ("par-semi-annual", 0.25, 1 / 1.0125),
        ("par-semi-annual", 10, 1.025**-20),
        ("par-annual", 10, 1.05**-10),
        ("par-continuous", 10, np.exp(-0.5)),
    ],
)
def test_a_quote_of_five_percent_gives_its_price(quote, years, price):
    zero = zero_yields(np.array([[5.0]]), [years], [quote]).item()
    assert np.exp(-years * zero / 100) == pytest.approx(price, abs=1e-12)


def test_the_bootstrap_by_hand():
    first = 1 / 1.04
    second = (1 - 0.06 * first) / 1.06
    zeros = zero_yields(np.array([[4.0, 6.0]]), [1, 2], ["par-annual"] * 2)
    np.testing.assert_allclose(zeros[0], -100 * np.log([first, second]) / [1, 2], atol=1e-10)


MATURITIES = np.array([0.5, 1, 2, 5, 10])


@given(st.lists(st.lists(st.none() | st.floats(-1, 9), min_size=5, max_size=5), min_size=1, max_size=4))
def test_the_bootstrap_recovers_zero_curves_with_any_gaps(curves):
    zeros = np.array(curves, dtype=float)
    par = np.full(zeros.shape, np.nan)
    for row, column in np.argwhere(np.isfinite(zeros)):
        known = np.isfinite(zeros[row])
        times = np.arange(0.5, MATURITIES[column] + 0.1, 0.5)
        prices = np.exp(-times * np.interp(times, MATURITIES[known], zeros[row, known]) / 100)
        par[row, column] = 200 * (1 - prices[-1]) / prices.sum()
    np.testing.assert_allclose(zero_yields(par, list(MATURITIES), ["par-semi-annual"] * 5), zeros, atol=1e-8)


def test_a_continuous_coupon_on_a_sloped_curve():
    def price(time):
        return np.exp(-time * np.interp(time, [1, 5], [0.02, 0.04]))

    par = [100 * (1 - price(end)) / quad(price, 0, end, points=[1])[0] for end in (1, 5)]
    np.testing.assert_allclose(
        zero_yields(np.array([par]), [1, 5], ["par-continuous"] * 2), [[2, 4]], atol=1e-6
    )


CURVE = "date,DGS5,DTB3,DTB6,DGS6MO,DGS2\n2020-01-02,6,3,3.4,3.5,5\n2020-01-03,.,.,.,.,.\n"


def test_bills_fill_only_the_maturities_that_par_yields_lack(saved):
    panel = read_yields(saved(CURVE))
    assert panel.columns == ("DTB3", "DGS6MO", "DGS2", "DGS5")
    assert panel.quotes[:2] == ("discount", "par-semi-annual")
    assert len(panel.yields) == 1


def test_choosing_maturities_leaves_their_yields_unchanged(saved):
    chosen = read_yields(saved(CURVE), maturities=[5, "3m"])
    assert chosen.yields.equals(read_yields(saved(CURVE)).yields[[0.25, 5.0]])


def test_an_unstated_quote_is_reported_and_can_be_given(saved):
    path = saved("date,long\n2020-01-02,5\n")
    assumed = read_yields(path, columns="long=2y")
    assert assumed.yields.iloc[0, 0] == 5
    assert "--quote" in assumed.notes[0]
    given = read_yields(path, columns="long=2y", quote="zero annual")
    assert given.yields.iloc[0, 0] == pytest.approx(100 * np.log(1.05))


@pytest.mark.parametrize(
    ("text", "units"),
    [
        ("date,2y\n2020-01-02,0.0525", "decimal"),
        ("date,2y\n2020-01-02,525", "basis-points"),
        ("date,2y (bp)\n2020-01-02,525", None),
        ("Yields in basis points\ndate,2y\n2020-01-02,525", None),
    ],
)
def test_units(saved, text, units):
    assert read_yields(saved(text), options=ReadOptions(units=units)).yields.iloc[0, 0] == 5.25


@pytest.mark.parametrize(
    ("text", "arguments", "message"),
    [
        ("date,2y\n2020-01-02,0.05", {}, "--units percent or --units decimal"),
        ("date,2y\n2020-01-02,525", {}, "--units basis-points"),
        ("date,2y\n2020-01-02,5.25\n2020-01-03,0.0526", {}, "mixed percent and decimals"),
        ("date,DGS2\n2020-01-02,-999", {}, "no interest rate"),
        ("date,1,2\n2020-01-02,5,6", {}, "--column '1=2y'"),
        ("Real yield curve\ndate,5y\n2020-01-02,1", {}, "no nominal yield"),
        ("date,DGS10,DGS30\n2020-01-02,1,39", {}, "no positive bond price fits 'DGS30'"),
        (CURVE, {"maturities": "7y"}, "no yield of maturity 7y. It has 3m, 6m, 2y, 5y"),
        (CURVE, {"maturities": "soon"}, "not a maturity"),
        (CURVE, {"quote": "discuont"}, "Did you mean 'discount'"),
    ],
)
def test_refusals(saved, text, arguments, message):
    with pytest.raises(InputError, match=message):
        read_yields(saved(text), **arguments)


def test_labels_partly_in_the_treasurys_style_get_one_quote(saved):
    panel = read_yields(saved("date,3 month,6 Mo,2 year\n2024-01-03,5.1,5.0,4.5\n"))
    assert panel.yields.iloc[0].tolist() == pytest.approx([5.1, 5.0, 4.5])


def test_bare_headings_are_years_only_where_they_cannot_be_months(saved):
    rows = "\n2024-01-03,5.1,5.0,4.5\n2024-01-04,5.1,5.0,4.5\n"
    assert read_yields(saved("date,0.25,1.0,5" + rows)).labels == ("3m", "1y", "5y")
    with pytest.raises(InputError, match="maturity"):
        read_yields(saved("date,1,3,12" + rows))
