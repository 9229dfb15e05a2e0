"""A projection in which no shock has a variance leaves the other studies nothing to show."""

from policylab.studies.shared.arrangement import Arrangement


def is_only_a_path(run: Arrangement) -> bool:
    results = run.results
    return "projection" in results and "volatility" in results and not results["volatility"]["std"].any()
