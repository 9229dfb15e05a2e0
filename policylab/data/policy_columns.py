"""Choose the columns that make up a policy rate, each with its role: rate, lower or upper."""

import re
from dataclasses import dataclass

from policylab.data.labels import words, yield_label
from policylab.data.reader import Column, file_names, find_columns
from policylab.errors import InputError, choose
from policylab.files.cells import listing

_CHANGE = re.compile(r"\b(?:change|chg|increase|decrease|move|surprise|scheduled)\b|nderung")
_MARKET_OR_FACILITY = re.compile(r"\b(?:effective|deposit|lending|dfr|mlfr|prime|actual|inflation)\b")
_LOWER = re.compile(r"\b(?:lower|target low|dfedtarl|ug\d?|untergrenze|unteres|rate from)\b")
_UPPER = re.compile(r"\b(?:upper|target high|dfedtaru|og\d?|obergrenze|oberes|rate to)\b")
_POLICY = re.compile(
    r"\b(?:target|policy|bank rate|base rate|cash rate|key rate|repo rate|rate after|mro|mrr|main refinancing"
    r"|refi|dfedtar|ecbmrrfr|iudbedr|lz|taux directeur|midpoint)\b|leitzins|hauptrefinanzierung"
)


@dataclass(frozen=True)
class Part:
    column: Column
    role: str


def policy_parts(columns: list[Column], names: list[str], notes: list[str]) -> list[Part]:
    if names:
        return _named(columns, names)
    parts = []
    for file in dict.fromkeys(column.file for column in columns):
        parts += _detected(
            [column for column in columns if column.file == file and column.values.count()], notes
        )
    limits = [part for part in parts if part.role != "rate"]
    if len({part.role for part in limits}) == 1:
        column = limits[0].column
        raise InputError(
            f"{column.file}: {column.name!r} is only the {limits[0].role} limit of a target range. "
            "Give the other limit's file too, or name this column to use it as the policy rate: "
            "--column for `policylab data`, --policy-column for `policylab fit`."
        )
    return parts


def _named(columns: list[Column], names: list[str]) -> list[Part]:
    parts = []
    for typed in names:
        name, equals, role = typed.rpartition("=")
        if not equals or any(column.name == typed for column in columns):
            name, role = typed, ""
        for column in find_columns(name, columns):
            if not column.values.count():
                raise InputError(f"{column.file}: {column.name!r} has no values.")
            own = choose("role", role, ("rate", "lower", "upper")) if role else _role(column)
            parts.append(Part(column, own or "rate"))
    if len({part.role for part in parts} - {"rate"}) == 1:  # one limit, asked for by name, is the rate
        return [Part(part.column, "rate") for part in parts]
    return parts


def _detected(columns: list[Column], notes: list[str]) -> list[Part]:
    if parts := [Part(column, role) for column in columns if (role := _role(column))]:
        return parts
    levels = [column for column in columns if not _CHANGE.search(words(column.name))]
    others = [column for column in levels if not yield_label(column.name, column.description)]
    if len(others) != 1:
        names = listing(column.name for column in columns)
        raise InputError(
            f"{file_names(columns)}: no policy rate is evident among {names}. "
            "Name its column: --column for `policylab data`, --policy-column for `policylab fit`."
        )
    notes.append(f"{others[0].name!r} is taken as the policy rate, being the only candidate in its file.")
    return [Part(others[0], "rate")]


def _role(column: Column) -> str | None:
    for text in (words(column.name), words(column.description)):
        if _CHANGE.search(text) or _MARKET_OR_FACILITY.search(text):
            return None
        for role, pattern in (("lower", _LOWER), ("upper", _UPPER), ("rate", _POLICY)):
            if pattern.search(text):
                return role
    return None
