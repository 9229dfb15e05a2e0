"""Edit published.mod as a user of Dynare would, run each copy there, and store its figures.

python tests/planner/dynare/regenerate.py
"""

import json
import sys
from pathlib import Path

HERE = Path(__file__).parent
sys.path.insert(0, str(HERE.parents[1] / "dynare"))

from regenerate import run_text  # noqa: E402

TAYLOR = "rate = inertia*rate(-1) + (1 - inertia)*(phi_pi*infl + phi_y*gap) + nu;"
SPENDING = "[name='spending']\ng = 0.5*g(-1) - 0.05*debt(-1) + e_fiscal;"
LOSS = "infl^2 + 0.3*gap^2 + 0.1*change^2"
COMMANDS = {
    "commitment": "ramsey_model({options});\nstoch_simul(order=1, irf=0);",
    "discretion": "discretionary_policy({options}, discretionary_tol=1e-12, maxit=20000, order=1, irf=0);",
}


def edited(policy, instruments):
    text = (HERE / "published.mod").read_text().replace("var infl", "var change infl")
    text, loss = text.replace(TAYLOR, "change = rate - rate(-1);"), LOSS
    if "g" in instruments:
        text = text.replace(SPENDING, "").replace(" e_fiscal;\npar", ";\npar")
        text, loss = text.replace("var e_fiscal; stderr 0.4;", ""), f"{LOSS} + 0.5*g^2 + 0.05*debt^2"
    command = COMMANDS[policy].format(
        options=f"instruments=({', '.join(instruments)}), planner_discount=0.985"
    )
    return text.replace("stoch_simul(order=1, irf=12);", f"planner_objective {loss};\n{command}")


if __name__ == "__main__":
    texts = {"rule": (HERE / "published.mod").read_text()}
    for policy in COMMANDS:
        texts |= {policy: edited(policy, ["rate"]), f"{policy} of two": edited(policy, ["rate", "g"])}
    lines = []
    for name, text in texts.items():
        (step,) = run_text(text)
        figures = {
            "std": dict(zip(step["variables"], step["std"], strict=True)),
            "irf": dict(zip(step["variables"], step["irf"]["e_cost"], strict=True)),
        }
        lines.append(f"{json.dumps(name)}: {json.dumps(figures, separators=(',', ':'))}")
    (HERE / "expected.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
