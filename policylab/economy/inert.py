"""Notes on settings that change nothing, so that a user does not take that for a result."""

from collections.abc import Iterable, Sequence
from functools import lru_cache

from policylab.economy.case import Case
from policylab.models.system import System


def inert_settings(names: Iterable[str], cases: Sequence[Case]) -> list[str]:
    """A note for each of the names that has no effect in any of the cases."""
    variants = {(case.calibration.system, frozenset(case.calibration.overrides)) for case in cases}
    follows_rule = any(case.follows_rule for case in cases)
    notes = []
    for name in names:
        if name == "redraw_probability" and not any(case.policy == "loose-commitment" for case in cases):
            notes.append('redraw_probability has no effect: it is for policy = "loose-commitment".')
        elif name == "discretion" and any(case.search and case.policy != "discretion" for case in cases):
            notes.append('discretion has no effect: it is for policy = "discretion".')
        elif any(name in set_ for _, set_ in variants) and not any(
            name in _in_use(*one, follows_rule) for one in variants
        ):
            is_of_rule = any(name in _in_use(*one, True) for one in variants)
            cause = "only the simple rule uses it" if is_of_rule else "nothing that is solved depends on it"
            notes.append(f"{name} has no effect: {cause}.")
    return notes


@lru_cache(maxsize=64)
def _in_use(system: System, overridden: frozenset[str], follows_rule: bool) -> set[str]:
    squares = [square for objective in system.objectives.values() for square in objective]
    forms = [one.form for one in (*system.equations, *(system.rules if follows_rule else ()))]
    forms += [*system.definitions.values(), *(form for one in squares for form in (one.left, one.right))]
    scalars = [
        *system.correlations.values(),
        *(one.weight for one in squares),
        *filter(None, [system.discount]),
    ]
    scalars += [scalar for one in system.shocks.values() for scalar in (one.std, one.persistence)]
    scalars += [scalar for one in system.markets for scalar in (one.months, one.spread)]
    slots = {
        slot for holder in (*scalars, *(term for form in forms for term in form)) for slot in holder.slots
    }
    return system.program.sources(slots, overridden)
