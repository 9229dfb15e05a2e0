"""Times in years from today, as users give them."""

import numpy as np

from policylab.arrays import Array
from policylab.checks import Range, as_numbers, shown
from policylab.errors import InputError

MAX_YEARS = 100.0
MAX_MATURITIES = 5_000
MAX_MEETINGS = 20_000
YEARS = Range(0, MAX_YEARS)


def checked_maturities(given: object, name: str = "maturity") -> Array:
    """Return one maturity or a flat list of them, in years."""
    values = as_numbers(name, given)
    if values.ndim > 1 or values.size == 0:
        raise InputError(f"Give one {name} or a flat list of them, in years, not {shown(given)}.")
    if values.size > MAX_MATURITIES:
        raise InputError(f"{values.size:,} values of {name} are more than the limit of {MAX_MATURITIES:,}.")
    if (values > MAX_YEARS).any():
        longest = np.nanmax(values)
        raise InputError(f"{name} = {longest:g} is beyond the limit of {MAX_YEARS:g} years. Is it in years?")
    return YEARS.array(name, values)
