"""Explores step by step, and no further than a deadline."""

import numpy as np

from planner.base.limits import checkpoint
from planner.game.arrays import AGENT, ROOT, Game
from planner.game.explorer.expand import expand_nodes
from planner.game.explorer.explorer import Explorer
from planner.goals.product import Product
from planner.hand.rules import Hand
from planner.kernels.buffers import Bytes, Ints, ints
from planner.kernels.compiler import kernel
from planner.pddl.task import Task
from planner.semantics.instance import Environment

UNSEEN, NEXT_STEP, THIS_STEP = 0, 1, 2


class LayeredExplorer(Explorer):
    """It is complete once all nodes within `horizon` steps are expanded. `cursor` counts those that are."""

    def __init__(
        self, task: Task, hand: Hand, dfa: Product, environment: Environment, horizon: int, *, all_modes: bool = False
    ) -> None:
        self._horizon = horizon
        super().__init__(task, hand, dfa, environment, all_modes=all_modes)

    def _start(self) -> None:
        super()._start()
        self._steps, self._seen = 0, np.full(ROOT + 1, THIS_STEP, np.uint8)
        self._wave, self._done = ints([ROOT]), 0  # those of this step that are known, and how many are expanded
        self._later: list[Ints] = []

    @property
    def complete(self) -> bool:
        return not len(self._wave)

    def advance(self, count: int) -> None:
        end, note = self.cursor + count, self.scratch.note
        while not self.complete and self.cursor < end:
            checkpoint()
            note.cursor, last = self._done, min(self._done + end - self.cursor, len(self._wave))
            status = expand_nodes(self.model, self.store, self.rows, self.scratch._replace(listed=self._wave), last)
            self.cursor, self._done = self.cursor + int(note.cursor) - self._done, int(note.cursor)
            self.provide(status)
            if self._done == len(self._wave):
                self._wave, self._done = self._next_wave(), 0

    def _next_wave(self) -> Ints:
        if len(self._seen) < self.nodes:
            self._seen = np.pad(self._seen, (0, 2 * self.nodes - len(self._seen)))
        game = self.game
        found = np.empty(game.degree[self._wave].sum(), np.int32)
        now, later = _successors(game, self._wave, self._seen, found)
        self._later.append(found[later:].copy())
        if now or self._steps == self._horizon:
            return np.sort(found[:now])
        wave = np.concatenate(self._later)
        wave = np.sort(wave[self._seen[wave] == NEXT_STEP])
        self._steps, self._later, self._seen[wave] = self._steps + 1, [], THIS_STEP
        return wave


@kernel
def _successors(game: Game, nodes: Ints, seen: Bytes, found: Ints) -> tuple[int, int]:
    """Fill `found` with the new nodes: of this step up to the first number, and of the next from the second on."""
    now, later = 0, len(found)
    for node in nodes:
        step = NEXT_STEP if game.kind[node] == AGENT else THIS_STEP
        for target in game.target[game.first[node] : game.first[node] + game.degree[node]]:
            if seen[target] < step:
                seen[target] = step
                if step == THIS_STEP:
                    found[now] = target
                    now += 1
                else:
                    later -= 1
                    found[later] = target
    return now, later
