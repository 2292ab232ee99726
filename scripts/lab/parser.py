"""Turns the log of `tremble plan --json` into a run's properties."""

import json
from typing import Any

from lab.parser import Parser

from planner.base.errors import Exit

# The endings that say something about the problem or the limits, in the words of Fast Downward's experiments.
OUTCOMES = {
    Exit.SOLVED: "success",
    Exit.MEMORY_WITH_POLICY: "policy-found-and-out-of-memory",
    Exit.TIME_WITH_POLICY: "policy-found-and-out-of-time",
    Exit.UNSOLVABLE: "unsolvable",
    Exit.UNDECIDED: "undecided",
    Exit.MEMORY: "out-of-memory",
    Exit.TIME: "out-of-time",
}


def make_parser() -> Any:
    """It expects the command to be named `plan`, and its plan file `sas_plan`."""
    parser = Parser()
    parser.add_pattern("planner_exit_code", r"plan exit code: (-?\d+)\n", file="driver.log", required=True)
    parser.add_pattern("plan_length", r"; cost = (\d+) \(unit cost\)\n", file="sas_plan")
    parser.add_function(_report)
    parser.add_function(_outcome, file="driver.log")
    return parser


def _report(log: str, properties: Any) -> None:
    if not (log.startswith("{") and log.endswith("}\n")):  # the input was refused, or the run was killed
        return
    report = json.loads(log)
    properties.update({key: report[key] for key in ("status", "lower", "upper", "engine")}, **report["sizes"])
    properties.update({f"{phase}_time": float(seconds) for phase, seconds in report["seconds"].items()})
    properties["memory"] = report["peak_memory_mb"] * 1024  # Lab counts in KiB


def _outcome(_: str, properties: Any) -> None:
    code = properties.get("planner_exit_code")
    properties["coverage"] = int(code == Exit.SOLVED)
    properties["unsolvable"] = int(code == Exit.UNSOLVABLE)
    properties["error"] = OUTCOMES.get(code, f"exit-code-{code}")
    if code not in OUTCOMES:
        properties.add_unexplained_error(properties["error"])
