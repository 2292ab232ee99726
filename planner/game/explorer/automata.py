"""The goal's automata as tables, and the kernel that lets them read a state. Each one's state is a field of the key."""

from typing import NamedTuple

import numpy as np

from planner.game.explorer.logic import LogicCompiler, holds
from planner.goals.automata.growing import GrowingDfa
from planner.goals.dfa import UNBUILT, Verdict
from planner.goals.product import Product
from planner.kernels.buffers import Bytes, Ints, ints
from planner.kernels.compiler import inline

NOT_BUILT = -3  # in place of a program, in a node of a `GrowingDfa`

# How the goal stands once a state is read. A negative answer is `~row`, for a node on the way that is not built.
PENDING = 0
BROKEN = 1
MET = 2  # the hard goal holds, but some preference does not
FULFILLED = 3  # all holds

_ACCEPTING, _HOPELESS = int(Verdict.ACCEPTING), int(Verdict.HOPELESS)


class Automata(NamedTuple):
    """The tables of all, one after another. Within them, references count from each automaton's own first rows."""

    starts: Ints  # for each automaton: (its first state, its first node)
    states: Ints  # (the reference that reads the next letter, the verdict)
    nodes: Ints  # (a program or NOT_BUILT, the reference if it is false, the reference if it is true)
    hard: int  # how many of the automata belong to the hard goal; they come first


class AutomataCompiler:
    def __init__(self, dfa: Product, logic: LogicCompiler) -> None:
        self._dfa = dfa
        self._programs = [[*map(logic.program, part.propositions), NOT_BUILT] for part in dfa.parts]
        assert UNBUILT == -1  # so it picks the last of those
        self._lay_out()

    def build(self, row: int) -> None:
        """Have a node of a growing automaton built, and copy all that has been built since the last time."""
        starts, states, nodes, _ = self.tables
        number = int(np.searchsorted(starts[:, 1], row, "right")) - 1
        part, (first_state, first_node), (end_state, end_node) = (
            self._dfa.parts[number],
            *self._ends[number : number + 2],
        )
        assert isinstance(part, GrowingDfa)
        part.node(row - first_node)
        with part.lock:
            if fits := first_state + len(part.states) <= end_state and first_node + len(part.nodes) <= end_node:
                old_states, old_built = self._copied[number]
                states[first_state + old_states : first_state + len(part.states)] = ints(part.states[old_states:], 2)
                for node in part.built[old_built:]:
                    proposition, if_false, if_true = part.nodes[node]
                    nodes[first_node + node] = self._programs[number][proposition], if_false, if_true
                self._copied[number] = len(part.states), len(part.built)
        if not fits:
            self._lay_out()

    def _lay_out(self) -> None:
        """A growing automaton gets room to double."""
        states: list[tuple[int, int]] = []
        nodes: list[tuple[int, int, int]] = []
        self._ends, self._copied = [(0, 0)], []
        for part, programs in zip(self._dfa.parts, self._programs, strict=True):
            own_states, own_nodes = part.snapshot()
            self._copied.append((len(own_states), sum(row[0] != UNBUILT for row in own_nodes)))
            nodes += [(programs[proposition], if_false, if_true) for proposition, if_false, if_true in own_nodes]
            states += own_states
            if not part.complete:
                nodes += [(NOT_BUILT, 0, 0)] * len(own_nodes)
                states += own_states
            self._ends.append((len(states), len(nodes)))
        self.tables = Automata(ints(self._ends[:-1], 2), ints(states, 2), ints(nodes, 3), len(self._dfa.hard))


@inline
def read_letter(automata: Automata, tests: Ints, truth: Bytes, before: Ints, after: Ints) -> tuple[int, bool]:
    """Fill `after` with each automaton's next state. Return how the goal then stands, and whether any has moved."""
    has_moved, is_met, is_fulfilled = False, True, True
    for number in range(len(before)):
        first_state, first_node = automata.starts[number, 0], automata.starts[number, 1]
        at = automata.states[first_state + before[number], 0]
        while at >= 0:
            row = first_node + at
            if automata.nodes[row, 0] == NOT_BUILT:
                return ~int(row), False
            at = automata.nodes[row, 1 + holds(tests, automata.nodes[row, 0], truth)]
        after[number] = ~at
        has_moved |= after[number] != before[number]
        verdict = automata.states[first_state + after[number], 1]
        if verdict == _HOPELESS and number < automata.hard:
            return BROKEN, has_moved
        if verdict != _ACCEPTING:
            is_met, is_fulfilled = is_met and number >= automata.hard, False
    return FULFILLED if is_fulfilled else MET if is_met else PENDING, has_moved
