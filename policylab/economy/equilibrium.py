"""A solved case, and the questions that one can ask of it."""

import datetime as dt
from collections.abc import Mapping, Sequence
from functools import lru_cache
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from policylab.arrays import Array
from policylab.checks import MAX_SEED, require, whole_number
from policylab.economy import paths
from policylab.economy.export import as_dynare_file
from policylab.economy.paths import MAX_DRAWS, MIN_DRAWS
from policylab.economy.projection.tables import Projection
from policylab.economy.reactions import on_current_variables, on_states
from policylab.economy.solved import RESPONSE_PERIODS, Solved
from policylab.errors import choose, unknown_name
from policylab.solvers.solution import Solution

MAX_PATH_LENGTH = 1_000_000


class Equilibrium:
    """The economy under one policy. `policylab.solve` returns it; its methods return pandas tables."""

    def __init__(self, solved: Solved) -> None:
        self._solved = solved

    def __repr__(self) -> str:
        case = self._solved.case
        words = [*self._solved.system.options.values(), case.policy, case.method]
        return f"<Equilibrium of {case.model.name}: {', '.join(words)}>"

    def _repr_html_(self) -> str:
        tables = [
            values.to_frame().T.rename_axis(columns=None).to_html(max_cols=16, border=0, float_format=form)
            for values, form in ((self.volatilities(), "{:.3g}".format), (self.losses(), "{:.4g}".format))
            if len(values)
        ]
        notes = "".join(f"<li>{escape(note)}</li>" for note in self.notes)
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{escape(repr(self)[1:-1])}</b></p>'
            f"{''.join(tables)}<ul>{notes}</ul></div>"
        )

    @property
    def parameters(self) -> dict[str, float]:
        """Every parameter's value; under an optimal rule, with the coefficients that were chosen."""
        return self._solved.case.calibration.parameters

    @property
    def solution(self) -> Solution:
        """The matrices, with `residual`, `iterations` and `largest_root`."""
        return self._solved.solution

    @property
    def states(self) -> tuple[str, ...]:
        return self._solved.states

    @property
    def variables(self) -> tuple[str, ...]:
        return self._solved.variables

    @property
    def shocks(self) -> tuple[str, ...]:
        return self._solved.shocks

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader of the numbers should know, such as which variables have a unit root."""
        return self._solved.notes

    def reaction_function(self, *, month: int = 1, form: str = "states") -> pd.DataFrame:
        """Each instrument's coefficient on each state. `month` matters only with `meetings_per_year`.

        With `form="current"`, variables that are fixed before policy is chosen replace the lags and
        innovations behind them. Where there are none, the two forms are the same.
        """
        month = whole_number("month", month, 1, self._solved.system.source.periods_per_year or 1)
        is_current = choose("form", form, ("states", "current")) == "current"
        current = on_current_variables(self._solved) if is_current else None
        instruments, terms, coefficients = current or on_states(self._solved)
        return _frame(coefficients[(month - 1) % len(coefficients)].T, terms, "state", instruments)

    def volatilities(self) -> pd.Series:
        """Exact unconditional standard deviations; infinite for a variable with a unit root."""
        return _series(self._solved.std, self.variables, "variable", "std")

    def means(self) -> pd.Series:
        """Long-run means; missing for a variable with a unit root."""
        return _series(self._solved.means, self.variables, "variable", "mean")

    def correlations(self) -> pd.DataFrame:
        return _frame(self._solved.correlations(), self.variables, "variable", self.variables)

    def variance_shares(self) -> pd.DataFrame:
        """The share of each shock (columns) in each variable's variance."""
        return _frame(self._solved.variance_shares().T, self.variables, "variable", self.shocks)

    def losses(self) -> pd.Series:
        """The loss, and the yardstick if there is one, under each criterion."""
        losses = self._solved.losses()
        return _series(np.array(list(losses.values())), tuple(losses), "criterion", "loss")

    def impulse_responses(
        self, shock: str, *, periods: int = RESPONSE_PERIODS, month: int = 1, orthogonalised: bool = False
    ) -> pd.DataFrame:
        """Responses, from period 0, to one standard deviation of that innovation alone.

        If `orthogonalised`, it also moves the correlated shocks that are declared after it, as in Dynare.
        """
        require(isinstance(orthogonalised, bool), "orthogonalised is True or False", orthogonalised)
        if not isinstance(shock, str) or shock not in self.shocks:
            raise unknown_name("shock", shock, self.shocks)
        respond = self._solved.orthogonalised_responses if orthogonalised else self._solved.responses
        responses = respond(periods, month)[self.shocks.index(shock)].T
        return _frame(responses, range(len(responses)), "period", self.variables)

    def simulate(self, periods: int, *, seed: int = 0) -> pd.DataFrame:
        """One history of the variables."""
        periods = whole_number("periods", periods, 1, MAX_PATH_LENGTH)
        seed = whole_number("seed", seed, 0, MAX_SEED)
        outputs = self.solution.outputs[:, : len(self.variables)]
        history = np.empty((periods, len(self.variables)))
        states = paths.simulate_states(self._solved.moments, 1, np.random.default_rng(seed))
        for period, state in zip(range(periods), states, strict=False):
            history[period] = outputs[period % len(outputs)] @ state[0]
        return _frame(history, range(periods), "period", self.variables)

    def simulated_volatilities(self, draws: int, *, seed: int = 0) -> pd.DataFrame:
        """Simulated standard deviations, with standard errors that allow for autocorrelation."""
        draws = whole_number("draws", draws, MIN_DRAWS, MAX_DRAWS)
        seed = whole_number("seed", seed, 0, MAX_SEED)
        estimates = np.column_stack(self._solved.simulated_std(draws, seed))
        columns = ["simulated_std", "simulated_std_error"]
        return _frame(estimates, self.variables, "variable", columns)

    def project(
        self,
        periods: int = 36,
        *,
        start: str | dt.date | None = None,
        month: int | None = None,
        initial: Mapping[str, float] | None = None,
        shocks: Sequence[Mapping[str, Any]] | None = None,
        path: Mapping[str, Sequence[float]] | None = None,
        baseline: Mapping[str, Any] | None = None,
        fan: Mapping[str, int] | None = None,
        bounds: Mapping[str, Mapping[str, Any]] | None = None,
        levels: Mapping[str, float] | None = None,
    ) -> Projection:
        """The path from a given starting point. The options are [projection], [bounds] and [levels]."""
        outlook = {"periods": periods, "start": start, "month": month, "initial": initial, "shocks": shocks}
        return Projection(
            self._solved, outlook | {"path": path, "baseline": baseline, "fan": fan}, bounds, levels
        )

    def to_dynare(self) -> str:
        """The text of a .mod file that Dynare runs to the same numbers. Needs the exact method."""
        return as_dynare_file(self._solved.case)


def _frame(values: Array, index: Sequence[object], name: str, columns: Sequence[str]) -> pd.DataFrame:
    return pd.DataFrame(values, index=pd.Index(index, name=name), columns=list(columns), copy=True)


def _series(values: Array, labels: tuple[str, ...], index_name: str, name: str) -> pd.Series:
    return pd.Series(values.copy(), index=_index(labels, index_name).view(), name=name, copy=False)


@lru_cache(maxsize=32)
def _index(labels: tuple[str, ...], name: str) -> pd.Index:
    """Making an index takes a good part of the time that solving does."""
    return pd.Index(labels, name=name)
