"""One call of the library: its limits, its progress, and what it leaves behind, which is nothing."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from planner.api.options import Options
from planner.base.errors import LimitError
from planner.base.limits import LIMIT_EXITS, Limit, LimitReached
from planner.base.progress import Progress, observed_progress
from planner.base.threads import threads_allowed


@contextmanager
def call(options: Options) -> Iterator[Progress]:
    """Without limits of its own, it is under those of whoever calls: a command, or another call."""
    budget = options.budget()
    try:
        with budget.enforced() if budget else nullcontext(), threads_allowed(options.threads):
            yield observed_progress() or Progress()
    except (LimitReached, MemoryError) as error:
        limit = error.limit if isinstance(error, LimitReached) else Limit.MEMORY
        raise LimitError(limit.value, LIMIT_EXITS[limit]) from None
