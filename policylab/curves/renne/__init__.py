"""Renne (2017): the pricer, its equations and its simulation."""

from policylab.curves.renne.pricer import Renne

__all__ = ["Renne"]
