"""Results as text."""

import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from planner.api.options import Options
from planner.api.result import Chance, Result
from planner.base.aim import PLAIN, Aim
from planner.formats.numbers import between, counted, figure, interval, shortest_between

if TYPE_CHECKING:
    from planner import Document
    from planner.policy.table import RankBounds

DEADLINES_SHOWN = 12
AGAINST = {
    "adversarial": "against the worst environment",
    "uniform": "in an environment that chooses at random",
    "cooperative": "in an environment that helps",
    "passive": "if the adversary never acts",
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


def result_text(result: Result, options: Options) -> str:
    sizes = [counted(result.sizes[key], name) for key, name in SIZES.items() if key in result.sizes]
    phases = ", ".join(f"{phase} {time:.2f}" for phase, time in result.seconds.items() if phase != "total")
    is_close = result.upper - result.lower <= min(options.precision, 0.01) * max(1, result.lower)
    lines = {
        "Status": f"{result.status}: {_meaning(result, options)}",
        "Value": shortest_between(result.lower, result.upper) if is_close else "",
        "Exact": result.exact,
        "Bounds": f"{interval(result.lower, result.upper)}, proved" if result.lower < math.inf else "",
        "Goal": f"{_cut(result.goal)}  ({result.logic}, {result.dfa} DFA)" if result.goal else "",
        "Model": ", ".join(sizes),
        "Engine": ", ".join(filter(None, (result.engine, result.method, *result.reductions))),
        "Time": f"{result.seconds['total']:.2f} s" + (f" ({phases})" if phases else ""),
        "Memory": f"{result.peak_memory_mb} MiB",
    }
    text = [f"Warning: {warning}" for warning in result.warnings]
    text += [f"{name + ':':8} {line}" for name, line in lines.items() if line]
    if result.then:
        text += ["", "Then, by the same policy, with proved bounds:", *_ranks(result.then, options.mode)]
    if result.by_deadline and len(result.by_deadline) > 1:
        text += ["", "Best chance within so many steps, rounded:", *_deadlines(result.by_deadline)]
    if result.first_steps:
        width = max(len(action) for action, _ in result.first_steps)
        text += ["", "First steps if nothing goes wrong, with the value before each, rounded:"]
        for number, (action, value) in enumerate(result.first_steps, 1):
            text.append(f"  {number}. {action:{width}}  {figure(value)}")
    return "\n".join([*text, *[""] * bool(result.notes), *result.notes])


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"Warning: {warning}")


def print_document(document: "Document") -> None:
    if document.path and Path(document.path).is_file():  # and not standard output, say
        print_warnings(document.warnings)
        print(f"Wrote {document.path}: {document.summary}")


def _meaning(result: Result, options: Options) -> str:
    if result.status in UNFINISHED:
        return UNFINISHED[result.status]
    from planner.api.solve import question_of  # a run that a limit has ended may have no room to import it
    from planner.objectives.choose import objective_for
    from planner.objectives.evidence import Verdict

    return objective_for(question_of(options)).meaning(Verdict(result.status), result.lower, AGAINST[options.mode])


def _ranks(ranks: "Sequence[RankBounds]", mode: str) -> list[str]:
    lines = []
    for rank, lower, upper in ranks:
        mode, aim = (rank, PLAIN) if rank in AGAINST else (mode, Aim(rank))
        lines.append(f"  {aim} {AGAINST[mode]}: {interval(lower, upper)}")
    return lines


def _deadlines(chances: Sequence[Chance]) -> list[str]:
    """From the last deadline without a chance on, and thinned out if they are many."""
    chances = chances[max(sum(chance.upper == 0 for chance in chances) - 1, 0) :]
    shown = [*chances[: -1 : len(chances) // DEADLINES_SHOWN + 1], chances[-1]]
    return [f"  {steps:>{len(str(shown[-1].steps))}}  {between(lower, upper)}" for steps, lower, upper in shown]


def _cut(text: str) -> str:
    text = " ".join(text.split())
    return text if len(text) <= 200 else f"{text[:200]}..."
