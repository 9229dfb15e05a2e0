"""The report's first page: what is compared, why the leader leads, and by which method."""

import copy
import html
import re
from pathlib import Path

import pytest

import policylab
from policylab.report.console import summary
from policylab.report.contents import Caution, Contents, Contributor
from policylab.results.results import Results
from policylab.studies.catalogue import contents_of

TURMOIL = {"rho_eps": 0.9, "sigma_eps": 1.0}
SAVED = Path(__file__).parents[1] / "running" / "saved" / "format-1"
MODEL = """
parameter weight = 1 "weight on output"
option habit = no, yes
when habit = yes "spending has <b>habits</b>"
variable pi "Inflation"
variable y "Output gap"
instrument i
shock u: std = 1 "Supply shock"
shock d: std = 1 "Demand shock"
equation pi = 0.5*pi(-1) + 0.3*y + u
equation y = d - i
procedure quick "moving at once"
procedure quick: loss = pi^2 + y^2
procedure slow: loss = pi^2 + y^2 + 2*i^2
discount = 0.99
yardstick = pi^2 + weight*y^2 {extra}
"""


def briefing(scenario, **options):
    return contents_of(policylab.run(scenario, **options)).briefing


def summary_headings(results):
    return {heading for table in contents_of(results).tables() for heading in table.frame}


def own(extra="", **scenario):
    model = policylab.parse_model(MODEL.format(extra=extra))
    return {"model": model, "compare": {"procedure": ["quick", "slow"]}} | scenario


def test_models_and_scenarios_describe_what_is_compared():
    scenario = own(regimes={"usual": {}, "dovish": {"weight": 2}}, descriptions={"usual": "as now"})
    scenario["compare"] |= {"habit": ["no", "yes"]}
    terms = dict(briefing(scenario, only="ranking").terms)
    assert terms["quick"] == "moving at once" and terms["other procedures"] == "slow"
    assert terms["usual"] == "as now" and terms["dovish"] == "weight on output = 2"
    assert terms["habit = yes"] == "spending has <b>habits</b>"
    assert "inflation and the output gap" in terms["loss"]
    reworded = briefing(own(descriptions={"quick": "in my words"}), only="ranking")
    assert dict(reworded.terms)["quick"] == "in my words"


@pytest.mark.parametrize(
    ("name", "words"),
    [("weight", "the scenario's own settings"), ("regimes.dovish.weight", "weight on output = 0.5")],
)
def test_a_regime_whose_values_are_replaced_loses_its_description(name, words):
    scenario = own(
        regimes={"usual": {}, "dovish": {"weight": 2}}, descriptions={"dovish": "twice the weight"}
    )
    assert dict(briefing(scenario, set={name: 0.5}, only="ranking").terms)["dovish"] == words


def test_a_description_of_nothing_is_pointed_out():
    with pytest.raises(policylab.InputError, match=r"line 12: .*'quik'.*quick"):
        policylab.parse_model(MODEL.format(extra="").replace('procedure quick "', 'procedure quik "'))
    with pytest.raises(policylab.InputError, match=r"under \[descriptions\], as calm ="):
        policylab.run(own(regimes={"calm": {"description": "quiet"}}))
    notes = policylab.run(own(descriptions={"slow": "", "slwo": "a slip"}), only="ranking").notes
    assert [note for note in notes if "[descriptions]" in note] == [
        "[descriptions] has 'slwo', but nothing in this run has that name."
    ]


def test_the_reason_is_read_from_the_variance_shares(paper):
    shares = paper["variance_shares"].query(
        "regime == 'turmoil' and policy == 'commitment' and variable == 'y'"
    )
    premiums = 100 * shares[shares["shock"].str.startswith("eps")].groupby("procedure")["share"].sum()
    (reason,) = contents_of(paper).briefing.reasons
    assert reason.startswith(
        "In turmoil under commitment, 1MR keeps premium shocks away from the output gap: they cause none of "
        f"its variance, against {premiums['RR']:.1f}% with RR and {premiums['3MR']:.1f}% with 3MR."
    )
    assert f"Why: {reason}" in " ".join(summary(contents_of(paper)).split())


def test_no_reason_is_given_that_the_numbers_do_not_support():
    assert briefing(own()).reasons[0].startswith("quick keeps demand shocks away from the output gap")
    assert briefing(own("+ 0.5*(i - i(-1))^2")).reasons == []  # much of the gap is in another term
    assert briefing({"compare": {"procedure": ["RR", "1MR"]}}).reasons == []  # a tie
    assert briefing({"model": "new-keynesian"}).reasons == []  # one case


def test_results_without_descriptions_or_weights_still_explain_themselves(paper):
    record = copy.deepcopy(paper.record)
    for key in ("choices", "equations", "is_nonlinear"):
        del record["about"][key]
    for case in record["diagnostics"]["by_case"]:
        del case["weights"]
    assert contents_of(Results(paper.tables, record)).briefing == contents_of(paper).briefing
    assert "Past promise: IS curve" in summary_headings(Results(paper.tables, record))
    released = contents_of(policylab.load_results(SAVED / "economy" / "results")).briefing
    assert dict(released.terms)["procedures"] == "short and long"
    assert "the exact method" in released.methods[0]


def test_a_run_by_the_fixed_point_method_says_what_the_exact_one_changes():
    scenario = {"parameters": TURMOIL, "compare": {"procedure": ["1MR", "3MR"]}}
    results = {name: policylab.run(scenario, set={"method": name}) for name in ("exact", "fixed-point")}
    exact, fixed = (one["ranking"]["excess_percent"].max() for one in results.values())
    named, line = contents_of(results["fixed-point"]).briefing.methods
    assert "solved by the fixed-point method" in named
    assert line == (
        f"By the exact method, 3MR's loss is {exact:.1f}% above the lowest, not {fixed:.1f}%; "
        "the leaders stay the same."
    )
    assert briefing(scenario, set={"method": ["exact", "fixed-point"]}, only="ranking").methods[1] == line
    assert len(contents_of(results["exact"]).briefing.methods) == 1
    assert set(results["exact"].tables) == set(results["fixed-point"].tables)


def test_a_change_of_winner_by_the_exact_method_is_named():
    scenario = {"parameters": {"policy": "discretion"}, "compare": {"procedure": ["RR", "1MR"]}}
    line = briefing(scenario, set={"method": "fixed-point"}).methods[1]
    assert line.endswith("1MR wins, where RR and 1MR had tied.")
    assert "the same loss" in briefing({"parameters": {"method": "fixed-point"}}).methods[1]


def test_a_range_of_changes_cannot_be_read_as_a_change_and_a_level(paper):
    text = " ".join(contents_of(paper).findings())
    assert re.search(r"repo rate volatility rises by between \d+% and \d+%", text)
    assert not re.search(r"by [\d.]+% to |yardstick|unconditional", text)


def test_the_first_page_drops_findings_but_never_a_caution(paper):
    class Wordy(Contributor):
        @staticmethod
        def findings(run):
            return [*(f"{place}: {'word ' * 60}" for place in range(9)), Caution("Beware.")]

    page = Contents(paper, [Wordy]).briefing
    assert [text[:2] for text in page.findings] == ["0:", "1:", "Be"]
    assert len(page.further) == 7 and page.is_cut


def test_descriptions_stay_text_in_the_page(tmp_path):
    words = "<script>alert(1)</script> & co"
    results = policylab.run(own(descriptions={"quick": words}), only="ranking")
    policylab.save(results, tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<script" not in page
    assert f'<p class="lead">quick ({words}) has the lowest loss' in html.unescape(page)
