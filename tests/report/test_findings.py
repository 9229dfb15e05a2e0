import subprocess
import sys
from math import inf

import pytest

import policylab
from policylab.report.console import summary
from policylab.report.words import number, percent, share
from policylab.results.results import Results
from policylab.studies.catalogue import contents_of


@pytest.mark.parametrize(
    ("losses", "sentence"),
    [
        ([1.5, 1.0, 1.02], "1MR has the lowest loss; it is 2.0% higher with 3MR and 50.0% higher with RR."),
        ([1.009, 1.0, 2.0], "RR and 1MR tie, 0.90% apart; the loss is 100% higher with 3MR."),
        ([1.0, 1.011, 2.0], "RR has the lowest loss; it is 1.1% higher with 1MR and 100% higher with 3MR."),
        ([1.0, 1.0, 1.0], "RR, 1MR and 3MR tie exactly."),
        (
            [None, 1.0, 2.0],
            "1MR has the lowest loss; it is 100% higher with 3MR. No solution was found for RR.",
        ),
        ([None, None, 2.0], "Only 3MR was solved, so there is no ranking."),
        ([inf, inf, inf], "Every loss is infinite, so there is no ranking."),
    ],
)
def test_the_verdict_on_one_setting(invented, losses, sentence):
    first = contents_of(invented([losses])).findings()[0]
    assert first == sentence


def test_a_change_of_leader_along_a_parameter_is_located(invented):
    findings = contents_of(invented([[1, 2, 3], [1, 2, 3], [2, 1, 3], [None, 1, 3]])).findings()
    assert findings[1] == (
        "RR wins at sigma_eps = 0.2 to 0.4; 1MR wins at sigma_eps = 0.6; "
        "there is no ranking at sigma_eps = 0.8."
    )
    assert findings[0].startswith("No procedure is best in every setting that can be ranked in full (3 of 4)")
    assert findings[-1] == "Of 12 cases, 1 was not solved."


def test_a_sweep_gives_no_win_for_a_tie_or_a_missing_rival(invented):
    losses = 4 * [[1, 2, 3]] + [[2, 1, 3]] + 2 * [[1.005, 1, 3]] + [[1, None, 3], [None] * 3, [inf] * 3]
    results = invented(losses, sampled=True)
    assert (
        contents_of(results)
        .findings()[0]
        .startswith("Over 10 comparisons, RR wins 40% and 1MR wins 10%; 20% are ties; 30% are undecided")
    )
    frame = contents_of(results).tables()[0].frame
    assert frame[["Wins", "Ties", "Lowest"]].to_numpy().tolist() == [[40, 20, 40], [10, 20, 30], [0, 0, 0]]


def test_the_papers_finding(paper):
    findings = contents_of(paper).findings()
    assert findings[0].startswith("1MR has the lowest loss, or ties for it, in all 4 settings.")
    assert findings[1].startswith("In calm under commitment, RR, 1MR and 3MR tie")
    turmoil = {"rho_eps": 0.9, "sigma_eps": 1.0}
    std = [policylab.solve(procedure=name, **turmoil).volatilities() for name in ("RR", "1MR")]
    repo, one_month = (one["pi"] ** 2 + one["y"] ** 2 for one in std)
    assert f"{100 * (repo / one_month - 1):.1f}% higher with RR" in findings[3]


def test_the_cost_of_fewer_meetings_is_measured_from_the_most_frequent():
    results = policylab.run({"compare": {"meetings_per_year": [4, 12, 6]}}, only=["losses", "rules"])
    loss = results["losses"].query("criterion == 'yardstick'").set_index("meetings_per_year")["loss"]
    sentence = contents_of(results).findings()[0]
    assert sentence.startswith("Going from 12 meetings a year to 6 changes the loss by")
    assert sentence.endswith(f"; to 4, by +{100 * (loss[4] / loss[12] - 1):.1f}%.")
    costs, *others = contents_of(results).tables()
    (rules,) = (table for table in others if table.name == "reaction-functions")
    assert costs.name == "cost-of-meetings"
    assert list(rules.frame.columns[:2]) == ["Meetings a year", "month"]


def test_tables_hold_the_numbers_of_the_tidy_ones(paper):
    tables = {
        table.name: table.frame.set_index(list(table.frame)[:3]) for table in contents_of(paper).tables()
    }
    keys = ["regime", "policy", "procedure"]
    states = {
        "1-month rate, lag 1": "i1(-1)",
        "3-month premium shock": "eps3",
        "Past promise: Phillips curve": "xi_pc(-1)",
    }
    for name, source, label, value, columns in [
        ("volatility", "volatility", "variable", "std", {"Inflation": "pi", "1-month rate": "i1"}),
        ("reaction-functions", "rules", "state", "coefficient", states),
        ("losses", "losses", "criterion", "loss", {"Common loss, long run": "yardstick"}),
    ]:
        tidy = paper[source].set_index([*keys, label])[value]
        assert len(tables[name]) == 12
        assert not set(tables[name]) & set(paper[source][label])
        for case, row in tables[name].iterrows():
            assert all(row[heading] == tidy.get((*case, own), "") for heading, own in columns.items())
    assert "2-month premium shock" not in tables["reaction-functions"]
    assert tables["ranking"].loc[("turmoil", "commitment", "1MR"), "Verdict"] == "best"


def test_means_are_shown_only_where_they_are_not_zero():
    def means(target):
        results = policylab.run({"model": "new-keynesian"}, set={"policy": "discretion", "y_star": target})
        return [table.frame for table in contents_of(results).tables() if table.name == "means"]

    assert means(0) == []
    assert means(1)[0].loc[0, "Inflation"] > 0.5  # the inflation bias


def test_the_summary_leads_with_the_finding_and_fits_a_terminal(paper, capsys):
    print(summary(contents_of(paper)))
    lines = capsys.readouterr().out.splitlines()
    assert lines[0] == "Calm and turmoil"
    assert lines[3].startswith("1MR has the lowest loss")
    assert max(map(len, lines)) <= 80
    assert lines[lines.index("calm, commitment") + 1].split()[:2] == ["RR", "0.426"]
    assert any(line.startswith("Note: Discretion") for line in lines)


def test_the_summary_shows_markup_as_text_and_names_unit_roots(awkward):
    text = summary(contents_of(policylab.load_results(awkward)))
    assert "[bold]\\x" in text
    assert "\x1b" not in text
    assert "infinite" in text
    assert "no finite standard deviation, in the <b>Price</b> level." in " ".join(text.split())


def test_long_names_do_not_widen_the_summary():
    regimes = {"word " * 40: {}, "x" * 200: {"rho_u": 0.9}}
    scenario = {"title": "y" * 300, "model": "new-keynesian", "regimes": regimes}
    text = summary(
        contents_of(policylab.run(scenario, set={"policy": ["commitment", "rule"]}, only="volatility"))
    )
    assert max(map(len, text.splitlines())) <= 80
    assert "0.243" in text


def test_the_summary_of_a_huge_sweep_reads_no_table(invented):
    class Unreadable(dict):
        def __getitem__(self, name):
            raise AssertionError(f"{name} was read")

    record = invented([[1, 2, 3]], sampled=True).record
    record["scenario"]["sample"]["draws"] = 100_000
    record["diagnostics"] = {"cases": 300_000, "solved": 300_000}
    assert "Solved 300,000 cases" in summary(contents_of(Results(Unreadable(volatility=None), record)))


def test_the_summary_does_not_load_matplotlib(awkward):
    code = (
        "import sys, policylab; from policylab.report.console import summary;"
        "from policylab.studies.catalogue import contents_of;"
        "summary(contents_of(policylab.load_results(sys.argv[1]))); sys.exit('matplotlib' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code, awkward], check=False).returncode == 0


def test_rounding_never_hides_a_difference():
    assert [percent(one) for one in (0, 0.001, 1.04, 250.0)] == ["0%", "less than 0.01%", "1.04%", "250%"]
    assert [share(one, 1000) for one in (0, 1, 999, 1000)] == ["0%", "under 1%", "over 99%", "100%"]
    assert [number(one) for one in (0.012345, 1234.5, 2e-9, inf)] == ["0.0123", "1,234", "2e-09", "infinite"]
