"""Draws a policy's graph as one HTML page. The data goes in as JSON, and the script only ever sets it as text."""

import base64
import hashlib
import json
import math
from collections.abc import Mapping
from importlib.resources import files
from string import Template

from planner.analysis.execution import Ending
from planner.formats.policy_graph import PolicyGraph
from planner.hand.rules import Range

_SCRIPTS = ("model.js", "draw.js", "risks.js")
_MARKUP = {ord(c): f"\\u{ord(c):04x}" for c in "<>&"}


def page(graph: PolicyGraph, risks: Mapping[str, object] | None = None) -> str:
    """`risks` is what `explain` gives as JSON."""
    script = "\n".join(map(_asset, _SCRIPTS))
    return Template(_asset("page.html")).substitute(
        style=_asset("page.css"),
        data=json.dumps(_data(graph) | {"risks": risks}, separators=(",", ":")).translate(_MARKUP),
        script=script,
        script_digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _asset(name: str) -> str:
    return (files("planner.formats") / "web" / name).read_text(encoding="utf-8")


def _data(graph: PolicyGraph) -> dict[str, object]:
    valuation, instance = graph.valuation, graph.valuation.execution.instance
    aim = valuation.execution.aim
    ranks = valuation.policy.then if valuation.policy and not valuation.evaluation else ()  # only in its own setting
    return {
        "domain": instance.task.domain_name,
        "problem": instance.task.problem_name,
        "goal": instance.goal.text,
        "requirements": [
            {"name": each.name, "text": each.text, "price": None if each.price is None else float(each.price)}
            for each in instance.goal.requirements
        ],
        "params": {name: str(x) if isinstance(x, Range) else float(x) for name, x in instance.hand.params.items()},
        "environment": valuation.environment,
        "adversary": bool(instance.hand.adversary),
        "measure": str(aim),
        "cost": aim.sign < 0,
        "lower": _finite(valuation.lower),
        "upper": _finite(valuation.upper),
        "then": [(rank, _finite(lower), _finite(upper)) for rank, lower, upper in ranks],
        "changed": valuation.changed,
        "size": len(valuation.policy) if valuation.policy else None,
        "opened": graph.opened,
        "complete": graph.complete,
        "met": Ending.MET,
        "atoms": graph.atom_names(),
        "actions": graph.action_names(),
        "initial": graph.initial,
        "nodes": [list((vars(node) | {"value": _finite(node.value)}).values()) for node in graph.nodes],
        "afterstates": [list(vars(afterstate).values()) for afterstate in graph.afterstates],
    }


def _finite(value: float) -> float | None:
    """JSON has no infinity."""
    return None if value == math.inf else value
