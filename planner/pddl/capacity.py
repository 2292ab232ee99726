"""How much input Tremble takes on, and the refusal past that."""

from planner.base.errors import Position, UnsupportedError

MAX_DEPTH = 100  # later phases recurse through a few frames for each level
MAX_VARIABLES = 200
MAX_ACTIONS = 2_000_000
MAX_FOUND = 3_000_000  # all that clingo derives: atoms, actions and parts of actions
MAX_OUTCOMES = 1 << 16
MAX_INSTANCES = 20_000_000

BATCH = 50_000  # rows handled at once: it bounds the scratch memory and the time between checkpoints


def exceeded(limit: int, what: str, position: Position | None = None) -> UnsupportedError:
    return UnsupportedError(f"more than the limit of {limit:,} {what}", position)
