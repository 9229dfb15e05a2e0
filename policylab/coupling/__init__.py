"""A solved economy's policy rate, enacted in steps at meetings, and the yield curve that follows."""

from policylab.coupling.tables import Coupled, couple

__all__ = ["Coupled", "couple"]
