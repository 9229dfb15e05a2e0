"""Small random economies, each as the lab's text and as matrices of leads and lags."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

SHIFTS = range(-3, 4)


@dataclass
class Economy:
    """A form maps (name, shift) to a coefficient. An equation is form + shock = 0; an idle one, form = 0."""

    variables: list
    instruments: list
    equations: list
    persistence: list  # of the shock in each variable's equation
    squares: list  # (weight, form, form)
    discount: float
    idle: dict  # a name that feeds nothing back, and its equation
    rules: list

    @property
    def core(self):
        return self.variables + self.instruments

    def text(self):
        lines = [
            f"variable {', '.join([*self.variables, *self.idle])}",
            f"instrument {', '.join(self.instruments)}",
        ]
        for number, (form, rho) in enumerate(zip(self.equations, self.persistence, strict=True)):
            # A shock with persistence is never taken for the innovation of an exogenous variable.
            lines += [
                f"shock u{number}: std = 1, persistence = {rho}",
                f"equation 0 = {_sum(form)} + u{number}",
            ]
        lines += [f"equation 0 = {_sum(form)}" for form in self.idle.values()]
        lines += [f"rule 0 = {_sum(form)}" for form in self.rules]
        loss = " + ".join(f"{weight}*({_sum(left)})*({_sum(right)})" for weight, left, right in self.squares)
        return "\n".join([*lines, f"loss = {loss}", f"discount = {self.discount}"])


def _sum(form):
    return " + ".join(f"{value}*{name}({shift:+d})" for (name, shift), value in form.items())


def matrices(forms, names):
    """For each shift, the forms' coefficients on the names."""
    return {k: np.array([[form.get((name, k), 0.0) for name in names] for form in forms]) for k in SHIFTS}


def random_economy(seed):
    rng = np.random.default_rng(seed)

    def number(low, high):
        return round(float(rng.uniform(low, high)), 3) or high

    def signed(low, high):
        return number(low, high) * int(rng.choice([-1, 1]))

    def any_of(options):
        return options[rng.integers(len(options))]

    variables = [f"x{one}" for one in range(rng.integers(1, 4))]
    instruments = [f"i{one}" for one in range(rng.integers(1, 3))]
    equations = []
    for name in variables:
        form = defaultdict(float, {(name, 0): -1.0})
        for side in (-1, 1):
            if rng.random() < 0.7:
                form[name, side * any_of([1, 1, 1, 2, 3])] += number(0.1, 0.9)
        for _ in range(rng.integers(0, 3)):
            form[any_of(variables), any_of([-3, -2, -1, -1, 1, 1, 2, 3])] += signed(0.05, 0.4)
        for other in variables[: variables.index(name)]:
            form[other, 0] += signed(0.05, 0.5)
        form[any_of(instruments), any_of([-1, 0, 0, 0])] += signed(0.2, 1)
        if rng.random() < 0.3:
            form[any_of(instruments), any_of([-2, -1, 1, 2])] += signed(0.05, 0.3)
        equations.append(dict(form))

    squares = [(number(0.05, 1.5), {(name, 0): 1.0}, {(name, 0): 1.0}) for name in variables + instruments]
    for name in [one for one in variables + instruments if rng.random() < 0.25]:
        change = {(name, 0): 1.0, (name, any_of([-1, -1, -2, 1])): -1.0}
        squares.append((number(0.05, 1), change, change))
    if rng.random() < 0.6:
        squares.append(
            (signed(0.1, 2), {(any_of(variables), any_of([0, 0, -1])): 1.0}, {(any_of(instruments), 0): 1.0})
        )
    if rng.random() < 0.15:
        squares[len(variables)] = (-number(0.005, 0.1), *squares[len(variables)][1:])

    kinds = {
        "long": {("long", 1): any_of([0.9, 0.99, 0.995, 0.9999])},
        "parity": {("parity", 1): 1.0},
        "hybrid": {("hybrid", 1): 0.8, ("hybrid", -1): 0.2},
        "far": {("far", 1): 0.5, ("far", 3): 0.497},
        "level": {("level", -1): 1.0},
        "seasonal": {("seasonal", -any_of([2, 3])): 1.0},
    }
    idle = {}
    for name in [one for one in kinds if rng.random() < 0.2]:
        stationary = [*variables, *instruments, *(one for one in idle if one not in ("level", "seasonal"))]
        idle[name] = {
            (name, 0): -1.0,
            **kinds[name],
            (any_of(stationary), any_of([-1, 0, 0, 1])): signed(0.05, 1),
        }
    rules = [
        {(name, 0): -1.0, (name, -1): number(0.05, 0.6), (any_of(variables), 0): signed(0.1, 1.5)}
        for name in instruments
    ]
    persistence = [number(0.05, 0.8) for _ in variables]
    return Economy(
        variables, instruments, equations, persistence, squares, any_of([0.9, 0.99, 0.99, 1.0]), idle, rules
    )


def unruly_economy(seed):
    """Stronger dynamics and weaker instruments, under which the iteration of discretion often fails."""
    economy, rng = random_economy(seed), np.random.default_rng(seed + 10**6)
    for form, name in zip(economy.equations, economy.variables, strict=True):
        stronger, weaker = rng.uniform(1, 2.2), rng.uniform(0.1, 1)
        for term in form:
            if term[0] in economy.instruments:
                form[term] = round(form[term] * weaker, 4)
            elif term != (name, 0):
                form[term] = round(form[term] * stronger, 3)
    squares = [one for one in economy.squares if one[1] == one[2] and one[0] > 0]
    squares = [(round(weight * rng.choice([1, 1, 0.01]), 6), *forms) for weight, *forms in squares]
    persistence = [round(rng.uniform(0.05, 0.95), 2) for _ in economy.persistence]
    return replace(economy, idle={}, squares=squares, persistence=persistence, discount=0.99)
