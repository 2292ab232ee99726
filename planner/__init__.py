"""Tremble, a planner for agents with a trembling hand. What this module exports is public; the rest is internal."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from planner.base.errors import InputError, LimitError, TrembleError, UnsupportedError

if TYPE_CHECKING:
    from planner.api.controller import Controller
    from planner.api.documents import Document
    from planner.api.explain import Explanation
    from planner.api.fit import Fit
    from planner.api.inspect import Inspection
    from planner.api.problem import Problem, solve
    from planner.api.result import Result
    from planner.api.simulate import Simulation, Step
    from planner.api.sweep import Sweep
    from planner.api.tolerance import Tolerance
    from planner.api.verify import Verification
    from planner.policy.runtime import Policy

__version__ = "0.3.0"
__all__ = [
    "Controller",
    "Document",
    "Explanation",
    "Fit",
    "InputError",
    "Inspection",
    "LimitError",
    "Policy",
    "Problem",
    "Result",
    "Simulation",
    "Step",
    "Sweep",
    "Tolerance",
    "TrembleError",
    "UnsupportedError",
    "Verification",
    "solve",
]

# Imported on first use, so that running a saved policy does not load the planner.
_HOMES = {
    "Controller": "api.controller",
    "Document": "api.documents",
    "Explanation": "api.explain",
    "Fit": "api.fit",
    "Inspection": "api.inspect",
    "Policy": "policy.runtime",
    "Problem": "api.problem",
    "Result": "api.result",
    "Simulation": "api.simulate",
    "Step": "api.simulate",
    "Sweep": "api.sweep",
    "Tolerance": "api.tolerance",
    "Verification": "api.verify",
    "solve": "api.problem",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'planner' has no attribute {name!r}")
    return getattr(import_module(f"planner.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
