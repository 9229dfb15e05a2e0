"""Fill the explorer's HTML templates."""

from functools import cache
from typing import Any

import jinja2


def render(name: str, **values: Any) -> str:
    return _templates().get_template(f"{name}.html").render(**values)


@cache
def _templates() -> jinja2.Environment:
    loader = jinja2.PackageLoader("policylab.explorer")
    return jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
