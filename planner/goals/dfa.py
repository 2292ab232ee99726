"""The one automaton type that every goal ends in."""

from collections.abc import Callable, Container
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.pddl.conditions import Condition, holds
from planner.pddl.expressions import Comparison

UNBUILT = -1


class Verdict(IntEnum):
    PENDING = 0
    ACCEPTING = 1
    HOPELESS = 2  # no continuation is accepted; a hopeless state that is not known to be one is PENDING


class Conjuncts(NamedTuple):
    """Small DFAs that stand for a huge one: whatever it accepts from a state, each of them accepts from its own."""

    dfas: tuple["Dfa", ...]
    states: NDArray[np.int32]  # a row for each state so far, and perhaps more; a column for each conjunct


class Dfa:
    """A DFA whose transitions are one shared decision diagram, built on demand.

    State 0 has read nothing and never accepts. A reference is a node's index, or `~state` for a state.
    `states[s]` is (the reference that reads the next letter, the verdict).
    `nodes[n]` is (a proposition's index or UNBUILT, the reference if it is false, the reference if it is true).
    Rows are only ever appended or built, so every index stays good; the arrays may be replaced as they grow.
    """

    def __init__(
        self,
        propositions: tuple[Condition, ...],
        states: NDArray[np.int32],
        nodes: NDArray[np.int32],
        builder: Callable[["Dfa", int], None] | None = None,
        splitter: Callable[[], Conjuncts] | None = None,
    ) -> None:
        self.propositions = propositions
        self.states = states
        self.nodes = nodes
        self._builder, self._splitter = builder, splitter

    @property
    def complete(self) -> bool:
        return not (self.nodes[:, 0] == UNBUILT).any()

    def build(self, node: int) -> None:
        """Build an unbuilt node, and perhaps more."""
        assert self._builder is not None
        self._builder(self, node)

    def conjuncts(self) -> Conjuncts:
        """A DFA that is whole, or is no product, is its own one conjunct."""
        if self._splitter:
            return self._splitter()
        return Conjuncts(
            (self,), np.arange(len(self.states) * (1 + bool(self._builder)), dtype=np.int32).reshape(-1, 1)
        )

    def verdict(self, state: int) -> Verdict:
        return Verdict(self.states[state, 1])

    def step(self, state: int, true_atoms: Container[int]) -> int:
        reference = int(self.states[state, 0])
        while reference >= 0:
            if self.nodes[reference, 0] == UNBUILT:
                self.build(reference)
            proposition, if_false, if_true = self.nodes[reference].tolist()
            reference = if_true if holds(self.propositions[proposition], true_atoms) else if_false
        return ~reference


@dataclass(frozen=True)
class Goal:
    dfa: Dfa
    formula: str  # as it was understood, and fit to be read again
    logic: str  # ltlf, ppltl or ldlf
    translator: str  # builtin or lydia
    digest: str
    warnings: tuple[str, ...] = ()
    constraints: int = 0  # of the problem's, which the DFA checks as well
    comparisons: tuple[Comparison, ...] = ()  # that the task lacks; they are the atoms after its last

    @property
    def text(self) -> str:
        which = f"{self.constraints} constraints" if self.constraints > 1 else "constraint"
        return f"{self.formula}, under the problem's {which}" if self.constraints else self.formula
