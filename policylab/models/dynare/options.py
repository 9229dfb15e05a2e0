"""The options of solve commands. As in Dynare, one that is given stays in force for later commands."""

from collections.abc import Iterator

from policylab.errors import unknown_name
from policylab.models.dynare.places import Place
from policylab.models.dynare.tokens import Tokens

# They choose what Dynare prints or draws, or how it computes. The order is nothing to a linear model.
_HARMLESS = """order irf irf_shocks irf_plot_threshold ar drop replic simul_replic nocorr nofunctions
    nomoments nodecomposition nograph graph nodisplay graph_format noprint print tex pruning k_order_solver
    aim_solver dr dr_algo dr_cycle_reduction_tol dr_cycle_reduction_maxiter dr_logarithmic_reduction_tol
    dr_logarithmic_reduction_maxiter dr_display_tol solve_algo simul_algo simul_seed qz_zero_threshold
    hp_ngrid filtered_theoretical_moments_grid conditional_variance_decomposition
    contemporaneous_correlation spectral_density sylvester sylvester_fixed_point_tol lyapunov
    lyapunov_fixed_point_tol lyapunov_doubling_tol lyapunov_complex_threshold discretionary_tol maxit
    solve_maxit tolf opt_algo optim huge_number silent_optimizer analytic_derivation
    analytic_derivation_mode instruments planner_discount planner_discount_latex_name linear"""
_REFUSED = {
    "loglinear": "write the model in logs instead",
    "partial_information": "the lab's agents see the whole state",
    **dict.fromkeys(
        ("hp_filter", "one_sided_hp_filter", "bandpass_filter"),
        "the lab's moments are unfiltered. Remove the option to get those",
    ),
}
_NOTED = {
    "periods": "Dynare would simulate the moments; the lab gives the exact ones",
    "qz_criterium": "the lab still counts a root up to 1.000001 as stable",
    "relative_irf": "responses here are still to one standard deviation",
}
MATTERING = frozenset({*_REFUSED, *_NOTED, "irf"})
_KNOWN = MATTERING | frozenset(_HARMLESS.split())


class Options:
    def __init__(self) -> None:
        self._given: dict[str, tuple[float | None, Place]] = {}

    def read(self, options: dict[str, Tokens]) -> None:
        for name, tokens in options.items():
            if name not in _KNOWN:
                raise tokens.place.error(unknown_name("option", name, sorted(_KNOWN)))
            if name in MATTERING:
                is_number = len(tokens.all) == 1 and tokens.peek().kind == "number"
                text = tokens.peek().text.lower().replace("d", "e")
                self.set(name, float(text) if is_number else None, tokens.place)

    def set(self, name: str, value: float | None, place: Place) -> None:
        """Record an option. One that is only switched on, or whose value is not known, has no value."""
        self._given[name] = (value, place)

    @property
    def irf_periods(self) -> int | None:
        periods = self._given.get("irf", (None,))[0]
        return int(periods) if periods is not None and 1 <= periods < 1e9 else None

    def check(self) -> Iterator[str]:
        """Refuse the options in force that change the answer, and yield notes on others."""
        for name, (value, place) in self._given.items():
            if name == "qz_criterium" and not (value and 0.999 <= value <= 1.001):
                raise place.error("qz_criterium is not supported unless it is within 0.001 of 1.")
            if name in _REFUSED and value != 0:
                raise place.error(f"the option {name} is not supported: {_REFUSED[name]}.")
            if name in _NOTED and value != 0:
                yield f"{place}: with the option {name}, {_NOTED[name]}."
