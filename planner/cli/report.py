"""A result as text and as JSON."""

import math
import re
import resource
import sys
from contextlib import suppress
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Any

from planner.api.options import Options
from planner.api.result import Result

if TYPE_CHECKING:
    from planner.goals.dfa import Goal

AGAINST = {
    "adversarial": "against the worst environment",
    "uniform": "in an environment that chooses at random",
    "cooperative": "in an environment that helps",
}
UNFINISHED = {
    "undecided": "the bounds can be narrowed no further",
    "out-of-time": "time ran out",
    "out-of-memory": "memory ran out",
    "interrupted": "stopped by Ctrl-C",
}
SIZES = {
    "atoms": "atoms",
    "actions": "actions",
    "dfa_states": "DFA states",
    "states": "states",
    "transitions": "transitions",
    "policy_states": "states in the policy",
}


@dataclass(frozen=True)
class Report:
    result: Result
    options: Options
    goal: "Goal | None"
    warnings: tuple[str, ...]
    notes: tuple[str, ...]  # what was found beside the problem, and what was written
    seconds: float

    def as_json(self) -> dict[str, Any]:
        result, goal = self.result, self.goal
        return {
            "status": result.status,
            "lower": result.lower,
            "upper": result.upper,
            "threshold": self.options.threshold,
            "environment": self.options.environment,
            "goal": goal and goal.text,
            "logic": goal and goal.logic,
            "dfa": goal and goal.translator,
            "engine": result.engine,
            "method": result.method,
            "warnings": self.warnings,
            "notes": self.notes,
            "sizes": dict(result.sizes),
            "seconds": {phase: round(time, 4) for phase, time in {**result.seconds, "total": self.seconds}.items()},
            "peak_memory_mb": _peak_megabytes(),
        }

    def as_text(self) -> str:
        result = self.result
        sizes = [_counted(result.sizes[key], name) for key, name in SIZES.items() if key in result.sizes]
        phases = ", ".join(f"{phase} {time:.2f}" for phase, time in result.seconds.items())
        lines = {
            "Status": f"{result.status}: {self._meaning()}",
            "Value": _shortest_between(result.lower, result.upper) if self._is_close() else "",
            "Bounds": f"{interval(result.lower, result.upper)}, proved",
            "Goal": f"{_cut(self.goal.text)}  ({self.goal.logic}, {self.goal.translator} DFA)" if self.goal else "",
            "Model": ", ".join(sizes),
            "Engine": ", ".join(filter(None, (result.engine, result.method))),
            "Time": f"{self.seconds:.2f} s" + (f" ({phases})" if phases else ""),
            "Memory": f"{_peak_megabytes()} MiB",
        }
        text = [f"Warning: {warning}" for warning in self.warnings]
        text += [f"{name + ':':8} {line}" for name, line in lines.items() if line]
        if result._opening:
            width = max(len(action) for action, _ in result._opening)
            text += ["", "First steps if nothing goes wrong, with the chance that is guaranteed before each:"]
            for number, (action, value) in enumerate(result._opening, 1):
                text.append(f"  {number}. {action:{width}}  {_rounded(value, 7, ROUND_FLOOR)}")
        return "\n".join([*text, *[""] * bool(self.notes), *self.notes])

    def _is_close(self) -> bool:
        return self.result.upper - self.result.lower <= min(self.options.precision, 0.01)

    def _meaning(self) -> str:
        result, against, threshold = self.result, AGAINST[self.options.environment], self.options.threshold
        if result.status in UNFINISHED:
            return UNFINISHED[result.status]
        if threshold is not None:
            who = "the policy" if result.status == "solved" else "no policy"
            return f"{who} meets the goal with a chance of {threshold} or more {against}"
        if result.status == "unsolvable":
            return f"no policy has any chance of meeting the goal {against}"
        if result.lower == 1:
            return f"the policy meets the goal with probability 1 {against}"
        return f"the value is the best chance of meeting the goal {against}"


def interval(lower: float, upper: float) -> str:
    """Rounded outward, so that what is printed is proved too."""
    digits = 7 if upper == lower else min(max(7, math.ceil(math.log10(upper) - math.log10(upper - lower)) + 1), 12)
    return f"[{_rounded(lower, digits, ROUND_FLOOR)}, {_rounded(upper, digits, ROUND_CEILING)}]"


def _rounded(value: float, digits: int, rounding: str) -> str:
    return f"{Context(prec=digits, rounding=rounding).normalize(Decimal(value)):g}"


def _shortest_between(lower: float, upper: float) -> str:
    if lower == upper:
        return repr(lower).removesuffix(".0")
    texts = (f"{(lower + upper) / 2:.{digits}g}" for digits in range(1, 18))
    return next((text for text in texts if lower <= float(text) <= upper and float(text) < 1), repr(lower))


def _counted(count: int, things: str) -> str:
    return f"{count:,} {things if count != 1 else re.sub(r's( |$)', lambda end: end[1], things)}"


def _cut(text: str) -> str:
    return text if len(text) <= 200 else f"{text[:200]}..."


def _peak_megabytes() -> int:
    """Linux's getrusage would count the peak of the process that started this one."""
    with suppress(OSError):
        if found := re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text(errors="replace")):
            return int(found[1]) >> 10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> (20 if sys.platform == "darwin" else 10)
