"""The estimates of a scenario: one for each case that reads the data for itself."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from policylab.errors import InputError, NoSolutionError
from policylab.estimation.economy.estimate import FEWEST_DRAWS, Estimate, estimate
from policylab.estimation.economy.posterior import Posterior
from policylab.estimation.economy.request import Estimation
from policylab.kinds.variations import is_variation, split_variations
from policylab.results.results import describe_case
from policylab.running.grid import Point
from policylab.running.workers import StoppedError
from policylab.running.workshop import Workshop

MOST_ESTIMATES = 24
FEWEST_DATES = 12
COLUMNS = ("regime", "procedure", "policy", "method", "step", "chain", "draw", "log_posterior")


def identity(keys: Mapping[str, Any]) -> str:
    """Cases that differ only in their bounds or projections read the data alike."""
    return repr(
        [(name, one) for name, one in keys.items() if not is_variation(name) or name.startswith("levels.")]
    )


class Estimates:
    def __init__(self, request: Estimation) -> None:
        if 0 < request.draws < FEWEST_DRAWS * request.chains:
            raise InputError(
                f"estimate.draws must be 0, for the mode alone, or at least {FEWEST_DRAWS * request.chains}."
            )
        self.request, self.resumed = request, 0
        self.posteriors: dict[str, tuple[Point, Posterior]] = {}
        self._found: dict[str, Estimate | str] = {}  # or why there is none

    def add(self, point: Point, posterior: Posterior, own: Collection[str]) -> None:
        """`own` are the names that the case sets for itself."""
        if taken := [name for name in ("chain", "log_posterior") if name in point.keys]:
            raise InputError(f"A parameter called {taken[0]!r} cannot be varied: a table has that column.")
        for name in posterior.names:
            if name in own:
                raise InputError(f"{name} has a prior, so no regime, comparison or actual case can set it.")
            if name in COLUMNS:
                raise InputError(f"A parameter called {name!r} cannot be estimated: a table has that column.")
        dates = int(np.isfinite(posterior.observations.values).any(axis=1).sum())
        if dates < (fewest := max(FEWEST_DATES, len(posterior.names) + 1)):
            raise InputError(
                f"Too few dates: an estimate of {len(posterior.names)} parameter(s) needs at least "
                f"{fewest}, and the sample {posterior.observations.span} has {dates}."
            )
        self.posteriors[identity(point.keys)] = point, posterior
        if len(self.posteriors) > MOST_ESTIMATES:
            raise InputError(
                f"[estimate] estimates each case on its own, and takes at most {MOST_ESTIMATES}."
            )

    def run(self, workshop: Workshop) -> None:
        keys = [point.keys for point, _ in self.posteriors.values()]
        varied = [name for name in keys[0] if any(one[name] != keys[0][name] for one in keys)]
        for name, (point, posterior) in self.posteriors.items():
            label = f" ({describe_case({one: point.keys[one] for one in varied})})" * bool(varied)
            try:
                self._found[name] = estimate(posterior, self.request, workshop, label)
            except StoppedError:
                raise
            except NoSolutionError as error:
                self._found[name] = f"In the estimate: {error}"
        self.resumed = workshop.resumed

    def of(self, keys: Mapping[str, Any]) -> Estimate:
        if isinstance(found := self._found[identity(keys)], str):
            raise NoSolutionError(found)
        return found

    def __getstate__(self) -> dict[str, Any]:
        """How much was resumed must not change the name of a sweep's checkpoint."""
        return vars(self) | {"resumed": 0}

    def as_record(self) -> list[dict[str, Any]]:
        """What a later scenario starts from."""
        entries = []
        for name, (point, posterior) in self.posteriors.items():
            if isinstance(found := self._found[name], Estimate):
                means = [float(one) if np.isfinite(one) else None for one in found.parameters["mean"]]
                entries.append(
                    {
                        "case": {key: found.mode.get(key, one) for key, one in point.keys.items()},
                        "settings": split_variations(point.settings)[0],
                        "mode": found.mode,
                        "mean": dict(zip(found.mode, means, strict=True)),
                        "noises": [one for one in found.mode if one not in posterior.parameters(found.mode)],
                        "priors": {prior.name: prior.as_record() for prior in posterior.priors},
                        "converged": found.evidence["converged"],
                    }
                )
        return entries
