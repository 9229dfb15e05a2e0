"""The covariances of a state whose law repeats over a cycle."""

import numpy as np
from scipy.linalg import matrix_balance, schur

from policylab.arrays import Array
from policylab.solvers.linalg import any_of, multiplier, squared_norm
from policylab.solvers.solution import over_cycle
from policylab.solvers.stacks import Each

# Squaring a matrix whose powers grow this much before they fade, in squared norm, loses digits.
HUMP = 1e4


def periodic_lyapunov(transitions: Array, additions: Array, doublings: int = 64) -> Array:
    """Solve S[t+1] = M[t] S[t] M[t]' + Q[t] round the cycle, from zero, over 2**doublings cycles."""
    total = additions[0]
    for transition, addition in zip(transitions[1:], additions[1:], strict=True):
        total = transition @ total @ transition.mT + addition
    power = over_cycle(transitions)
    with np.errstate(over="ignore", invalid="ignore"):
        first, has_hump = _doubled(power, total, doublings, HUMP * (1 + squared_norm(power)))
    for case in map(tuple, np.argwhere(has_hump)) if any_of(has_hump) else ():
        first[case] = _doubled_in_triangular_form(power[case], total[case], doublings)
    states = [first]
    for transition, addition in zip(transitions[:-1], additions[:-1], strict=True):
        states.append(transition @ states[-1] @ transition.mT + addition)
    return np.array(states)


def _doubled(power: Array, total: Array, doublings: int, largest: Each) -> tuple[Array, Each]:
    """Also return whether the powers passed `largest`, in which case the sum means nothing."""
    has_hump: Each = False
    times = multiplier(power)
    for _ in range(doublings):
        total = total + times(times(power, total), power.mT.conj())
        power = times(power, power)
        size = squared_norm(power)
        has_hump = has_hump | (size > largest)
        if not any_of((size >= 1e-18) > has_hump):  # on truth values, this is "and not"
            break
    return total, has_hump


def _doubled_in_triangular_form(power: Array, total: Array, doublings: int) -> Array:
    """Repeated roots near one cause the hump. On a diagonal, rounding cannot move them."""
    power, (units, _) = matrix_balance(power, permute=False, separate=True)
    upper, basis, _ = schur(power, output="complex", sort=lambda root: abs(root) > 0.9)
    inner, _ = _doubled(upper, basis.conj().T @ (total / np.outer(units, units)) @ basis, doublings, np.inf)
    return (basis @ inner @ basis.conj().T).real * np.outer(units, units)
