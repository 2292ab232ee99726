"""What tests in several folders share."""

import json
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"


def known_cases(*prefixes):
    """The cases with known answers whose names start so. Their paths are relative to CASES."""
    cases = map(json.loads, (CASES / "cases.jsonl").read_text().splitlines())
    return [case for case in cases if case["name"].startswith(prefixes or "")]


def case_inputs(case):
    """A case as keyword arguments of `Inputs` and of `planner.solve`."""
    files = {key: CASES / case[key] for key in ("domain", "problem", "errors") if key in case}
    files |= {"goal_file": CASES / case["goal-file"]} if "goal-file" in case else {}
    files |= {"next": "weak"} if "--next=weak" in case.get("flags", ()) else {}
    return files | {key: case[key] for key in ("goal", "logic") if key in case} | {"params": case.get("set", {})}


def tremble(*args, **options):
    """Run the command in a process of its own."""
    command = [sys.executable, "-m", "planner", *map(str, args)]
    return subprocess.run(command, capture_output=True, text=True, **{"timeout": 300, **options})
