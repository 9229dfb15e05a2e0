"""Every benchmark, in one run: python benchmarks/run.py [PART]...

The parts "dynare", "large", "rules" and "estimation" need Debian's `dynare` and `octave`.
Use a quiet machine.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode

import sys
from importlib import import_module

PARTS = {
    "dynare": "against_dynare",
    "sweeps": "sweeps",
    "single": "single_solves",
    "large": "large_model",
    "rules": "optimal_rules",
    "projections": "projections",
    "switching": "switching",
    "estimation": "estimation",
    "pricers": "pricers",
    "implied": "implied_path",
    "coupling": "coupling",
    "explorer": "explorer",
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"Unknown benchmark {unknown.pop()!r}. Choose from: {', '.join(PARTS)}.")
    for part in sys.argv[1:] or PARTS:
        print(f"\n===== {part} =====", flush=True)
        import_module(PARTS[part]).main()
