"""Tremble, a planner for agents with a trembling hand. What this module exports is public; the rest is internal."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from planner.base.errors import InputError, TrembleError, UnsupportedError

if TYPE_CHECKING:
    from planner.api.result import Result
    from planner.api.solve import solve
    from planner.policy.runtime import Policy

__version__ = "0.1.0"
__all__ = ["InputError", "Policy", "Result", "TrembleError", "UnsupportedError", "solve"]

# Imported on first use, so that running a saved policy does not load the planner.
_HOMES = {"Policy": "planner.policy.runtime", "Result": "planner.api.result", "solve": "planner.api.solve"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'planner' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
