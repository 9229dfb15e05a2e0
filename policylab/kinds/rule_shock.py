"""A scenario's [rule], which may give the rule a shock of its own."""

from dataclasses import replace

from pydantic import Field

from policylab.errors import InputError
from policylab.kinds.subjects import Rule
from policylab.models import syntax
from policylab.models.model import Model, calibrate
from policylab.models.parser import parse

SHOCK = "u_rule"
STATEMENTS = """
parameter sigma_rule = {std!r} in [0, inf)  "standard deviation of the rule's innovation"
parameter rho_rule = 0 in (-1, 1)  "persistence of the rule's shock"
shock u_rule: std = sigma_rule, persistence = rho_rule  "Rule shock"
"""


class ShockedRule(Rule):
    shock: float | None = Field(default=None, ge=0, le=1e12)  # its standard deviation

    def shocked(self, model: Model) -> Model:
        if self.shock is None:
            return model
        if (count := len(calibrate(model, {}).system.rules)) != 1:
            raise InputError(
                f"rule.shock is for a model with one rule, and {model.name} marks {count}. Write the shock "
                "into the model's own equations."
            )
        statements = [
            replace(one, right=syntax.Sum((one.right, syntax.Reference(SHOCK))))
            if isinstance(one, syntax.Equation) and one.is_rule
            else one
            for one in model._source.statements
        ]
        added = parse(STATEMENTS.format(std=self.shock), "rule.shock").statements
        return Model(replace(model._source, statements=(*statements, *added)))
