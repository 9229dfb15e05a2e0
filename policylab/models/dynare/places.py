"""Where something was written, before any macro was expanded."""

from collections.abc import Iterable
from typing import NamedTuple

from policylab.errors import InputError


class LocatedError(InputError):
    """An error whose message already starts with its file and line."""


def all_of(errors: Iterable[object]) -> LocatedError:
    """Name every obstacle at once, so that removing one does not merely uncover the next."""
    messages = list(dict.fromkeys(map(str, errors)))
    more = [f"There are {len(messages) - 5} more."] * (len(messages) > 5)
    return LocatedError(" ".join(["\nAlso ".join(messages[:5]), *more]))


class Place(NamedTuple):
    file: str
    line: int

    def __str__(self) -> str:
        return f"{self.file}, line {self.line}"

    def error(self, message: object) -> LocatedError:
        return LocatedError(f"{self}: {message}")


class Line(NamedTuple):
    text: str
    place: Place
