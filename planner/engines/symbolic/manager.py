"""OxiDD's manager, within a budget of nodes and of work."""

import gc
import math
import os
from collections.abc import Callable, Iterable
from operator import or_
from typing import TypeVar
from weakref import WeakSet

from oxidd.bcdd import BCDDFunction, BCDDManager
from oxidd.util import BooleanOperator

from planner.base.limits import MAPPED_PER_RESIDENT, checkpoint, current_budget
from planner.base.system import address_space_left

Bdd = BCDDFunction
AND = BooleanOperator.AND
T = TypeVar("T")

FIRST_NODES, GROWTH, MOST_NODES = 1 << 22, 8, 1 << 27
BYTES_PER_NODE = 48  # with its share of the unique table
WORK_PER_NODE = 3  # that is made
CACHE_ENTRIES = 1 << 21
NODES_BEFORE_COLLECTING = 1 << 21
STACK_BYTES = 64 << 20
MAPPED_BY_THREADS = STACK_BYTES + (136 << 20)  # malloc maps 64 MiB for each of the library's two

_managers: "WeakSet[Manager]" = WeakSet()


class GaveUpError(Exception):
    """The work that was set aside for this attempt is spent."""


class Manager:
    """An operation that finds no room for its nodes raises MemoryError."""

    def __init__(self, most_nodes: int = MOST_NODES, most_work: float = math.inf) -> None:
        self.capacity = int(min(most_nodes, _room() / BYTES_PER_NODE))
        if self.capacity < 1 << 16:
            raise MemoryError
        self._work_left, self._nodes = most_work, 0
        self._collect_at = min(NODES_BEFORE_COLLECTING, self.capacity // 2)
        # Its worker would otherwise map a stack of 1 GiB, which counts against a limit on address space.
        is_chosen = "OXIDD_STACK_SIZE" in os.environ
        os.environ.setdefault("OXIDD_STACK_SIZE", str(STACK_BYTES))
        try:
            self._manager = BCDDManager(self.capacity, min(CACHE_ENTRIES, self.capacity), 1)
        finally:
            if not is_chosen:
                del os.environ["OXIDD_STACK_SIZE"]
        self.true, self.false = self._manager.true(), self._manager.false()
        _managers.add(self)

    def new_variable(self) -> Bdd:
        """It comes below all earlier ones."""
        return self._manager.var(self._manager.add_vars(1)[0])

    def charge(self, work: int) -> None:
        """Call it between operations, with about the number of nodes that they visit."""
        checkpoint()
        nodes = self._manager.approx_num_inner_nodes()
        self._work_left, self._nodes = self._work_left - work - WORK_PER_NODE * max(nodes - self._nodes, 0), nodes
        if self._work_left < 0:
            raise GaveUpError
        if nodes > self._collect_at:
            self._manager.gc()
            live = self._nodes = self._manager.approx_num_inner_nodes()
            self._collect_at = max(self._collect_at, min(2 * live, (live + self.capacity) // 2))

    def union(self, sets: Iterable[Bdd]) -> Bdd:
        return self.folded(or_, list(sets) or [self.false])

    def folded(self, combine: Callable[[T, T], T], items: list[T]) -> T:
        """Neighbours are combined first, so that most operands are small."""
        while len(items) > 1:
            self.charge(10 * len(items))
            items = [*map(combine, items[::2], items[1::2]), *items[len(items) // 2 * 2 :]]
        return items[0]


def with_growing_manager(work: Callable[[Manager], T]) -> T:
    """The library maps its whole table at the start and cannot enlarge it. So work that fills one begins again."""
    nodes = FIRST_NODES
    while True:
        manager = Manager(nodes)
        try:
            return work(manager)
        except MemoryError:
            if manager.capacity < nodes or nodes == MOST_NODES:
                raise
        del manager
        gc.collect()  # its diagrams linger in cycles
        nodes = min(GROWTH * nodes, MOST_NODES)


def _room() -> float:
    """In bytes. Where the library finds no address space, it aborts the process."""
    if _managers and address_space_left() < math.inf:
        gc.collect()  # earlier managers linger in cycles, with all that they have mapped
    return min(current_budget().bytes_left(), (address_space_left() - MAPPED_BY_THREADS) / MAPPED_PER_RESIDENT)
