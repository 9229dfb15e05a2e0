"""An estimate in words: whether to trust it, what the data moved, and which case they favour."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from policylab.report.contents import Caution, Table
from policylab.report.words import counted, listed, number, share
from policylab.results.results import describe_case
from policylab.studies.shared.arrangement import TIE, Arrangement, Group
from policylab.studies.shared.labels import parameter_heading, parameter_words
from policylab.studies.shared.observed import (
    UNLIKE_ROOTS,
    actual_case,
    marked,
    matching,
    readings,
    sample_words,
)
from policylab.studies.shared.wording import MOST_SENTENCES, opening

UNMOVED = 0.1  # no probability of the prior's changed by more
FAR_OUT = 0.99
MOSTLY_SOLVED = 0.95
MOST_TABLES = 6


def findings(run: Arrangement) -> Iterator[str]:
    source = run.about.get("from_estimate")
    cases = readings(run, run.table("estimates"))
    yield from map(Caution, _warnings(run, cases))
    evidence = _by_evidence(run)
    if evidence[1:]:
        yield _comparison(evidence)
    if run.about.get("estimates", ())[1:] and run.table("ranking") is not None:
        yield Caution(
            "Each case is at its own estimate, so their losses are those of different economies. To rank "
            "policies in one economy, start another scenario from one estimate, or add [counterfactual]."
        )
    best = next((one for one in cases if evidence and one.label == evidence[0].label), cases and cases[0])
    if best:
        yield _best_learnt(run, best, f"Under {best.label}, the" if cases[1:] else "The")
        yield from _learning(run, best, f"Under {best.label}, the" if cases[1:] else "The")
    for one in evidence[:MOST_SENTENCES]:
        if (solved := one.rows["prior_solved"].iloc[0]) < MOSTLY_SOLVED:
            yield (
                f"Only about {share(solved, 1)} of the priors' weight has a unique stable solution"
                f"{f' under {one.label}' * bool(one.label)}. The marginal likelihood counts the rest "
                "against it."
            )
    if source and source["at"] == "draws":
        yield from _chances(run, source)
    elif source:
        yield f"The parameters are the posterior {source['at']} of {_source_words(source)}."


def _warnings(run: Arrangement, cases: list[Group]) -> Iterator[str]:
    """These come first. The record has them even if the tables were not asked for."""
    failed = [one for one in run.about.get("estimates", ()) if not one["converged"]]
    if failed:
        names = listed(describe_case({name: one["case"][name] for name in run.varied}) for one in failed)
        where = f" under {names}" * bool(run.about["estimates"][1:])
        if not run.scenario["estimate"]["draws"]:
            yield f"The search for the mode has not converged{where}, so nothing below can be trusted."
        else:
            yield (
                f"The chains have not converged{where}, so do not rely on these figures.{_worst(cases)} "
                "Raise estimate.draws."
            )
    if (source := run.about.get("from_estimate")) and not source["converged"]:
        yield f"The estimate in {source['folder']} had not converged, so do not rely on these figures."


def _worst(cases: list[Group]) -> str:
    if not cases:
        return ""
    rows = pd.concat([one.rows for one in cases], ignore_index=True)
    r_hat, effective = (
        rows["r_hat"].fillna(np.inf),
        rows[["effective_draws", "effective_tail_draws"]].min(axis=1).fillna(0),
    )
    return (
        f" R-hat is up to {r_hat.max():.3f} ({rows['parameter'][r_hat.idxmax()]}), and the effective draws "
        f"are as few as {effective.min():,.0f} ({rows['parameter'][effective.idxmin()]}). They need at most "
        "1.01, "
        "and at least 400."
    )


def _what_was_done(run: Arrangement, cases: list[Group]) -> str:
    rows, request = pd.concat([one.rows for one in cases]), run.scenario["estimate"]
    count = len(cases[0].rows)
    where = f"each of {len(cases)} cases" if cases[1:] else cases[0].label or actual_case(run)
    sentence = (
        f"{counted(count, 'parameter')} {'were' if count > 1 else 'was'} estimated by Bayesian methods on "
        f"{sample_words(run)}, under {where}."
    )
    if not request["draws"]:
        return (
            f"{sentence} There are no draws: intervals are from a normal approximation. Other tables are "
            "at the mode."
        )
    if rows["converged"].all():
        sentence += (
            f" The {request['chains']} chains have converged: R-hat is at most {rows['r_hat'].max():.3f}, "
            f"with at least {rows['effective_draws'].min():,.0f} effective draws."
        )
    return f"{sentence} Other tables are at the mode."


def _best_learnt(run: Arrangement, case: Group, start: str) -> str:
    row = case.rows.sort_values("moved", ascending=False, kind="stable").iloc[0]
    has_range = np.isfinite([row["lower"], row["upper"]]).all()
    within = f", with a 90% range from {number(row['lower'])} to {number(row['upper'])}" * bool(has_range)
    name = parameter_words(run, row["parameter"])
    if len(case.rows) == 1 or not row["moved"] >= UNMOVED:
        return f"{start} likeliest value of {name} is {number(row['mode'])}{within}."
    value = f"a likeliest value of {number(row['mode'])}"
    return f"{start} data moved {name} furthest from its prior, to {value}{within}."


def _learning(run: Arrangement, case: Group, start: str) -> Iterator[str]:
    rows = case.rows.dropna(subset="moved")
    rows = rows.assign(parameter=[parameter_words(run, name) for name in rows["parameter"]])
    if unmoved := list(rows.loc[rows["moved"] < UNMOVED, "parameter"]):
        yield f"{start} data hardly moved {listed(unmoved)}: there the estimate is the prior."
    if far := list(rows.loc[rows["moved"] > FAR_OUT, "parameter"]):
        yield (
            f"{start} data pulled {listed(far)} far into the prior's tail. Either the prior is wrong, "
            "or the parameter makes up for a fault of the model."
        )


def _by_evidence(run: Arrangement) -> list[Group]:
    cases = readings(run, run.table("marginal_likelihood"))
    return sorted(cases, key=lambda one: np.nan_to_num(-_evidence(one), nan=np.inf))


def _evidence(case: Group) -> float:
    return float(case.rows["log_marginal_likelihood"].iloc[0])


def _are_comparable(cases: list[Group]) -> bool:
    return len({one.rows["observations"].iloc[0] for one in cases}) == 1


def _comparison(cases: list[Group]) -> str:
    best, *others = cases
    if not _are_comparable(cases):
        return UNLIKE_ROOTS
    if unknown := [one.label for one in cases if np.isnan(_evidence(one))]:
        return (
            "The cases cannot be compared on the data: there is no marginal likelihood for "
            f"{listed(unknown)}."
        )
    lead = _evidence(best) - _evidence(others[0])
    # Kass and Raftery's (1995) scale.
    words = (
        "cannot tell"
        if lead < 1
        else "lean toward"
        if lead < 3
        else "strongly favour"
        if lead < 5
        else "very strongly favour"
    )
    verdict = f"{words} {best.label}" + f" from {others[0].label}" * (lead < 1)
    gaps = listed(f"{one.label} by {_evidence(best) - _evidence(one):,.1f}" for one in others)
    return f"The data {verdict}. Its log marginal likelihood, {_evidence(best):,.1f}, leads {gaps}."


def _source_words(source: dict[str, str]) -> str:
    return f"the estimate in {source['folder']}" + ", which is from a simulated sample" * bool(
        source["simulated"]
    )


def _chances(run: Arrangement, source: dict[str, str]) -> Iterator[str]:
    draws, ranking = run.scenario["sample"]["draws"], run.table("ranking")
    yield f"The cases are {counted(draws, 'draw')} from the posterior of {_source_words(source)}."
    for group in run.groups(ranking)[:MOST_SENTENCES] if ranking is not None else ():
        decided = group.rows[group.rows["complete"].astype(bool) & np.isfinite(group.rows["loss"])]
        lowest = decided[decided["excess_percent"] == 0]
        # An exact tie is shared.
        wins = (1 / lowest.groupby("draw")["draw"].transform("size")).groupby(lowest[run.series]).sum()
        chances = [f"{share(wins.get(name, 0), draws)} for {name}" for name in run.values[str(run.series)]]
        ties = ((decided["excess_percent"] <= TIE).groupby(decided["draw"]).sum() > 1).sum()
        sentence = f"the probability of having the lowest loss is {listed(chances)}."
        sentence += (
            f" In {share(ties, draws)} of the draws the lead is within {TIE:g}%, which is a tie." * bool(ties)
        )
        if undecided := draws - lowest["draw"].nunique():
            sentence += f" In {share(undecided, draws)} some rival has no solution."
        yield opening(run, group.keys, sentence)


def methods(run: Arrangement) -> Iterator[str]:
    if cases := readings(run, run.table("estimates")):
        yield _what_was_done(run, cases)


def summaries(run: Arrangement) -> Iterator[Table]:
    evidence = _by_evidence(run)
    if evidence:
        heights = np.array([*map(_evidence, evidence)])
        frame = pd.DataFrame(
            {
                "Case": [one.label or actual_case(run) for one in evidence],
                "Log marginal likelihood": heights,
                "Standard error": [one.rows["standard_error"].iloc[0] for one in evidence],
                "Laplace": [one.rows["laplace"].iloc[0] for one in evidence],
                "Probability, %": 100 * np.exp(heights - heights[0]) / np.exp(heights - heights[0]).sum(),
            }
        )
        frame = frame.drop(columns=["Standard error", "Laplace"] * (not run.scenario["estimate"]["draws"]))
        is_contest = bool(evidence[1:]) and _are_comparable(evidence)
        yield Table(
            "marginal-likelihood",
            marked(run, "How well each case explains the data"),
            frame if is_contest else frame.iloc[:, :-1],
            note="The probabilities take the cases as equally likely beforehand." * is_contest,
            decimals=dict.fromkeys(frame, 2) | {"Probability, %": 1},
            in_console=bool(evidence[1:]),
        )
    estimates = run.table("estimates")
    cases = (
        [Group(one.label, one.keys, matching(estimates, one)) for one in evidence]
        if estimates is not None
        else []
    )
    for place, case in enumerate((cases or readings(run, estimates))[:MOST_TABLES]):
        yield _parameters(run, case, in_console=not place)


def _parameters(run: Arrangement, case: Group, *, in_console: bool) -> Table:
    names = {
        "parameter": "Parameter",
        "true": "True",
        "prior_mean": "Prior mean",
        "mode": "Mode",
        "mean": "Mean",
    }
    names |= {
        "lower": "5%",
        "upper": "95%",
        "moved": "Moved",
        "r_hat": "R-hat",
        "effective_draws": "Effective draws",
    }
    rows = case.rows.assign(parameter=[parameter_heading(run, name) for name in case.rows["parameter"]])
    return Table(
        f"estimates-{case.label}",
        marked(run, "Prior and posterior", case.label),
        rows[[name for name in names if name in rows]].rename(columns=names),
        note="Moved is the most by which the data changed the probability of lying below any one value: "
        "0 for nothing learnt, and 1 for no overlap.",
        decimals={"Moved": 2, "Effective draws": 0},
        in_console=in_console,
    )
