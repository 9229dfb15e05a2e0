"""The latent states that the anchor yields imply. Zero yields are linear in them, so one solve does it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from policylab.arrays import Array
from policylab.curves.affine import Loadings
from policylab.curves.piazzesi import Piazzesi
from policylab.errors import NoSolutionError
from policylab.estimation.piazzesi.history import History

MEASUREMENT = ("error_rho", "error_sigma")


@dataclass(frozen=True)
class Model:
    """The pricer, and the error with which the middle anchor is observed if volatility is constant.

    The error is in decimals, with weekly autocorrelation `error_rho` and volatility `error_sigma` a year.
    """

    pricer: Piazzesi
    error_rho: float = 0.955
    error_sigma: float = 0.002

    @property
    def stochastic(self) -> bool:
        return self.pricer.volatility == "stochastic"

    @property
    def error_speed(self) -> float:
        return -np.log(self.error_rho) * 365 / 7


def make_model(values: Mapping[str, Any]) -> Model:
    """From one mapping with the pricer's parameters and options and those of the measurement."""
    priced = {name: value for name, value in values.items() if name not in MEASUREMENT}
    return Model(Piazzesi(**priced), **{name: values[name] for name in MEASUREMENT if name in values})


@dataclass(frozen=True, eq=False)
class States:
    """The state on each date, in the pricer's units. `log_jacobian` is that of the yields in the unknowns."""

    theta: Array
    s: Array
    v: Array
    z: Array
    error: Array
    log_jacobian: Array

    def named(self) -> dict[str, Array]:
        return {"theta": self.theta, "s": self.s, "v": self.v, "z": self.z}


def implied_states(
    model: Model, history: History, *, floor: bool = False, loadings: Loadings | None = None
) -> States:
    """Solve for s, v and z, or with constant volatility for s, z and the middle anchor's error.

    v may come out negative. With `floor` it is then zero, and s and z fit the anchors by least squares.
    """
    loadings = loadings or model.pricer.loadings(history.anchors, history.calendar)
    gaps = history.yields - loadings.constant
    gaps -= loadings.on("theta") * history.target[:, None]
    third = loadings.on("v") if model.stochastic else np.broadcast_to([0, 100.0, 0], gaps.shape)
    slopes = np.stack([loadings.on("s"), loadings.on("z"), third], axis=-1)
    signs, log_jacobian = np.linalg.slogdet(slopes)
    if abs(signs.sum()) < len(signs):
        raise NoSolutionError(
            "With these parameters the anchor yields do not determine the states: two states move them alike."
        )
    solved = np.linalg.solve(slopes, gaps[..., None])[..., 0]
    if floor and model.stochastic and (negative := solved[:, 2] < 0).any():
        solved[negative, :2] = (np.linalg.pinv(slopes[negative, :, :2]) @ gaps[negative, :, None])[..., 0]
        solved[negative, 2] = 0
    s, z, last = solved.T
    if model.stochastic:
        return States(history.target, s, last, z, np.zeros_like(s), log_jacobian)
    return States(history.target, s, np.full_like(s, model.pricer.v_bar), z, last, log_jacobian)
