"""Millions of new containers that all stay alive would set off one futile garbage collection after another."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

MANY_OBJECTS = 1_000_000


@contextmanager
def collector_paused() -> Iterator[None]:
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            if gc.get_count()[0] > MANY_OBJECTS and not gc.get_freeze_count():
                gc.freeze()  # and unfreeze: they pass for old, or the next collection would walk them all
                gc.unfreeze()
            gc.enable()
