"""Counts the domain states that can be reached, whatever the goal: by enumeration and by diagrams, in turns."""

from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import replace
from math import factorial, prod

import numpy as np

from planner.base.errors import UnsupportedError
from planner.game.arrays import AGENT, LOST
from planner.game.explorer.explorer import Explorer
from planner.game.explorer.store import NO_KEY
from planner.game.reductions.reduction import Peers, Reduction
from planner.game.reductions.symmetry import find_symmetry
from planner.goals.dfa import Verdict, constant
from planner.goals.product import Product
from planner.kernels.buffers import where
from planner.pddl.effects import NOTHING
from planner.pddl.interpret import initial_states
from planner.pddl.task import State
from planner.semantics.instance import Environment, Instance

FIRST_EDGES = 2_000_000
GROWTH = 4
WORK_PER_EDGE, NODES_PER_EDGE = 4, 1  # for the diagrams
MOST_ORBITS = 50_000


def count_states(instance: Instance) -> int:
    never_accepts = Product((constant(Verdict.PENDING),))
    instance = replace(instance, goal=replace(instance.goal, dfa=never_accepts))
    explorer, edges = Explorer(instance.task, instance.hand, never_accepts, Environment.ADVERSARIAL), FIRST_EDGES
    while not explorer.explore_up_to(edges):
        count = _by_symmetry(instance, explorer) if edges == FIRST_EDGES else None
        if count := count or _by_diagrams(instance, edges):
            return count
        edges *= GROWTH
    return explorer.states


def _by_diagrams(instance: Instance, edges: int) -> int | None:
    from planner.engines.symbolic.analysis import product_of
    from planner.engines.symbolic.manager import GaveUpError, Manager

    task, hand = instance.task, instance.hand
    with suppress(GaveUpError, MemoryError, UnsupportedError):
        manager = Manager(NODES_PER_EDGE * edges, WORK_PER_EDGE * edges)
        product = product_of(manager, task, hand, instance.goal.dfa, Environment.ADVERSARIAL)
        return product.encoding.count(product.reachable(initial_states(task))[0])
    return None


def _by_symmetry(instance: Instance, unreduced: Explorer) -> int | None:
    """Where peers start alike, each state that a representative stands for is reached too."""
    if instance.task.opening != NOTHING:
        return None
    symmetry = [part for peers in find_symmetry(instance) for part in _starting_alike(peers, instance)]
    explorer = unreduced.reduced(Reduction(None, tuple(symmetry)))
    if not symmetry or not explorer.explore_up_to(FIRST_EDGES):
        return None
    has_key = explorer.store.key_of[: explorer.nodes] != NO_KEY
    nodes = where(np.isin(explorer.game.kind, (AGENT, LOST)) & has_key)
    if len(nodes) > MOST_ORBITS:
        return None
    return sum(prod(_arrangements(peers, state) for peers in symmetry) for state in map(explorer.state, nodes))


def _starting_alike(peers: Peers, instance: Instance) -> list[Peers]:
    parts = defaultdict(list)
    for name, atoms in zip(*peers, strict=True):
        parts[tuple(atom in instance.task.initial for atom in atoms)].append((name, atoms))
    return [Peers(*zip(*part, strict=True)) for part in parts.values() if len(part) > 1]


def _arrangements(peers: Peers, state: State) -> int:
    alike = Counter(tuple(atom in state for atom in atoms) for atoms in peers.atoms)
    return factorial(len(peers.objects)) // prod(map(factorial, alike.values()))
