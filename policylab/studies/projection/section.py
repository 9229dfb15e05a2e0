"""A scenario's [projection]: what a Python call takes, and what needs the scenario's other tables."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, PlainSerializer, WrapValidator

from policylab.economy.projection.request import MAX_PATH, Number, Outlook
from policylab.sections import Section, Whole


class Market(Section):
    implied: str
    announced: Whole = Field(default=0, ge=0, le=MAX_PATH)  # so many of its periods are the instrument's path


class ProjectionSection(Outlook):
    key = "projection"
    # Or "data", which a scenario with [data] turns into values.
    initial: Annotated[
        dict[str, Number],
        WrapValidator(lambda given, check: given if given == "data" else check(given)),
        PlainSerializer(lambda given: given),
    ] = Field(default_factory=dict)
    market: (
        Annotated[
            Market, BeforeValidator(lambda given: {"implied": given} if isinstance(given, str) else given)
        ]
        | None
    ) = None
    curve_at: (
        Annotated[list[Any], BeforeValidator(lambda given: given if isinstance(given, list) else [given])]
        | None
    ) = None
