"""Dillén (2008): the pricer, its equations and its simulation."""

from policylab.curves.dillen.pricer import Dillen

__all__ = ["Dillen"]
