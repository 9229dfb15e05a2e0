"""The functions that `policylab` exports. Import them from there."""

from policylab.api.runs import figures, frontier, run, save, solve

__all__ = ["figures", "frontier", "run", "save", "solve"]
