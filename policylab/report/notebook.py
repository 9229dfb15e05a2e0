"""Charts by name, as a notebook shows them."""

import base64
from html import escape
from typing import Any


class Figures(dict[str, Any]):
    """A dictionary of matplotlib figures that shows them all, each under its name."""

    def _repr_html_(self) -> str:
        return "".join(
            f'<figure style="margin:0 0 1.5em"><figcaption><code>{escape(name)}</code></figcaption>'
            f'<img style="max-width:100%" alt="{escape(figure.get_suptitle())}" '
            f'src="data:image/png;base64,{base64.b64encode(figure._repr_png_()).decode()}"></figure>'
            for name, figure in self.items()
        )

    def _mime_(self) -> tuple[str, str]:
        """Without this, marimo shows any dictionary as a tree."""
        return "text/html", self._repr_html_()
