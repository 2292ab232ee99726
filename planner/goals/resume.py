"""The rest of a goal, once part of a trace has been read."""

import numpy as np
from numpy.typing import NDArray

from planner.goals.dfa import UNBUILT, Conjuncts, Dfa, Verdict


def resumed(dfa: Dfa, state: int) -> Dfa:
    """A DFA whose new state 0 reads on as `state` does. The other states move up by one."""

    def shifted(references: NDArray[np.int32]) -> NDArray[np.int32]:
        return np.asarray(references - (references < 0), np.int32)

    def mirror(copy: Dfa, node: int | None = None) -> None:
        if node is not None and dfa.nodes[node, 0] == UNBUILT:
            dfa.build(node)
        states = np.concatenate((np.array([(dfa.states[state, 0], Verdict.PENDING)], np.int32), dfa.states))
        copy.states = np.column_stack((shifted(states[:, 0]), states[:, 1]))
        copy.nodes = np.column_stack((dfa.nodes[:, 0], shifted(dfa.nodes[:, 1:])))

    def conjuncts() -> Conjuncts:
        dfas, states = dfa.conjuncts()
        return Conjuncts(dfas, np.concatenate((states[state : state + 1], states)))

    copy = Dfa(dfa.propositions, dfa.states, dfa.nodes, mirror, conjuncts)
    mirror(copy)
    return copy
