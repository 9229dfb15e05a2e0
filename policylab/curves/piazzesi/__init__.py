"""Piazzesi (2005): the pricer, its equations and its simulation."""

from policylab.curves.piazzesi.pricer import Piazzesi

__all__ = ["Piazzesi"]
