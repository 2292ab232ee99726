"""The interpreter now does what this did."""

from planner.semantics.interpreter import Interpreter


def Steps(interpreter: Interpreter) -> Interpreter:
    return interpreter
