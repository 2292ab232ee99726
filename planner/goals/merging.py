"""Merges hard conjuncts into their joint minimal DFA where that is cheap and spares the game some states.

Apart, conjuncts may remember what no longer matters, and none of them sees that they have become hopeless together.
"""

from collections import Counter
from collections.abc import Sequence

from planner.goals.automata.diagram import Diagram
from planner.goals.automata.machine import Work, product
from planner.goals.automata.minimise import minimise
from planner.goals.conjuncts import Conjunct, Translator
from planner.goals.dfa import Dfa
from planner.pddl.conditions import Condition

WHOLE_STEPS, CLUSTER_STEPS = 30_000, 3000
ALWAYS_MERGED = 16  # states
LOOK_ALIKES = 3  # so many automata of one shape stay apart, for symmetry to swap, unless merging spares states


def merged(
    automata: dict[Dfa, Conjunct], translator: Translator, conditions: Sequence[Condition], *, ends_at_success: bool
) -> list[Dfa]:
    """Automata that accept together exactly when these do. With `ends_at_success`, up to the first such time."""

    def joint(members: Sequence[Dfa], steps: int, is_all: bool) -> tuple[Dfa | None, bool]:
        """With whether it has fewer states than the members take together."""
        work = Work()
        machines = [translator.machine(automata[member], work) for member in members]
        diagram = Diagram(product(machines, work), ends_at_success=ends_at_success and is_all)
        if not diagram.builds_whole(work, steps):
            return None, False
        dfa = minimise(conditions, diagram.states, diagram.nodes)
        return dfa, len(dfa.states) < len(diagram.states)

    if not automata:
        return []
    whole, is_smaller = joint(list(automata), WHOLE_STEPS, is_all=True)
    if whole:
        has_look_alikes = max(Counter(id(dfa.nodes) for dfa in automata).values()) >= LOOK_ALIKES
        return [whole] if is_smaller or len(whole.states) <= ALWAYS_MERGED or not has_look_alikes else list(automata)
    parts = []
    for cluster in _clusters(automata):
        dfa, is_smaller = joint(cluster, CLUSTER_STEPS, is_all=False) if len(cluster) > 1 else (None, False)
        parts += [dfa] if dfa and is_smaller else cluster
    return parts


def _clusters(automata: dict[Dfa, Conjunct]) -> list[list[Dfa]]:
    """The connected components, where two conjuncts that share a proposition are neighbours."""
    readers: dict[int, list[Dfa]] = {}
    for dfa, conjunct in automata.items():
        for proposition in conjunct.propositions:
            readers.setdefault(proposition, []).append(dfa)
    clusters, seen = [], set()
    for first in automata:
        if first not in seen:
            seen.add(first)
            clusters.append(cluster := [first])
            for member in cluster:
                for proposition in automata[member].propositions:
                    cluster += (new := [other for other in readers.pop(proposition, ()) if other not in seen])
                    seen.update(new)
    return clusters
