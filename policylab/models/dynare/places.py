"""Where something was written, before any macro was expanded."""

from typing import NamedTuple

from policylab.errors import InputError


class LocatedError(InputError):
    """An error whose message already starts with its file and line."""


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
