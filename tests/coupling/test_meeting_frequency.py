"""Why 3MR under commitment fails on some calendars, and the shipped answer on what meetings cost."""

import pytest

import policylab
from policylab.studies.catalogue import contents_of


@pytest.mark.parametrize("lambda_repo", [0, 1e-6, 0.01, 1])
def test_a_weight_on_the_repo_rate_does_not_cure_quarterly_meetings(lambda_repo):
    with pytest.raises(policylab.NoSolutionError, match="3-period cycle"):
        policylab.solve(procedure="3MR", meetings_per_year=4, lambda_repo=lambda_repo)


@pytest.mark.parametrize("months", [[1, 7], [1, 3, 4, 6, 7, 9, 10, 12], [1, 5, 9], [1, 2, 3], [1, 4, 8, 12]])
def test_the_root_is_one_when_no_meeting_falls_in_some_month_of_the_quarter(months):
    if len({month % 3 for month in months}) == 3:
        assert policylab.solve(procedure="3MR", meetings_per_year=months).solution.largest_root < 0.99
    else:
        with pytest.raises(policylab.NoSolutionError, match="no stationary solution"):
            policylab.solve(procedure="3MR", meetings_per_year=months)


def test_the_table_of_costs_compares_with_twelve_meetings():
    results = policylab.run("meeting-frequency", set={"policy": "commitment"}, only="ranking")
    (table,) = (one.frame for one in contents_of(results).tables() if one.name == "cost-of-meetings")
    costs = table.set_index(["regime", "Meetings a year"])
    twelve, six = (policylab.solve(meetings_per_year=n).losses()["yardstick"] for n in (12, 6))
    assert costs.RR["calm", 6] == pytest.approx(100 * (six / twelve - 1))
    assert costs["3MR"].isna().tolist() == [False, True, False, True]
