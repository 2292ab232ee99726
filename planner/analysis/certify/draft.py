"""A certificate while it is gathered, and its file."""

import json
import math
from collections.abc import Callable, Iterable, Iterator

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from planner.base.aim import Aim
from planner.base.files import atomic_file
from planner.base.limits import checkpoint
from planner.base.source import PathLike
from planner.check.certificate import FORMAT, VERSION, Certificate, Entry
from planner.game.arrays import ROOT, Game, spans
from planner.kernels.buffers import Ints, Mask
from planner.pddl.task import Fact, State
from planner.policy.build import action_names
from planner.semantics.instance import Environment, Instance

Describer = Callable[[Ints], Iterable[tuple[State, int]]]
"""Gives the state and the goal's progress of each node."""


class Walk:
    """A breadth-first walk through a game, along the edges in `kept` or along all."""

    def __init__(self, game: Game, kept: Mask | None = None) -> None:
        source, edge = spans(game.first, game.degree)
        if kept is not None:
            source, edge = source[kept[edge]], edge[kept[edge]]
        ends = source.astype(np.int32), game.target[edge]  # older SciPy takes no wider indices
        self.graph = csr_array((np.ones(len(edge)), ends), shape=(len(game.kind),) * 2)
        self.order, self.parents = breadth_first_order(self.graph, ROOT)


class Draft:
    def __init__(self, instance: Instance, environment: Environment, aim: Aim) -> None:
        self.instance, self.environment, self.aim = instance, environment, aim
        self.earned: list[Entry] = []
        self.unbeatable: list[Entry] = []
        self._facts: dict[Fact, int] = {}
        self._actions: dict[int, int] = {}
        self._states: dict[tuple[int, ...], int] = {}
        self._progress: dict[int, int] = {}
        self._ways: list[tuple[int, int]] = []  # to each progress, from an earlier one

    def places(self, walk: Walk, is_state: Mask, describe: Describer) -> dict[int, tuple[int, int]]:
        """For each state on the walk, by its node, the numbers of that state and of its progress.

        A progress is named by a way to reach it, so that the file does not depend on how the automaton is numbered.
        """
        nodes, places = walk.order[is_state[walk.order]], dict[int, tuple[int, int]]()
        for node, (state, progress) in zip(nodes.tolist(), describe(nodes), strict=True):
            checkpoint()
            facts = tuple(sorted(self._facts.setdefault(fact, len(self._facts)) for fact in state))
            number = self._states.setdefault(facts, len(self._states))
            if progress not in self._progress:
                parent = walk.parents[node]
                while parent >= 0 and not is_state[parent]:
                    parent = walk.parents[parent]
                self._ways.append((places[parent][1] if parent >= 0 else 0, number))
                self._progress[progress] = len(self._ways)
            places[node] = number, self._progress[progress]
        return places

    def action(self, action: int) -> int:
        return self._actions.setdefault(action, len(self._actions))

    def certificate(self, lower: float, upper: float) -> Certificate:
        """It lists only the states that something refers to."""
        task, goal, names = self.instance.task, self.instance.goal, action_names(self.instance.task)
        used = sorted({entry.state for entry in self.earned + self.unbeatable} | {state for _, state in self._ways})
        states, numbers = list(self._states), {old: new for new, old in enumerate(used)}
        return Certificate(
            goal=goal.formula,
            logic=goal.logic,
            environment=self.environment,
            aim=self.aim,
            digests=self.instance.digests,
            lower=lower,
            upper=upper,
            facts=[
                task.name(fact) if isinstance(fact, int) else (str(fact.fluent), fact.amount) for fact in self._facts
            ],
            actions=[names[action] for action in self._actions],
            states=[states[old] for old in used],
            progress=[(before, numbers[state]) for before, state in self._ways],
            earned=[Entry(numbers[entry[0]], *entry[1:]) for entry in self.earned],
            unbeatable=[Entry(numbers[entry[0]], *entry[1:]) for entry in self.unbeatable],
        )


def save_certificate(certificate: Certificate, path: PathLike) -> None:
    with atomic_file(path) as file:
        file.writelines(piece.encode() for piece in _pieces(certificate))


def _pieces(certificate: Certificate) -> Iterator[str]:
    """JSON with one item of each list on a line."""
    aim, compact = certificate.aim, json.JSONEncoder(separators=(",", ":"), default=str).encode
    head = {"format": FORMAT, "version": VERSION, "goal": certificate.goal, "logic": certificate.logic}
    head |= {"environment": certificate.environment, "objective": aim.objective, "horizon": aim.horizon}
    head |= {"give_up": aim.give_up, "digests": dict(certificate.digests)}
    head |= {"lower": _finite(certificate.lower), "upper": _finite(certificate.upper)}
    yield "{" + ",\n".join(f'"{name}": {json.dumps(value)}' for name, value in head.items())
    lists = {name: getattr(certificate, name) for name in ("facts", "actions", "states", "progress")}
    lists |= {"earned": map(_row, certificate.earned), "unbeatable": map(_row, certificate.unbeatable)}
    for name, items in lists.items():
        yield f',\n"{name}": ['
        yield from (f"{',' * bool(place)}\n {compact(item)}" for place, item in enumerate(items))
        yield "]"
    yield "}\n"


def _row(entry: Entry) -> list[float | None]:
    state, progress, left, value, rank, action = entry
    return [state, progress, _finite(left), _finite(value), rank, *([] if action is None else [action])]


def _finite(number: float) -> float | None:
    return None if number == math.inf else number
