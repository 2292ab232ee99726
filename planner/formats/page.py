"""Draws a sketch as one HTML page. The data goes in as JSON, and the script only ever sets it as text."""

import base64
import hashlib
import json
from importlib.resources import files
from string import Template

from planner.analysis.execution import Ending
from planner.formats.policy_graph import Sketch

_SCRIPTS = ("model.js", "draw.js")
_MARKUP = {ord(c): f"\\u{ord(c):04x}" for c in "<>&"}


def page(sketch: Sketch) -> str:
    script = "\n".join(map(_asset, _SCRIPTS))
    return Template(_asset("page.html")).substitute(
        style=_asset("page.css"),
        data=json.dumps(_data(sketch), separators=(",", ":")).translate(_MARKUP),
        script=script,
        script_digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _asset(name: str) -> str:
    return (files("planner.formats") / "web" / name).read_text(encoding="utf-8")


def _data(sketch: Sketch) -> dict[str, object]:
    outlook, instance = sketch.outlook, sketch.outlook.play.instance
    return {
        "domain": instance.task.domain_name,
        "problem": instance.task.problem_name,
        "goal": instance.goal.text,
        "params": {name: float(value) for name, value in instance.hand.params.items()},
        "environment": outlook.environment,
        "adversary": bool(instance.hand.adversary),
        "lower": outlook.lower,
        "upper": outlook.upper,
        "changed": outlook.changed,
        "size": len(outlook.policy) if outlook.policy else None,
        "opened": sketch.opened,
        "complete": sketch.complete,
        "met": Ending.MET,
        "atoms": sketch.atom_names(),
        "actions": sketch.action_names(),
        "initial": sketch.initial,
        "spots": [list(vars(spot).values()) for spot in sketch.spots],
        "midways": [list(vars(midway).values()) for midway in sketch.midways],
    }
