import numpy as np
import pytest

from policylab.curves import Dillen, Realdon, even_calendar
from policylab.replication.term_structure import term_structure_checks
from policylab.replication.term_structure_lattices import dillen_exact_yield, realdon_signed_yield


@pytest.fixture(scope="module")
def checks():
    return term_structure_checks()


def test_the_table_has_its_columns_and_all_four_papers(checks):
    assert list(checks) == ["paper", "item", "printed", "ours", "tolerance", "holds", "note", "date_chosen"]
    assert checks.holds.dtype == bool
    assert checks.paper.nunique() == 4
    assert checks["item"].is_unique


def test_only_the_known_differences_fail_and_each_is_explained(checks):
    computed = checks[~checks.holds & checks.ours.notna()]
    mistimed = computed["item"].str.contains("just after a meeting")
    assert mistimed.sum() == 11
    assert set(computed["item"][~mistimed]) == {
        "Error below 0.0016 times the gap, 10 years, bp",
        "Convexity is negligible",
        "Yields fall with pi k, x = 3%, y = 8%",
        "Policy rule (19) as a one-week expectation, s",
        "Neck of the volatility curve, months",
        "The loading on v is flat",
        "Figure 5: more uncertainty in easing than in tightening at 7%",
    }
    assert checks.note[~checks.holds].str.len().min() > 10
    assert not checks.holds[checks.ours.isna()].any()


@pytest.mark.parametrize(
    ("item", "value", "digit"),
    [
        ("Forward shift after a surprise hold, bp", -17.995, 1e-3),
        ("One-month yield, meeting today, %", 2.69999, 1e-5),
        ("Effect of a week's lag on the one-month yield, bp", -5.753, 1e-3),
        ("Error bound per unit of gap", 0.001561, 1e-6),
        ("No change is likeliest at a gap of zero", 0.697, 1e-3),
        ("Beta in the Nelson-Siegel case", 43.63, 0.01),
        ("Sigma from the curvature factor", 0.0330, 1e-4),
        ("Approximation error of the 1-year yield, bp", -0.03, 0.01),
        ("Approximation error of the 5-year yield, bp", -0.15, 0.01),
        ("Approximation error of the 10-year yield, bp", -0.20, 0.01),
        ("Error below 0.0016 times the gap, 10 years, bp", -0.19, 0.01),
        ("Error against the process that the text describes, bp", -0.88, 0.01),
        ("Weekly autocorrelation of z", 0.9862, 1e-4),
        ("Half-life of z, constant volatility, years", 2.39, 0.01),
        ("Jumps a year at meetings, constant volatility", 1.841, 1e-3),
        ("Peak of the loading on z, years", 2.0, 0.1),
        ("Standard deviation of the spread's part of the one-year yield, bp", 3.71, 0.01),
    ],
)
def test_ours_matches_a_separate_implementation(checks, item, value, digit):
    assert checks.set_index("item").ours[item] == pytest.approx(value, abs=digit / 2)


def test_dillens_largest_known_error():
    calendar = even_calendar(first=0.075)
    exact = dillen_exact_yield(Dillen(), 5, calendar.times(5), r=0, x=0.1)
    assert 100 * (exact - Dillen().zero(5, {"r": 0, "x": 0.1}, calendar)) == pytest.approx(-0.28, abs=0.005)


@pytest.mark.parametrize(
    ("changes", "error"), [({"pi": 0.005}, -3.0), ({"pi": 0.01}, -9.0), ({"pi": 0.005, "q": 0.1}, -6.2)]
)
def test_signed_jumps_lower_realdons_yield(changes, error):
    model = Realdon(**changes)
    exact = realdon_signed_yield(model, 20, np.empty(0), x=0.05, y=0.05)
    assert 100 * (exact - model.zero(20)) == pytest.approx(error, abs=0.05)


@pytest.mark.parametrize(("k", "error", "digit"), [(10, -0.05, 0.01), (20, -1.3, 0.1), (40, -37, 1)])
def test_capping_realdons_probability_lowers_the_yield(k, error, digit):
    model = Realdon(timing="meetings", k=k, b=0.25, m=0.05, q=0.02)
    formula = model.loadings(2).rates({"x": 0.02, "y": 0.06, "s": 0})[0]
    exact = realdon_signed_yield(model, 2, np.arange(1, 16) / 8, x=0.02, y=0.06)
    assert 100 * (exact - formula) == pytest.approx(error, abs=digit / 2)


def test_items_with_a_chosen_meeting_date_are_counted_apart(checks):
    chosen = checks[checks.date_chosen]
    assert chosen.groupby("paper").size().to_dict() == {
        "Dillén (2008)": 1,
        "Piazzesi (2005)": 12,
        "Renne (2017)": 30,
    }
    assert not checks.note[~checks.date_chosen].str.contains("by search|fitted").any()
