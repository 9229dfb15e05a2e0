"""Find a system's exogenous AR(1) processes, so that the solvers can treat them apart."""

from typing import NamedTuple

from policylab.models.scalars import ONE, Scalar
from policylab.models.system import Constraint, System
from policylab.models.terms import Linear


class Process(NamedTuple):
    persistence: Scalar
    loadings: dict[str, Scalar]  # on each shock's innovation, in its own units
    where: str


def split_exogenous(system: System) -> tuple[dict[str, Process], list[Constraint]]:
    """Return the shocks and the variables written as `u = rho*u(-1) + e`, and the equations that remain."""
    processes = {
        name: Process(shock.persistence, {name: ONE}, shock.where) for name, shock in system.shocks.items()
    }
    remaining = []
    for equation in system.equations:
        name = _autoregressive_variable(system, equation.form)
        if name is None or name in processes:
            remaining.append(equation)
            continue
        own = _coefficient(system, equation, name, 0)
        scale = system.program.reciprocal(own.times(Scalar(-1.0)), equation.where)
        loadings = {
            shock: _coefficient(system, equation, shock, 0).times(scale)
            for shock in dict.fromkeys(term.name for term in equation.form if term.name != name)
        }
        processes[name] = Process(
            _coefficient(system, equation, name, -1).times(scale), loadings, equation.where
        )
    return processes, remaining


def _autoregressive_variable(system: System, form: Linear) -> str | None:
    def is_innovation(name: str, shift: int) -> bool:
        return shift == 0 and name in system.shocks and not system.shocks[name].persistence.number

    others = {(term.name, term.shift) for term in form if not is_innovation(term.name, term.shift)}
    for name, _ in others:
        if name in system.variables and name not in system.instruments and others == {(name, 0), (name, -1)}:
            return name
    return None


def _coefficient(system: System, equation: Constraint, name: str, shift: int) -> Scalar:
    parts = [
        Scalar(number, term.slots)
        for term, number in equation.form.items()
        if (term.name, term.shift) == (name, shift)
    ]
    return system.program.add(parts, equation.where)
