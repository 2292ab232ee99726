"""A run in the task's own words."""

import textwrap
from collections.abc import Iterable
from typing import Any

from planner.analysis.execution import Execution
from planner.analysis.interpreter import Branch, Reply
from planner.analysis.simulate import Step
from planner.analysis.valuation import Valuation
from planner.pddl.task import State

WIDTH = 100


def record(valuation: Valuation, step: Step) -> dict[str, Any]:
    """A step as JSON. A skip and a pass are null."""
    execution, before, after = valuation.execution, step.before.state, step.after.state
    return {
        "intended": _name(execution, step.intended),
        "instructed": _name(execution, step.branch.action),
        "chance": float(step.branch.chance),
        "adversary": _name(execution, step.reply.move),
        "added": execution.atoms(after - before),
        "deleted": execution.atoms(before - after),
        "value": valuation.value(step.after),
    }


def opening(valuation: Valuation) -> str:
    start = valuation.execution.start
    return _rows("start", state=_wrapped(valuation.execution.atoms(start.state)), value=figure(valuation.value(start)))


def agent_part(execution: Execution, number: int, intended: int, branch: Branch) -> str:
    instructed = _name(execution, branch.action) or "nothing"
    remark = "as intended" if branch.action == intended else "A SLIP"
    return _rows(
        str(number),
        intended=execution.names[intended].text,
        instructed=f"{instructed}   {remark}, chance {figure(float(branch.chance))}",
    )


def environment_part(valuation: Valuation, step: Step) -> str:
    execution = valuation.execution
    return _rows(
        "",
        environment=reply_text(execution, step.before.state, step.branch, step.reply),
        changed=_wrapped(change(execution, step.before.state, step.after.state)),
        value=figure(valuation.value(step.after)),
    )


def reply_text(execution: Execution, before: State, branch: Branch, reply: Reply) -> str:
    """Empty if the environment has no say."""
    parts = []
    if len(branch.outcomes) > 1:
        parts.append(f"picks {' '.join(change(execution, before, reply.outcome)) or 'no change'}")
    if execution.instance.hand.adversary:
        parts.append(_name(execution, reply.move) or "passes")
    return ", then ".join(parts)


def change(execution: Execution, before: State, after: State) -> list[str]:
    return [f"+{atom}" for atom in execution.atoms(after - before)] + [
        f"-{atom}" for atom in execution.atoms(before - after)
    ]


def figure(value: float) -> str:
    """Six digits, or as many more as it takes not to pass for a certainty."""
    return next(text for digits in (6, 9, 12, 17) if (text := f"{value:.{digits}g}") != "1" or value == 1)


def _name(execution: Execution, action: int | None) -> str | None:
    return None if action is None else execution.names[action].text


def _wrapped(atoms: Iterable[str]) -> str:
    whole = " ".join(atom.replace(" ", "\0") for atom in atoms)
    return (
        "\n".join(textwrap.wrap(whole, WIDTH, break_long_words=False, break_on_hyphens=False)).replace("\0", " ")
        or "nothing"
    )


def _rows(heading: str, **rows: str) -> str:
    lines = [f"{label:<13}{text}".replace("\n", "\n" + " " * 20) for label, text in rows.items() if text]
    return f"{heading:>5}  " + "\n       ".join(lines)
