"""A deterministic finite automaton (DFA) over traces of states. It is plain Python, as a policy's runtime uses it."""

from collections.abc import Container, Iterator, Sequence
from enum import IntEnum

from planner.pddl.conditions import Condition, holds

UNBUILT = -1

StateRow = tuple[int, int]  # the reference that reads the next letter, and the verdict
NodeRow = tuple[int, int, int]  # a proposition's index, the reference if it is false, and the reference if it is true


class Verdict(IntEnum):
    PENDING = 0
    ACCEPTING = 1  # the trace so far satisfies the formula
    HOPELESS = 2  # no continuation does; a hopeless state that is not known to be one is PENDING


_VERDICTS = tuple(Verdict)


class Dfa:
    """The transitions of all states form one shared decision diagram over the propositions.

    State 0 has read nothing and never accepts. A reference is a node's index, or `~state` for a state.
    """

    complete = True  # only a `GrowingDfa` has nodes whose proposition is UNBUILT

    def __init__(self, propositions: Sequence[Condition], states: Sequence[StateRow], nodes: Sequence[NodeRow]) -> None:
        self.propositions, self.states, self.nodes = tuple(propositions), states, nodes

    @property
    def bits(self) -> int:
        """How many hold the number of any state."""
        return max(len(self.states) - 1, 1).bit_length()

    def snapshot(self) -> tuple[Sequence[StateRow], Sequence[NodeRow]]:
        """Its states and nodes, as far as they are built."""
        return self.states, self.nodes

    def node(self, reference: int) -> NodeRow:
        return self.nodes[reference]

    def verdict(self, state: int) -> Verdict:
        return _VERDICTS[self.states[state][1]]

    def step(self, state: int, true_atoms: Container[int]) -> int:
        reference = self.states[state][0]
        while reference >= 0:
            proposition, if_false, if_true = self.node(reference)
            reference = if_true if holds(self.propositions[proposition], true_atoms) else if_false
        return ~reference

    def below(self, root: int, known: Container[int] = ()) -> Iterator[int]:
        """The references that one letter can lead through from `root`, each after its children, but for the known.

        It does not recurse, since a letter may take thousands of tests.
        """
        stack, done = [root], set()
        while stack:
            if (reference := stack.pop()) in done or reference in known:
                continue
            children = self.node(reference)[1:] if reference >= 0 else ()
            if missing := [child for child in reversed(children) if child not in done and child not in known]:
                stack += reference, *missing
            else:
                done.add(reference)
                yield reference


def constant(verdict: Verdict) -> Dfa:
    """It gives this verdict to every trace."""
    return Dfa((), [(~1, Verdict.PENDING), (~1, verdict)] if verdict else [(~0, verdict)], [])
