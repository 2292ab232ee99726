"""A kernel's Python source, and the fingerprint that changes whenever its meaning may."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from types import CodeType, ModuleType
from typing import Any, NamedTuple


@dataclass(eq=False)
class Routine:
    """A kernel or a part of one."""

    py_func: Callable[..., Any]
    role: str  # kernel, inline, subroutine or intrinsic


class Compiled(NamedTuple):
    symbol: str  # of the entry
    result: str  # a format for `struct`
    body: bytes  # an object file
    entry: bytes  # another, which unpacks the arguments and calls the first


@cache
def fingerprint(routine: Routine) -> str:
    """Of its code and of every callee and constant that it names, wherever those are defined."""
    function = routine.py_func
    code = _describe_code(function.__code__, function.__globals__)
    return digest((function.__module__, routine.role, function.__defaults__, code))


def digest(key: object) -> str:
    return hashlib.sha256(repr(key).encode()).hexdigest()[:16]


def _describe_code(code: CodeType, scope: dict[str, Any]) -> object:
    constants = [_describe_code(each, scope) if isinstance(each, CodeType) else each for each in code.co_consts]
    named = [_describe(scope[name], code.co_names) for name in code.co_names if name in scope]
    return code.co_name, code.co_code, code.co_names, constants, named


def _describe(value: Any, attributes: tuple[str, ...]) -> object:
    if isinstance(value, Routine):
        return fingerprint(value)
    if isinstance(value, ModuleType) and value.__name__.startswith("planner."):
        return [_describe(vars(value)[name], ()) for name in attributes if name in vars(value)]
    if isinstance(value, type | ModuleType):
        return value.__name__, getattr(value, "_fields", None) if isinstance(value, type) else None
    return value
