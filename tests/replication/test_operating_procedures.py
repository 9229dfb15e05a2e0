import pytest

import policylab as pl
from policylab.replication.text import as_text, summary


@pytest.fixture(scope="module")
def results():
    return pl.replicate()


def test_the_one_commitment_misprint_is_found(results):
    table = results["coefficients"]
    misses = table.query("policy == 'commitment' and table != 3 and not holds")
    assert (len(table), misses[["table", "state", "printed"]].values.tolist()) == (360, [[2, "u_y", 0.669]])


@pytest.mark.parametrize(
    ("words", "holds"),
    [
        ("Under discretion 3MR gives lower", False),
        ("Under commitment, targeting the yield curve raises the curve's", False),
        ("Under discretion, targeting the yield curve raises the curve's", True),
        ("In turmoil 1MR is best", True),
    ],
)
def test_verdicts_that_the_reference_volatilities_imply(results, words, holds):
    table = results["conclusions"]
    verdicts = table.loc[table.conclusion.str.startswith(words), ["holds", "holds_if_exact"]]
    assert verdicts.values.tolist() == [[holds, holds]]


def test_the_text_says_plainly_what_fails(results):
    text = as_text(results)
    assert "DOES NOT HOLD  Section 4.1. Under discretion 3MR" in text
    assert "0.669   0.701*" in text


def test_the_summary_is_short_and_accounts_for_every_item(results):
    lines = summary(results).splitlines()
    counts = [int(word) for word in next(one for one in lines if one.startswith("All four")).split()[2:]]
    assert len(lines) < 20 and counts[:2] == [47, 43] and sum(counts) == len(results["term_structure"])
