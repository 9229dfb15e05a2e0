"""A program written against any release keeps working. Each JSON file here is one release's surface."""

import json
import runpy
from pathlib import Path

import pytest

HERE = Path(__file__).parent
surface = runpy.run_path(HERE / "surface.py")
RELEASES = {path.stem: json.loads(path.read_text(encoding="utf-8")) for path in HERE.glob("*.json")}


@pytest.mark.parametrize("part", ["names", "commands"])
@pytest.mark.parametrize("release", RELEASES)
def test_every_released_call_still_works(release, part):
    present, faults = surface[part](), {}
    for name, promised in RELEASES[release][part].items():
        if name not in present or (present[name] is None) != (promised is None):
            faults[name] = ["it is gone"]
        elif broken := surface["broken_calls"](promised or [], present[name] or []):
            faults[name] = broken
    assert not faults


@pytest.mark.parametrize("run", sorted({name for release in RELEASES.values() for name in release["tables"]}))
def test_released_tables_keep_their_columns_in_place(run):
    results = surface["run"](run)
    present = surface["columns"](results)
    for release in RELEASES.values():
        for table, promised in release["tables"].get(run, {}).items():
            assert f"{present[table]} ".startswith(f"{promised} "), table
    assert run.startswith("fit ") or not results.failures


@pytest.mark.parametrize(
    ("changed", "is_broken"),
    [
        (lambda a, b=1, c=2, *, key=None, more=0: None, False),
        (lambda a=0, b=1, *, key=None, **others: None, False),
        (lambda a, c=2, b=1, *, key=None: None, True),
        (lambda a, b=2, *, key=None: None, True),
        (lambda a, b, *, key=None: None, True),
        (lambda a, *, b=1, key=None: None, True),
        (lambda a, b=1, *, key=None, more: None, True),
        (lambda a, b=1, *, keys=None: None, True),
    ],
)
def test_the_guard_tells_a_break_from_an_addition(changed, is_broken):
    promised, present = map(surface["parameters"], (lambda a, b=1, *, key=None: None, changed))
    assert bool(surface["broken_calls"](promised, present)) == is_broken
