"""Says what multiplies the states of a game: the numbers, predicates and parts of the goal with the most values."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from planner.game.arrays import AGENT
from planner.game.explorer.explorer import Explorer
from planner.kernels.buffers import where
from planner.pddl.task import function_of
from planner.semantics.instance import Instance

SAMPLE = 4000  # states
LISTED = 5


class Multiplier(NamedTuple):
    kind: str  # number, predicate or goal
    name: str
    values: int  # in the sample, so there are at least so many

    def __str__(self) -> str:
        return f"{'the predicate ' * (self.kind == 'predicate')}{self.name} ({self.values:,})"


def multipliers(instance: Instance, explorer: Explorer) -> tuple[Multiplier, ...]:
    """The largest first, by a sample of the explored states. A predicate's value is the set of its true atoms."""
    nodes, task = where(explorer.game.kind == AGENT), instance.task
    nodes = nodes[:: len(nodes) // SAMPLE + 1]
    sample = explorer.decisions(nodes, np.zeros(len(nodes), np.int32), np.zeros(len(nodes)))
    found = [
        Multiplier("number", str(fluent), len(np.unique(sample.numbers[:, place])))
        for place, fluent in enumerate(task.numbers if len(nodes) else ())
    ]
    truth = np.zeros((len(nodes), task.fluent_count), np.bool_)
    truth[np.repeat(np.arange(len(nodes)), np.diff(sample.atom_start)), sample.atoms] = True
    columns = defaultdict(list)
    for index, atom in enumerate(task.atoms[: task.fluent_count]):
        columns[function_of(atom.predicate) or atom.predicate].append(index)
    for name, own in columns.items():
        found.append(Multiplier("predicate", name, len(set(map(bytes, np.packbits(truth[:, own], axis=1))))))
    progresses = [explorer.dfa.states_of(int(progress)) for progress in set(sample.memory.tolist())]
    for name, places in _parts_by_name(instance, explorer).items():
        found.append(Multiplier("goal", name, len({tuple(states[place] for place in places) for states in progresses})))
    return tuple(sorted((each for each in found if each.values > 2), key=lambda each: -each.values)[:LISTED])


def _parts_by_name(instance: Instance, explorer: Explorer) -> dict[str, list[int]]:
    """The instances of one `for` statement count together, and so do requirements that were merged for solving."""
    owners = {
        dfa: each.name.partition("(")[0] or each.name for each in instance.goal.requirements for dfa in each.automata
    }
    places = defaultdict(list)
    for place, part in enumerate(explorer.dfa.parts):
        is_named = part in owners and len(instance.goal.requirements) > 1
        places[f"the requirement {owners[part]}" if is_named else "the goal's progress"].append(place)
    return places
