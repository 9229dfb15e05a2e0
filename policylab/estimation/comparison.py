"""A fit's errors in the sample and after it, beside those of a Nelson-Siegel curve."""

import numpy as np
import pandas as pd

from policylab.errors import PolicyLabError
from policylab.estimation import nelson_siegel
from policylab.estimation.estimate import Estimate, Estimator
from policylab.estimation.sample import FitSample


class Comparison:
    """Observed and fitted yields over the whole sample. After the fit's last date, parameters are held."""

    def __init__(self, whole: FitSample, estimate: Estimate, method: Estimator) -> None:
        self.whole, self.warnings = whole, []
        self.is_test = np.arange(len(whole.dates)) >= len(estimate.fitted)
        self.fitted = estimate.fitted.reindex(whole.dates)
        if self.is_test.any():
            try:
                self.fitted.loc[self.is_test] = method.evaluate(estimate, whole).to_numpy()[self.is_test]
            except PolicyLabError as error:  # the fit itself is still worth having
                self.warnings.append(f"The model could not be tested on the later sample. {error}")
        self.decay = nelson_siegel.best_decay(whole.yields[~self.is_test])
        curves = (
            nelson_siegel.fitted_curves(whole.yields, self.decay) if self.decay else whole.yields * np.nan
        )
        self.nelson_siegel = curves

    def errors(self) -> pd.DataFrame:
        """One row for each maturity. An error is the observed yield less the fitted one."""
        gaps = self._gaps()
        own = gaps.pop("mean_absolute_bp")
        columns = {
            "mean_absolute_bp": own.abs().mean(),
            "root_mean_square_bp": np.sqrt((own**2).mean()),
            "mean_bp": own.mean(),
            "largest_bp": own.abs().max(),
            "dates": own.count(),
        }
        columns |= {name: errors.abs().mean() for name, errors in gaps.items()}
        return pd.DataFrame(columns).rename_axis("maturity").reset_index()

    def means(self) -> dict[str, float | None]:
        """Each kind of absolute error, averaged over the maturities."""
        means = {name: float(errors.abs().mean().mean()) for name, errors in self._gaps().items()}
        finite = {name: mean if np.isfinite(mean) else None for name, mean in means.items()}
        return {**finite, "nelson_siegel_decay": self.decay}

    def yields(self) -> pd.DataFrame:
        count = len(self.whole.maturities)
        frames = {"observed": self.whole.yields, "fitted": self.fitted, "nelson_siegel": self.nelson_siegel}
        return pd.DataFrame(
            {
                "date": self.whole.dates.repeat(count),
                "sample": np.where(self.is_test, "test", "fit").repeat(count),
                "maturity": np.tile(self.whole.maturities, len(self.is_test)),
                "policy_rate": self.whole.policy_rate.repeat(count),
                **{name: frame.to_numpy().ravel() for name, frame in frames.items()},
            }
        )

    def _gaps(self) -> dict[str, pd.DataFrame]:
        parts = {"": ~self.is_test} | ({"test_": self.is_test} if self.is_test.any() else {})
        curves = {"mean_absolute_bp": self.fitted, "nelson_siegel_bp": self.nelson_siegel}
        return {
            prefix + name: 100 * (self.whole.yields - curve)[rows]
            for prefix, rows in parts.items()
            for name, curve in curves.items()
        }
