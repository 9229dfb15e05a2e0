"""What a user chooses about the charts: a scenario's `[charts]`, or the arguments of `figures`."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, field_validator

from policylab.errors import InputError, unknown_name
from policylab.results.results import Results
from policylab.running.grid import as_shown
from policylab.sections import Section, Whole

NARROWEST, LOWEST, LARGEST = 2.5, 1.5, 30.0  # inches
MOST_CHOSEN = 12
Names = Annotated[list[str], BeforeValidator(lambda given: [given] if isinstance(given, str) else given)]
_KINDS = {"pricer": "a pricer", "fit": "a fit", "implied": "an implied path"}
_LABELLED = ("procedure", "policy", "method")


class ChartChoices(Section):
    key = "charts"
    only: Names | None = None
    variables: Names | None = None
    shocks: Names | None = None
    periods: Whole | None = Field(default=None, ge=1)
    size: Any = None
    labels: dict[str, str] | None = None

    @field_validator("variables", "shocks")
    @classmethod
    def _are_few(cls, names: list[str] | None) -> list[str] | None:
        if names is not None and not 0 < len(set(names)) <= MOST_CHOSEN:
            raise InputError(f"choose from 1 to {MOST_CHOSEN}, not {len(set(names))}.")
        return names and list(dict.fromkeys(names))

    @field_validator("size")
    @classmethod
    def _is_in_inches(cls, size: Any) -> Any:
        sides = size if isinstance(size, list) else [size]
        is_size = 0 < len(sides) <= 2 and all(
            type(side) in (int, float) and least <= side <= LARGEST
            for side, least in zip(sides, (NARROWEST, LOWEST), strict=False)
        )
        if size is not None and not is_size:
            raise InputError(
                f"give a width of {NARROWEST:g} to {LARGEST:g} inches, or [width, height] with a height of "
                f"{LOWEST:g} to {LARGEST:g}, not {size!r:.60}."
            )
        return size

    @field_validator("labels")
    @classmethod
    def _are_visible(cls, labels: dict[str, str] | None) -> dict[str, str] | None:
        if blank := [name for name, words in (labels or {}).items() if not words.strip()]:
            raise InputError(f"the label of {blank[0]!r} is empty.")
        return labels

    @property
    def inches(self) -> tuple[float, ...]:
        """Nothing, a width, or a width and a height."""
        return tuple(self.size) if isinstance(self.size, list) else (self.size,) if self.size else ()

    def check(self, kind: str, scenario: Mapping[str, Any], about: Mapping[str, Any]) -> None:
        """Refuse a name that the run does not have, and a choice that its kind of chart cannot follow."""
        usable = {"economy": ("variables", "shocks", "periods", "labels"), "pricer": ("labels",)}.get(
            kind, ()
        )
        for key in ("variables", "shocks", "periods", "labels"):
            if getattr(self, key) and key not in usable:
                taken = " and ".join([", ".join(["only", *usable]), "size"])
                raise InputError(f"The charts of {_KINDS[kind]} have no {key} to choose. They take {taken}.")
        variables = list(about.get("variables", ()))
        shocks = [
            name for one in (about, *about.get("models", {}).values()) for name in one.get("shocks", ())
        ]
        compared = {name: as_shown(values) for name, values in scenario.get("compare", {}).items()}
        rivals = [list(scenario.get(key) or ()) for key in ("regimes", "models")]
        rivals[0] += ["overall"] * ("switching" in scenario)
        for key in _LABELLED:
            fixed = filter(None, [scenario.get("parameters", {}).get(key)])
            known = about.get("procedures", ()) * (key == "procedure")
            rivals.append(as_shown([*compared.get(key, ()), *fixed, *known]))
        others = about.get("parameters", ()) if kind == "economy" else ()
        labelled: list[str] = [*variables, *shocks, *(name for own in rivals for name in own), *others]
        for what, given, known in (
            ("variable to chart", self.variables, variables),
            ("shock to chart", self.shocks, scenario.get("responses", {}).get("shocks") or shocks),
            ("name to label", self.labels, labelled),
        ):
            if unknown := [name for name in given or () if name not in known]:
                raise unknown_name(what, unknown[0], dict.fromkeys(known))
        for own in rivals:
            shown: dict[str, str] = {}
            for name in own:
                if (other := shown.setdefault((self.labels or {}).get(name, name), name)) != name:
                    raise InputError(f"{other!r} and {name!r} would have the same label in the charts.")


def for_charts(results: Results) -> tuple[ChartChoices, Results]:
    """The scenario's choices, and the results as charts see them: with the choices in `about`.

    Findings and tables see the results as they are, and so keep the model's own words.
    """
    record = results.record
    if not (table := record["scenario"].get(ChartChoices.key)):
        return ChartChoices.model_construct(), results
    choices, about = ChartChoices.read(table, ChartChoices.key), record.get("about", {})
    choices.check(record["kind"], record["scenario"], about)
    return choices, Results(results.tables, {**record, "about": {**about, "charts": choices.as_table()}})
