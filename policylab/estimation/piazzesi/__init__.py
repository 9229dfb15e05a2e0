"""Piazzesi's model, fitted to three yields and the policy rate."""

from policylab.estimation.piazzesi.estimator import ESTIMATOR

__all__ = ["ESTIMATOR"]
