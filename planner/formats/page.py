"""Draws a policy's graph as one HTML page. The data goes in as JSON, and the script only ever sets it as text."""

import base64
import hashlib
import json
from importlib.resources import files
from string import Template

from planner.analysis.execution import Ending
from planner.formats.policy_graph import PolicyGraph

_SCRIPTS = ("model.js", "draw.js")
_MARKUP = {ord(c): f"\\u{ord(c):04x}" for c in "<>&"}


def page(graph: PolicyGraph) -> str:
    script = "\n".join(map(_asset, _SCRIPTS))
    return Template(_asset("page.html")).substitute(
        style=_asset("page.css"),
        data=json.dumps(_data(graph), separators=(",", ":")).translate(_MARKUP),
        script=script,
        script_digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _asset(name: str) -> str:
    return (files("planner.formats") / "web" / name).read_text(encoding="utf-8")


def _data(graph: PolicyGraph) -> dict[str, object]:
    valuation, instance = graph.valuation, graph.valuation.execution.instance
    return {
        "domain": instance.task.domain_name,
        "problem": instance.task.problem_name,
        "goal": instance.goal.text,
        "params": {name: float(value) for name, value in instance.hand.params.items()},
        "environment": valuation.environment,
        "adversary": bool(instance.hand.adversary),
        "lower": valuation.lower,
        "upper": valuation.upper,
        "changed": valuation.changed,
        "size": len(valuation.policy) if valuation.policy else None,
        "opened": graph.opened,
        "complete": graph.complete,
        "met": Ending.MET,
        "atoms": graph.atom_names(),
        "actions": graph.action_names(),
        "initial": graph.initial,
        "nodes": [list(vars(node).values()) for node in graph.nodes],
        "afterstates": [list(vars(afterstate).values()) for afterstate in graph.afterstates],
    }
