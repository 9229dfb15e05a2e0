"""A calibrated nonlinear model's linear-quadratic form, as a model with numbers for coefficients."""

from collections import defaultdict
from dataclasses import replace

from policylab.models import syntax
from policylab.models.calibration import Calibration
from policylab.models.model import Model
from policylab.models.scalars import Scalar
from policylab.models.syntax import Expression, Number, Product, Reference, Sum
from policylab.models.terms import CONSTANT, Linear


def linearised(calibration: Calibration) -> Model:
    system = calibration.system

    def number(scalar: Scalar) -> Number:
        return Number(calibration.value(scalar))

    def written(form: Linear) -> Expression:
        sizes: dict[tuple[str, int], float] = defaultdict(float)
        for (name, shift, slots), size in form.items():
            sizes[name, shift] += calibration.value(Scalar(size, slots))
        terms: dict[bool, list[Expression]] = {True: [], False: []}
        for (name, shift), size in sorted(sizes.items(), key=lambda pair: pair[0][0] == CONSTANT):
            factors: list[Expression] = [Number(abs(size))] * (abs(size) != 1 or name == CONSTANT)
            factors += [Reference(name, shift=Number(shift) if shift else None)] * (name != CONSTANT)
            terms[size > 0] += [Product(tuple(factors)) if factors[1:] else factors[0]] * bool(size)
        is_single = len(terms[True]) == 1 and not terms[False]
        return terms[True][0] if is_single else Sum(tuple(terms[True]), tuple(terms[False]))

    labels = {name: caption.label for name, caption in system.captions.items()}
    statements: list[syntax.Statement] = [
        *(
            syntax.Variable(Reference(name), name in system.instruments, label=labels[name])
            for name in system.variables
        ),
        *(
            syntax.Shock(Reference(name), number(shock.std), number(shock.persistence), label=labels[name])
            for name, shock in system.shocks.items()
        ),
        *(
            syntax.Correlation(Reference(one), Reference(other), number(value))
            for (one, other), value in system.correlations.items()
        ),
        *(
            syntax.Definition(Reference(name), written(form), label=labels[name])
            for name, form in system.definitions.items()
        ),
    ]
    for is_rule, group in ((False, system.equations), (True, system.rules)):
        statements += [
            syntax.Equation(Number(0.0), written(one.form), one.name, is_rule, where=one.where)
            for one in group
        ]
    if "loss" in system.objectives:
        squares = [one for one in system.objectives["loss"] if calibration.value(one.weight)]
        products = [Product((number(one.weight), written(one.left), written(one.right))) for one in squares]
        statements.append(syntax.Objective("loss", Sum(tuple(products))))
    if system.discount:
        statements.append(syntax.Objective("discount", number(system.discount)))
    return Model(replace(system.source, statements=tuple(statements), options=(), in_logs=False))
