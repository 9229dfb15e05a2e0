"""The options of solve commands. As in Dynare, one that is given stays in force for later commands."""

from collections.abc import Iterator
from typing import NamedTuple

from policylab.errors import InputError, unknown_name
from policylab.models.dynare.places import Place
from policylab.models.dynare.tokens import Tokens
from policylab.models.dynare.values import Cell

# They choose what Dynare prints or draws, or how it computes.
_HARMLESS = """irf_plot_threshold ar drop replic simul_replic nocorr nofunctions
    nomoments nodecomposition nograph graph nodisplay graph_format noprint print tex pruning k_order_solver
    aim_solver dr dr_algo dr_cycle_reduction_tol dr_cycle_reduction_maxiter dr_logarithmic_reduction_tol
    dr_logarithmic_reduction_maxiter dr_display_tol solve_algo simul_algo simul_seed qz_zero_threshold
    hp_ngrid filtered_theoretical_moments_grid conditional_variance_decomposition
    contemporaneous_correlation spectral_density sylvester sylvester_fixed_point_tol lyapunov
    lyapunov_fixed_point_tol lyapunov_doubling_tol lyapunov_complex_threshold discretionary_tol maxit
    solve_maxit tolf opt_algo optim huge_number silent_optimizer analytic_derivation
    analytic_derivation_mode instruments planner_discount planner_discount_latex_name linear"""
_NOTED = {
    "periods": "Dynare would simulate the moments; the lab gives the exact ones",
    "relative_irf": "responses here are still to one standard deviation",
    "one_sided_hp_filter": "Dynare would filter a simulation; the lab's moments are not filtered so",
    "bandpass_filter": "the lab integrates over the band exactly, where Dynare sums over a grid",
}
# An answer would be wrong if the value of one of these were not known.
_DECISIVE = ("loglinear", "partial_information", "hp_filter", "qz_criterium")
MATTERING = frozenset({*_DECISIVE, *_NOTED, "irf", "order"})
_KNOWN = MATTERING | {"irf_shocks", *_HARMLESS.split()}
BUSINESS_CYCLE = (6.0, 32.0)  # Dynare's band, in periods


class Display(NamedTuple):
    """What a command asks to be shown."""

    irf_periods: int | None = None
    irf_shocks: tuple[str, ...] = ()
    hp_filter: float | None = None
    bandpass: tuple[float, float] | None = None


class Options:
    def __init__(self) -> None:
        self._given: dict[str, tuple[float | None, Place]] = {}
        self._band = BUSINESS_CYCLE
        self.irf_shocks: tuple[str, ...] = ()

    def read(self, options: dict[str, Tokens]) -> None:
        for name, tokens in options.items():
            if name not in _KNOWN:
                raise tokens.place.error(unknown_name("option", name, sorted(_KNOWN)))
            numbers = [
                float(one.text.lower().replace("d", "e")) for one in tokens.all if one.kind == "number"
            ]
            if name == "irf_shocks":
                self.irf_shocks = tuple(dict.fromkeys(one.text for one in tokens.all if one.kind == "name"))
            elif name == "bandpass_filter":
                if tokens.all and not (len(numbers) == 2 and max(numbers[0], 2) < numbers[1]):
                    raise tokens.place.error(
                        "bandpass_filter takes the shortest and the longest period, as [6 32]."
                    )
                self._band = (max(numbers[0], 2.0), numbers[1]) if numbers else self._band
                self._given[name] = (1.0, tokens.place)
            elif name in MATTERING:
                value = (
                    1.0 if not tokens.all else numbers[0] if len(numbers) == len(tokens.all) == 1 else None
                )
                self._given[name] = (value, tokens.place)

    def assign(self, name: str, cell: Cell) -> None:
        """Take a value that MATLAB gave to a field of options_."""
        if cell.items is not None and not cell.items.size:
            self._given.pop(name, None)
        else:
            self._given[name] = (None if cell.fault else cell.value, cell.place)

    def saved(self) -> "Options":
        saved = Options()
        saved.restore(self)
        return saved

    def restore(self, saved: "Options") -> None:
        self._given, self._band, self.irf_shocks = dict(saved._given), saved._band, saved.irf_shocks

    def value(self, name: str) -> float:
        """Zero if the option is not given, or not known."""
        return self._given.get(name, (None,))[0] or 0.0

    @property
    def display(self) -> Display:
        periods, is_banded = self.value("irf"), self.value("bandpass_filter")
        return Display(
            int(periods) if 1 <= periods < 1e9 else None,
            self.irf_shocks,
            None if is_banded else self.value("hp_filter") or None,
            self._band if is_banded else None,
        )

    @property
    def stable_below(self) -> float | None:
        return limit if 0 < (limit := self.value("qz_criterium")) < 1 else None

    def obstacles(self) -> Iterator[InputError]:
        for name, (value, place) in self._given.items():
            if name in _DECISIVE and value is None:
                yield place.error(f"the option {name} must be a plain number.")
            elif name == "qz_criterium" and not 0.999 <= (value or 0) <= 1.001:
                yield place.error("qz_criterium is not supported unless it is within 0.001 of 1.")
            elif name == "partial_information" and value:
                yield place.error(
                    f"the option {name} is not supported: the lab's agents see the whole state."
                )
            elif name == "hp_filter" and not 0 <= (value or 0) <= 1e12:
                yield place.error("hp_filter must be from 0 to 1e12.")

    def notes(self, is_planned: bool) -> Iterator[str]:
        for name, (value, place) in self._given.items():
            if name in _NOTED and value != 0:
                yield f"{place}: with the option {name}, {_NOTED[name]}."
            elif name == "qz_criterium" and (is_planned or not self.stable_below):
                yield (
                    f"{place}: with the option {name}, the lab still counts a root up to 1.000001 as stable."
                )

    def order_note(self, place: Place) -> Iterator[str]:
        """For a nonlinear model."""
        order = self._given.get("order", (2.0,))[0]
        if order != 1:
            asked = (
                "Dynare's default is order=2"
                if "order" not in self._given
                else f"order={order or 2:g} is asked for"
            )
            yield (
                f"{place}: {asked}, but the lab solves at first order. That loses the effect of risk "
                "on means and welfare, risk premia, the effects of shocks to volatility, and any dependence "
                "of responses on the state or on the shock's size and sign."
            )
