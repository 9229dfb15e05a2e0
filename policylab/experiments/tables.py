"""One case's rows of each table, as columns of equal length."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from itertools import product
from typing import Any

import numpy as np

from policylab.economy.case import Case
from policylab.economy.goals import determinacy
from policylab.economy.paths import simulated_volatility
from policylab.economy.policies import solve_case
from policylab.economy.solved import RESPONSE_PERIODS, Solved
from policylab.errors import NoSolutionError
from policylab.experiments.job import Job
from policylab.experiments.schema import Responses
from policylab.experiments.subjects import Subject
from policylab.solvers.discretion import discretionary_equilibria

Columns = dict[str, Any]


class CaseRun:
    """A solved case within a run. Building a table may add notes, or failures of parts of the case."""

    def __init__(self, job: Job, subject: Subject, solved: Solved) -> None:
        self.job, self.subject, self.solved = job, subject, solved
        self.notes = list(solved.notes)
        self.failures: list[str] = []

    @property
    def responses(self) -> Responses:
        return self.job.scenario.responses or Responses(
            periods=self.subject.response_periods or RESPONSE_PERIODS
        )


def tidy(labels: Mapping[str, Sequence[Any]], **values: Any) -> Columns:
    """Flatten arrays that have one axis for each list of labels."""
    columns = _label_columns(tuple(tuple(axis) for axis in labels.values()))
    return dict(zip(labels, columns, strict=True)) | {name: np.ravel(array) for name, array in values.items()}


@lru_cache(maxsize=64)
def _label_columns(axes: tuple[tuple[Any, ...], ...]) -> list[Any]:
    arrays = [np.array(axis, dtype=object if axis and isinstance(axis[0], str) else None) for axis in axes]
    return [grid.ravel() for grid in np.meshgrid(*arrays, indexing="ij")]


def _rules(run: CaseRun) -> Columns:
    instruments, states, coefficients = run.solved.rule()
    months = range(1, len(coefficients) + 1)
    columns = tidy({"month": months, "variable": instruments, "state": states}, coefficient=coefficients)
    if not run.job.is_periodic:
        del columns["month"]
    if run.job.has_one_instrument:
        del columns["variable"]
    return columns


def _volatility(run: CaseRun) -> Columns:
    solved, simulation = run.solved, run.job.scenario.simulation
    columns = tidy({"variable": solved.variables}, std=solved.std)
    if simulation:
        std, error = simulated_volatility(solved.moments, simulation.draws, simulation.seed)
        count = len(solved.variables)
        columns |= {"simulated_std": std[:count], "simulated_std_error": error[:count]}
    return columns


def _means(run: CaseRun) -> Columns | None:
    moments, variables = run.solved.moments, run.solved.variables
    if not moments.start.any():
        return None
    means = np.where(moments.stationary, moments.mean, np.nan)
    return _defined(tidy({"variable": variables}, mean=means[: len(variables)]), "mean")


def _losses(run: CaseRun) -> Columns:
    losses = run.solved.losses()
    return tidy({"criterion": list(losses)}, loss=list(losses.values()))


def _irf(run: CaseRun) -> Columns:
    solved, settings = run.solved, run.responses
    labels = {"shock": solved.shocks, "variable": solved.variables, "period": range(settings.periods)}
    columns = tidy(labels, response=solved.responses(settings.periods, settings.shock_month))
    if run.job.is_periodic:
        columns["shock_month"] = np.full(len(columns["response"]), settings.shock_month)
    return columns


def _correlations(run: CaseRun) -> Columns:
    variables = run.solved.variables
    columns = tidy({"variable": variables, "other": variables}, correlation=run.solved.correlations())
    return _defined(columns, "correlation")


def _variance_shares(run: CaseRun) -> Columns:
    solved = run.solved
    shares = solved.moments.variance_shares()[:, : len(solved.variables)]
    return _defined(tidy({"variable": solved.variables, "shock": solved.shocks}, share=shares.T), "share")


def _optimal_rule(run: CaseRun) -> Columns | None:
    case = run.solved.case
    if case.policy != "optimal-rule":
        return None
    names = list(run.solved.system.optimised)
    return tidy({"parameter": names}, value=[case.calibration.parameters[name] for name in names])


def _frontier(run: CaseRun) -> Columns:
    design = run.job.frontier
    assert design is not None
    points = {}
    for weight in design.values:
        try:
            solved = solve_case(run.solved.case.changed({design.weight: weight}))
        except NoSolutionError as error:
            run.failures.append(f"On the frontier at {design.weight} = {weight:g}: {error}")
            continue
        points[weight] = [solved.std[solved.variables.index(name)] for name in (design.x, design.y)]
    return tidy({"weight": list(points), "variable": (design.x, design.y)}, std=list(points.values()))


def _equilibria(run: CaseRun) -> Columns | None:
    solved, search = run.solved, run.job.scenario.discretion
    if search is None or solved.case.policy != "discretion":
        return None
    solutions = discretionary_equilibria(solved.matrices.problem, starts=search.starts, seed=search.seed)
    run.notes.append(
        f"From {search.starts} other starting points, discretion reached "
        + ("other equilibria too: see the equilibria table." if solutions[1:] else "no other equilibrium.")
    )
    std = [Solved(solved.case, solved.matrices, solution).std for solution in solutions]
    return tidy({"equilibrium": range(1, len(solutions) + 1), "variable": solved.variables}, std=std)


def determinacy_columns(case: Case, axes: Mapping[str, Sequence[float]]) -> Columns:
    """This table needs no solution at the case's own coefficients."""
    (x, x_values), (y, y_values) = axes.items()
    outcomes = [determinacy(case.changed({x: one, y: other})) for one, other in product(x_values, y_values)]
    return tidy({"x_value": x_values, "y_value": y_values}, outcome=np.array(outcomes, dtype=object))


def _defined(columns: Columns, name: str) -> Columns:
    """Leave out rows whose value is undefined, as is the correlation with a constant."""
    keep = ~np.isnan(columns[name])
    return {key: column[keep] for key, column in columns.items()}


BUILDERS: dict[str, Callable[[CaseRun], Columns | None]] = {
    "rules": _rules,
    "volatility": _volatility,
    "means": _means,
    "losses": _losses,
    "irf": _irf,
    "correlations": _correlations,
    "variance_shares": _variance_shares,
    "optimal_rule": _optimal_rule,
    "frontier": _frontier,
    "equilibria": _equilibria,
}
