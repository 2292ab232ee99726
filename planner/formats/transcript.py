"""A run in the task's own words."""

import textwrap
from collections.abc import Iterable
from typing import Any

from planner.analysis.execution import Play
from planner.analysis.interpreter import Branch, Reply
from planner.analysis.simulate import Step
from planner.analysis.valuation import Outlook
from planner.pddl.task import State

WIDTH = 100


def record(outlook: Outlook, step: Step) -> dict[str, Any]:
    """A step as JSON. A skip and a pass are null."""
    play, before, after = outlook.play, step.before.state, step.after.state
    return {
        "intended": _name(play, step.intended),
        "instructed": _name(play, step.branch.action),
        "chance": float(step.branch.chance),
        "adversary": _name(play, step.reply.move),
        "added": play.atoms(after - before),
        "deleted": play.atoms(before - after),
        "value": outlook.value(step.after),
    }


def opening(outlook: Outlook) -> str:
    start = outlook.play.start
    return _rows("start", state=_wrapped(outlook.play.atoms(start.state)), value=figure(outlook.value(start)))


def agent_part(play: Play, number: int, intended: int, branch: Branch) -> str:
    instructed = _name(play, branch.action) or "nothing"
    remark = "as intended" if branch.action == intended else "A SLIP"
    return _rows(
        str(number),
        intended=play.names[intended].text,
        instructed=f"{instructed}   {remark}, chance {figure(float(branch.chance))}",
    )


def environment_part(outlook: Outlook, step: Step) -> str:
    play = outlook.play
    return _rows(
        "",
        environment=reply_text(play, step.before.state, step.branch, step.reply),
        changed=_wrapped(change(play, step.before.state, step.after.state)),
        value=figure(outlook.value(step.after)),
    )


def reply_text(play: Play, before: State, branch: Branch, reply: Reply) -> str:
    """Empty if the environment has no say."""
    parts = []
    if len(branch.outcomes) > 1:
        parts.append(f"picks {' '.join(change(play, before, reply.outcome)) or 'no change'}")
    if play.instance.hand.adversary:
        parts.append(_name(play, reply.move) or "passes")
    return ", then ".join(parts)


def change(play: Play, before: State, after: State) -> list[str]:
    return [f"+{atom}" for atom in play.atoms(after - before)] + [f"-{atom}" for atom in play.atoms(before - after)]


def figure(value: float) -> str:
    """Six digits, or as many more as it takes not to pass for a certainty."""
    return next(text for digits in (6, 9, 12, 17) if (text := f"{value:.{digits}g}") != "1" or value == 1)


def _name(play: Play, action: int | None) -> str | None:
    return None if action is None else play.names[action].text


def _wrapped(atoms: Iterable[str]) -> str:
    whole = " ".join(atom.replace(" ", "\0") for atom in atoms)
    return (
        "\n".join(textwrap.wrap(whole, WIDTH, break_long_words=False, break_on_hyphens=False)).replace("\0", " ")
        or "nothing"
    )


def _rows(heading: str, **rows: str) -> str:
    lines = [f"{label:<13}{text}".replace("\n", "\n" + " " * 20) for label, text in rows.items() if text]
    return f"{heading:>5}  " + "\n       ".join(lines)
