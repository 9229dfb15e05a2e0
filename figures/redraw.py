"""Redraw the charts that the README shows: python figures/redraw.py"""

from pathlib import Path

import policylab

CHARTS = {"operating-procedures": "volatility", "curve-dillen": "history-turmoil-commitment"}

if __name__ == "__main__":
    for scenario, chart in CHARTS.items():
        figure = policylab.figures(policylab.run(scenario), only=[chart])[chart]
        figure.savefig(Path(__file__).with_name(f"{chart}.png"), dpi=130)
