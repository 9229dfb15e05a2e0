"""The lab's one family of errors, and spelling suggestions for their messages."""

import difflib
from collections.abc import Iterable


class PolicyLabError(Exception):
    """A problem that the lab can name. The message is written for the user."""


class InputError(PolicyLabError, ValueError):
    """A file, value or option cannot be used. The command line exits with status 2."""


class NoSolutionError(PolicyLabError):
    """Valid input has no unique stable solution, or an iteration failed. Exit status 1."""


def unknown_name(kind: str, name: object, known: Iterable[str]) -> InputError:
    """Return the error for a name that is not among `known`, with the nearest one."""
    names = list(known)
    by_lower_case = {candidate.lower(): candidate for candidate in names}
    nearest = difflib.get_close_matches(str(name).lower()[:100], by_lower_case, n=1, cutoff=0.55)
    message = f"Unknown {kind} {str(name)[:100]!r}."
    if nearest:
        return InputError(f"{message} Did you mean {by_lower_case[nearest[0]]!r}?")
    if not names:
        return InputError(f"{message} There is none to choose from.")
    more = ", ..." if len(names) > 30 else ""
    return InputError(f"{message} Choose from: {', '.join(names[:30])}{more}.")


def choose(kind: str, typed: object, choices: Iterable[str]) -> str:
    """Return the choice that `typed` spells, whatever its case, spaces, hyphens or underscores."""
    names = list(choices)
    if isinstance(typed, str):
        if typed in names:
            return typed
        for name in names:
            if _loosely(name) == _loosely(typed):
                return name
    raise unknown_name(kind, typed, names)


def _loosely(text: str) -> str:
    return "".join(text.lower().replace("_", " ").replace("-", " ").split())
