"""A model, loaded once and then calibrated any number of times."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache, cached_property
from importlib.resources import files
from pathlib import Path
from typing import Any

from policylab.checks import file_name, finite_number, is_whole, require
from policylab.errors import InputError, choose, unknown_name
from policylab.files.text import read_text
from policylab.models import syntax
from policylab.models.calibration import Calibration, Compiled
from policylab.models.layout import lag_name, lags_of
from policylab.models.nonlinear.approximation import PLANNED
from policylab.models.parser import parse
from policylab.models.system import System

DEFAULT_MODEL = "gerlach-kristen-rudolf"
SUFFIX = ".model"


class Model:
    """A model and its loss. Get one from `load_model` or `parse_model`."""

    def __init__(self, source: syntax.Source) -> None:
        require(isinstance(source, syntax.Source), "A Model comes from load_model or parse_model", source)
        self._source = source
        self._options = dict(source.options)
        self._compiled: dict[tuple[str, ...], Compiled] = {}
        self._parameter_names = tuple(
            dict.fromkeys(one.name for one in source.statements if isinstance(one, syntax.Parameter))
        )
        self._compile({})

    def __repr__(self) -> str:
        return f"<Model {self.name}: {', '.join(self.variables)}>"

    def __reduce__(self) -> tuple[object, ...]:
        # Workers get the source alone, and compile it once however many tasks they receive.
        return _shared_model, (self._source,)

    @property
    def name(self) -> str:
        return self._source.name

    @property
    def title(self) -> str:
        return self._source.title or Path(self.name).stem

    @property
    def options(self) -> dict[str, tuple[str, ...]]:
        """Each option's choices, the default first. The procedure is one of them."""
        return dict(self._options)

    @property
    def parameters(self) -> dict[str, float]:
        """The parameters' own values, under the default options."""
        return calibrate(self, {}).parameters

    @property
    def variables(self) -> tuple[str, ...]:
        return tuple(self._compile({}).system.reported)

    def _compile(self, options: Mapping[str, str]) -> Compiled:
        key = tuple(options.get(option, choices[0]) for option, choices in self._options.items())
        if key not in self._compiled:
            self._compiled[key] = Compiled(System(self._source, dict(zip(self._options, key, strict=True))))
        return self._compiled[key]

    @cached_property
    def _lagged_states(self) -> tuple[str, ...]:
        """The lags that any procedure uses, so that all procedures' rules are stated on the same states."""
        systems = [self._compile({"procedure": name}).system for name in self._options.get("procedure", [""])]
        lags = []
        for system in systems:
            goals = [form for one in system.objectives.get("loss", ()) for form in (one.left, one.right)]
            lags += lags_of(system, [*(equation.form for equation in system.equations), *goals])
        return tuple(dict.fromkeys(lag_name(*lag) for lag in lags))


def load_model(name_or_path: str | Path = DEFAULT_MODEL) -> Model:
    """Return a shipped model by name, or read a model file."""
    if isinstance(name_or_path, str) and name_or_path in shipped_models():
        return _shipped_model(name_or_path)
    path = Path(model_file(name_or_path))
    if not path.suffix and len(path.parts) == 1 and not os.path.isfile(path):
        return _shipped_model(choose("model", str(name_or_path), shipped_models()))
    return parse_model(read_text(path), name=path.name)


def model_file(given: object) -> str:
    return file_name("A model", given, "For a model's text, use parse_model.")


def parse_model(text: str, *, name: str = "model") -> Model:
    """Return the model that `text` states in the equation language."""
    require(isinstance(text, str), "parse_model takes a model's text (load_model reads a file)", text)
    require(isinstance(name, str), "name is text", name)
    return Model(parse(text.replace("\r\n", "\n"), name))


@cache
def shipped_models() -> tuple[str, ...]:
    entries = files("policylab.models").joinpath("shipped").iterdir()
    return tuple(sorted(one.name.removesuffix(SUFFIX) for one in entries if one.name.endswith(SUFFIX)))


def shipped_model_text(name: str) -> str:
    return files("policylab.models").joinpath("shipped", name + SUFFIX).read_text(encoding="utf-8")


@cache
def _shipped_model(name: str) -> Model:
    return parse_model(shipped_model_text(name), name=name)


@cache
def _shared_model(source: syntax.Source) -> Model:
    return Model(source)


def setting_names(model: Model) -> tuple[str, ...]:
    return (*model._options, *model._parameter_names)


def parameter_names(model: Model) -> tuple[str, ...]:
    return tuple(name for name in model._parameter_names if name not in model._options)


def in_words(model: Model) -> dict[str, dict[str, Any]]:
    """What the model says of its options' `choices`, procedures among them, and of its named `equations`."""
    choices: dict[str, dict[str, str]] = {}
    for option, choice, words in model._source.descriptions:
        choices.setdefault(option, {})[choice] = words
    equations = [one for one in model._source.statements if isinstance(one, syntax.Equation)]
    return {
        "choices": choices,
        "equations": {one.name: one.label for one in equations if one.name and one.label},
    }


def lagged_states(model: Model) -> tuple[str, ...]:
    return model._lagged_states


def clean_setting(model: Model, name: str, value: Any) -> str | float:
    """Return an option's choice as the model spells it, or a parameter's value as a finite float."""
    if name in model._options:
        return choose(name, str(int(value)) if is_whole(value) else value, model._options[name])
    if name not in model._parameter_names:
        raise unknown_name("parameter", name, setting_names(model))
    return finite_number(name, value)


def calibrate(
    model: Model, settings: Mapping[str, object], *, is_passing: bool = False, is_planned: bool = False
) -> Calibration:
    """Apply options and parameter values; whatever is left out keeps the model's own value.

    A nonlinear model with a rule is expanded round the rule's steady state, unless policy `is_planned`.
    """
    options, overrides = {}, {}
    for name, value in settings.items():
        cleaned = clean_setting(model, name, value)
        if isinstance(cleaned, str):
            options[name] = cleaned
        else:
            overrides[name] = cleaned
    compiled = model._compile(options)
    if is_planned and compiled.system.is_nonlinear:
        overrides[PLANNED] = 1.0
    return Calibration(compiled, overrides, is_passing=is_passing)


def with_rule(
    model: Model,
    equations: Sequence[str],
    coefficients: Mapping[str, float],
    optimise: Mapping[str, tuple[float, float]],
) -> Model:
    """Return the model with other rule equations, further parameters, or other coefficients to optimise."""
    kept = [
        statement
        for statement in model._source.statements
        if not (equations and isinstance(statement, syntax.Equation) and statement.is_rule)
        and not ((equations or optimise) and isinstance(statement, syntax.Optimise))
        and not (isinstance(statement, syntax.Parameter) and statement.name in coefficients)
    ]
    added: list[syntax.Statement] = [
        syntax.Parameter(name, syntax.Number(finite_number(name, value)), where="[rule]")
        for name, value in coefficients.items()
    ]
    rules = (
        parse("\n".join(f"rule {' '.join(text.split())}" for text in equations), "[rule]")
        if equations
        else None
    )
    bounds = [
        syntax.Optimise(name, syntax.Interval(*ends), where="[rule]") for name, ends in optimise.items()
    ]
    statements = (*added, *kept, *(rules.statements if rules else ()), *bounds)
    ruled = Model(replace(model._source, statements=statements))
    approximation = ruled._compile({}).system.approximation
    if approximation and approximation.is_nonlinear and not model._compile({}).system.is_nonlinear:
        # Its variables are deviations, so a product of them would drop out and leave another rule.
        raise InputError(
            f"{approximation.first_nonlinear_statement}: this rule is nonlinear, but {model.name} is linear. "
            "Write a linear rule; for a floor or a ceiling, use [bounds]."
        )
    return ruled
