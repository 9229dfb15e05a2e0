"""Realdon (2006): the pricer, its equations and its simulation."""

from policylab.curves.realdon.pricer import Realdon

__all__ = ["Realdon"]
