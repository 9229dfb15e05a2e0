"""What every study draws and writes with: style, canvas, page, terminal, LaTeX and spreadsheet."""

from importlib import import_module
from typing import Any

__all__ = ["figures"]


def __getattr__(name: str) -> Any:
    """`policylab.figures` was released under this name too. It needs the studies, which lie above."""
    if name == "figures":
        return import_module("policylab").figures
    raise AttributeError(f"module 'policylab.report' has no attribute {name!r}")
