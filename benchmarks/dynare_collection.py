"""Compare the lab's first-order figures with Dynare's, for every .mod file under a folder.

    python benchmarks/dynare_collection.py FOLDER [--cache DIR] [--seconds 90]

Dynare runs each file's own MATLAB, in a copy of its folder. With --cache it does so only once.
"""

import argparse
import json
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
from dynare_figures import dynare_figures

from policylab.economy.policies import solve_case
from policylab.economy.solved import Solved
from policylab.errors import PolicyLabError
from policylab.kinds.subjects import Subject, load_subjects

TOLERANCE = 1e-6
# Dynare's variances carry rounding error, so a standard deviation below this share of the largest is zero.
NEGLIGIBLE = 1e-6
VERDICTS = {
    "agrees": "in standard deviations, means and responses",
    "moments": "agree, but some response does not",
    "partly": "the earlier steps agree, and a later one is refused",
    "refused": "with a reason",
    "DIFFERS": "in a standard deviation or a mean",
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--cache", type=Path, help="where Dynare's figures are kept between runs")
    parser.add_argument("--seconds", type=float, default=90, help="Dynare's time for each file")
    arguments = parser.parse_args()
    counts: Counter[str] = Counter()
    for path in sorted(arguments.folder.rglob("*.mod")):
        name = path.relative_to(arguments.folder).as_posix()
        figures = _figures(path, name, arguments.cache, arguments.seconds)
        verdict, detail = (
            compare(path, figures) if any(one["solved"] for one in figures) else ("no figures", "")
        )
        counts[verdict] += 1
        print(f"{verdict:<10} {name}  {detail}", flush=True)
    compared = counts.total() - counts["no figures"]
    print(f"\nDynare gives first-order figures for {compared} of {counts.total()} files.")
    for verdict, meaning in VERDICTS.items():
        print(f"{verdict:<10} {counts[verdict]:>3} ({counts[verdict] / max(compared, 1):.0%})  {meaning}")


def compare(path: Path, figures: list[dict[str, Any]]) -> tuple[str, str]:
    """A file agrees only if every step that Dynare solved does."""
    try:
        subjects, _ = load_subjects(path.name, path.parent, {})
    except PolicyLabError as error:
        return "refused", " ".join(str(error).split())[:300]
    subjects = [one for one in subjects if not one.case({"policy": one.policy}).calibration.system.horizon]
    gaps: list[tuple[float, str]] = []
    for step, expected in enumerate(figures, start=1):
        if not expected["solved"]:
            continue
        try:
            if step > len(subjects):
                raise PolicyLabError("the lab has no such step")
            subject = subjects[step - 1]
            solved = solve_case(subject.case({"policy": subject.policy}))
        except PolicyLabError as error:
            if max(gaps, default=(0.0,))[0] > TOLERANCE:
                break
            return "partly" if gaps else "refused", f"step {step}: {' '.join(str(error).split())[:300]}"
        gaps += [(gap, f"{what} in step {step}") for gap, what in _gaps(subject, solved, expected)]
    moments, responses = (
        max(one for one in gaps if one[1].startswith("response") == kind) for kind in (False, True)
    )
    detail = "; ".join(f"{gap:.0e} in the {where}" for gap, where in (moments, responses))
    return "DIFFERS" if moments[0] > TOLERANCE else "moments" if responses[
        0
    ] > TOLERANCE else "agrees", detail


def _gaps(subject: Subject, solved: Solved, expected: dict[str, Any]) -> list[tuple[float, str]]:
    """The largest relative difference of each kind. Dynare gives no moments where there is a unit root."""
    names = [name for name in expected["variables"] if name in solved.variables]
    ours = [solved.variables.index(name) for name in names]
    theirs = [expected["variables"].index(name) for name in names]

    def read(key: str) -> np.ndarray:
        return np.array(expected[key], dtype=float).reshape(-1)[theirs]

    shape = (len(expected["shocks"]), len(expected["variables"]), -1)
    responses = np.array(expected["responses"], dtype=float).reshape(shape)[:, theirs]
    own = solved.responses(responses.shape[2], 1)[[solved.shocks.index(one) for one in expected["shocks"]]]
    reach = np.abs(responses).max(axis=(0, 2))
    std, floor = read("std"), max(reach.max(), 1e-8)
    pairs = {
        "std": (_relative(solved.std[ours], std, floor), std),
        "mean": (
            np.abs(solved.means[ours] - read("mean")) / np.maximum(np.abs(read("mean")), 1e-2),
            std,
        ),
        "response": (
            np.abs(own[:, ours] - responses).max(axis=(0, 2)) / np.maximum(reach, 1e-4 * floor),
            reach,
        ),
    }
    if subject.filter and subject.filter.smoothing:
        filtered = np.sqrt(np.abs(solved.filtered_covariance(subject.filter).diagonal()))[ours]
        pairs["filtered std"] = _relative(filtered, read("filtered_std"), floor), read("filtered_std")
    worst = {
        kind: np.where(np.isnan(given), 0, np.nan_to_num(gaps, nan=np.inf))
        for kind, (gaps, given) in pairs.items()
    }
    return [(float(gaps.max()), f"{kind} of {names[gaps.argmax()]}") for kind, gaps in worst.items()]


def _relative(ours: np.ndarray, theirs: np.ndarray, largest: float) -> np.ndarray:
    is_zero = np.maximum(ours, theirs) < NEGLIGIBLE * largest
    return np.where(is_zero, 0.0, np.abs(ours - theirs) / np.maximum(theirs, 1e-300))


def _figures(path: Path, name: str, cache: Path | None, seconds: float) -> list[dict[str, Any]]:
    if cache is None:
        return dynare_figures(path, seconds)
    kept = cache / f"{name.replace('/', '__')}.json"
    if not kept.is_file():
        cache.mkdir(parents=True, exist_ok=True)
        kept.write_text(json.dumps(dynare_figures(path, seconds)))
    return json.loads(kept.read_text())


if __name__ == "__main__":
    main()
