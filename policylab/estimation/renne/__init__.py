"""Renne's model by maximum likelihood: inversion of the spread, and Hamilton's filter for the phase."""

from policylab.estimation.estimate import Estimator
from policylab.estimation.renne.estimator import evaluate, fit
from policylab.estimation.renne.example import example

ESTIMATOR = Estimator(
    title="Renne",
    fit=fit,
    evaluate=evaluate,
    example=example,
    frequency="daily",
    shortest=0.5,
    longest=4.0,
    uses=("overnight",),
)
