"""What recorded steps say about a hand whose chances are unknown."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from planner.analysis.likelihood import Likelihood
from planner.base.errors import UsageError, did_you_mean
from planner.hand.interpret import applying_rule, possible_slips
from planner.hand.unknowns import Unknowns
from planner.pddl.task import function_of
from planner.policy.facts import FactReader, canonical
from planner.semantics.instance import Instance
from planner.semantics.interpreter import Interpreter

REMEMBERED_STATES = 1 << 16


class Recorded(NamedTuple):
    where: str
    state: frozenset[str]
    intended: str
    instructed: str | None  # None is a skip


class _Kind(NamedTuple):
    """Steps whose chance is `base` plus these multiples of the slips' chances, up to a constant factor."""

    base: float
    weights: tuple[tuple[int, float], ...]


class _Unexplained(Exception):
    pass


class Evidence:
    """`instance` has the hand of `unknowns`."""

    def __init__(self, instance: Instance, unknowns: Unknowns, steps: Iterable[Recorded]) -> None:
        self._task = task = instance.task
        self._unknowns, self._interpreter = unknowns, Interpreter(instance)
        self._reader = FactReader(list(map(str, task.atoms[: task.fluent_count])), task.numbers)
        self._atoms = {canonical(atom): str(atom) for atom in (*task.atoms, *task.static_atoms)}
        self._objects = {function_of(atom.predicate) for atom in task.atoms}  # the functions whose values they are
        self._actions: dict[str, list[int]] = defaultdict(list)
        for number, action in enumerate(task.actions):
            self._actions[str(action)].append(number)
        self._fault_in, self._look_at = cache(self._atom_fault), lru_cache(REMEMBERED_STATES)(self._situation)
        judge = lru_cache(REMEMBERED_STATES)(self._judged)
        self._steps = [(step._replace(state=frozenset()), judge(*step[1:])) for step in steps]
        self._counts = Counter(kind for _, kind in self._steps if isinstance(kind, _Kind))

    def __len__(self) -> int:
        return len(self._steps)

    def likelihood(self) -> Likelihood:
        size, rules = self._unknowns.size, [[(place, 1.0) for place in rule] for rule in self._unknowns.rules]
        return Likelihood(
            chances=self._unknowns.chances,
            rules=_matrix(rules, size),
            base=np.array([kind.base for kind in self._counts]),
            weights=_matrix([kind.weights for kind in self._counts], size),
            counts=np.array(list(self._counts.values()), float),
        )

    def faults(self, possible: Iterable[bool]) -> list[tuple[Recorded, str]]:
        """The steps that the spec cannot explain, and why. `possible` tells of each kind if any params allow it."""
        never = "no value of the params gives this a chance"
        reasons = {kind: None if allowed else never for kind, allowed in zip(self._counts, possible, strict=True)}
        judged = ((step, reasons[kind] if isinstance(kind, _Kind) else kind) for step, kind in self._steps)
        return [(step, reason) for step, reason in judged if reason]

    def _judged(self, atoms: frozenset[str], intended: str, instructed: str | None) -> _Kind | str:
        try:
            true_atoms, applicable = self._look_at(atoms)
            meant = self._applicable(intended, applicable)[0]
            done: list[int | None] = [None] if instructed is None else [*self._applicable(instructed, applicable)]
            return self._kind(meant, done, true_atoms, applicable)
        except (_Unexplained, UsageError) as reason:
            return str(reason)

    def _kind(self, meant: int, done: list[int | None], true_atoms: frozenset[int], applicable: list[int]) -> _Kind:
        hand = self._unknowns.hand
        weights = {
            self._unknowns.place(slip): sum(action in found for action in done) / len(found) - (meant in done)
            for slip, found in possible_slips(hand, meant, applicable, true_atoms)
        }
        scale = 1.0 if meant in done else max(weights.values(), default=0.0)
        if not scale:
            rule = applying_rule(hand, meant, true_atoms)
            raise _Unexplained(f"the rule at {rule.position} has no such slip here" if rule else "no rule applies here")
        return _Kind(float(meant in done), tuple((place, each / scale) for place, each in weights.items() if each))

    def _situation(self, atoms: frozenset[str]) -> tuple[frozenset[int], list[int]]:
        if fault := min(filter(None, map(self._fault_in, atoms)), default=None):
            raise _Unexplained(fault)
        true_atoms = self._interpreter.true_atoms(self._reader(atoms))
        return true_atoms, self._interpreter.applicable(true_atoms)

    def _atom_fault(self, atom: str) -> str | None:
        """A number that is no part of the state may have any value."""
        text = canonical(atom)
        if text in self._atoms or (text.startswith("(= ") and text.split()[1] not in self._objects):
            return None
        return f"{atom} is never true in this problem{did_you_mean(atom.lower(), self._atoms.values())}"

    def _applicable(self, text: str, applicable: list[int]) -> list[int]:
        """Several actions may print alike."""
        if not (alike := self._actions.get(name := canonical(text))):
            raise _Unexplained(f"{name} is no action of this problem{did_you_mean(name, self._actions)}")
        if not (found := [action for action in alike if action in applicable]):
            is_foreign = alike[0] in self._unknowns.hand.adversary
            raise _Unexplained(
                f"{name} is the adversary's" if is_foreign else f"{name} is not applicable in this state"
            )
        return found


def _matrix(rows: Iterable[Iterable[tuple[int, float]]], width: int) -> csr_array:
    rows = list(rows)
    entries = np.array([(row, *entry) for row, each in enumerate(rows) for entry in each]).reshape(-1, 3)
    return csr_array((entries[:, 2], tuple(entries[:, :2].T.astype(int))), shape=(len(rows), width))
