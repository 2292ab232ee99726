"""A certificate's entries in the terms of an instance, and the exact arithmetic on them.

Values are turned into *worths*, of which more is always better for the agent: a chance, or minus a cost.
"""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from operator import attrgetter

from planner.base.aim import Aim
from planner.base.limits import checkpoint
from planner.check.certificate import Certificate, Entry
from planner.goals.dfa import Verdict
from planner.pddl.expressions import Value
from planner.pddl.task import Fact, State, Task
from planner.semantics.instance import Environment, Instance
from planner.semantics.parts import Odds, Parts

Worth = float | Fraction
"""A float stands for the rational number that it is. Floats are compared, but never computed with."""

_LEFT = attrgetter("left")


class RejectedError(Exception):
    """The certificate does not prove its claim."""

    def __init__(self, reason: str, entry: Entry | None = None) -> None:
        super().__init__(reason)
        self.reason, self.entry = reason, entry


class Setting:
    """The question that a certificate is held to, and what the certificate's names mean there."""

    def __init__(self, certificate: Certificate, instance: Instance, environment: Environment, aim: Aim) -> None:
        self.parts, self.environment, self.aim = Parts(instance, aim), environment, aim
        self.success: Worth = aim.success
        self.failure: Worth = aim.sign * aim.failure if aim.price is None else -aim.price
        facts = _facts(certificate, instance.task)
        self.states = [frozenset({facts[place] for place in state}) for state in certificate.states]
        self.progress = [0]
        for before, state in certificate.progress:
            self.progress.append(self.parts.progress(self.progress[before], self.states[state]))
        alike = defaultdict(list)
        for number, action in enumerate(instance.task.actions):
            alike[str(action)].append(number)
        self.actions = [
            alike[text][variant] if variant < len(alike[text]) else None for text, variant in certificate.actions
        ]

    def worth(self, entry: Entry) -> float:
        return self.aim.sign * entry.value

    def ending(self, progress: int, left: float) -> Worth | None:
        """The worth of a run that ends here whatever the agent does."""
        verdict = self.parts.verdict(progress)
        if verdict == Verdict.ACCEPTING:
            return self.success
        return self.failure if verdict == Verdict.HOPELESS or left == 0 else None


class Table:
    """The entries of one side. More time never hurts, so an entry also serves for other numbers of steps left."""

    def __init__(self, setting: Setting, entries: Sequence[Entry]) -> None:
        self._by_state: dict[tuple[int, State], list[Entry]] = {}
        self._by_stage: dict[tuple[int, float], list[Entry]] = {}
        for entry in sorted(entries, key=_LEFT):
            progress = setting.progress[entry.progress]
            self._by_state.setdefault((progress, setting.states[entry.state]), []).append(entry)
            self._by_stage.setdefault((progress, entry.left), []).append(entry)

    def stages(self) -> Iterator[tuple[int, float, Iterator[Entry]]]:
        """Every entry, in groups with the same progress and the same number of steps left."""
        for (progress, left), entries in self._by_stage.items():
            yield progress, left, _interruptible(entries)

    def with_at_most(self, left: float, progress: int, state: State) -> Entry | None:
        entries = self._by_state.get((progress, state), ())
        place = bisect_right(entries, left, key=_LEFT)
        return entries[place - 1] if place else None

    def with_at_least(self, left: float, progress: int, state: State) -> Entry | None:
        entries = self._by_state.get((progress, state), ())
        place = bisect_left(entries, left, key=_LEFT)
        return entries[place] if place < len(entries) else None


def mean(worths: Sequence[Worth], odds: Odds) -> Worth:
    """The expected worth, exactly. It is summed in integers, as fractions are slow to add."""
    if -math.inf in worths:
        return -math.inf
    if worths.count(worths[0]) == len(worths):
        return worths[0]
    ratios = [worth.as_integer_ratio() for worth in worths]
    common = math.lcm(*(denominator for _, denominator in ratios))
    total = sum(weight * n * (common // d) for weight, (n, d) in zip(odds.weights, ratios, strict=True))
    return Fraction(total, common * odds.total)


def less_cost(worth: Worth, cost: Fraction) -> Worth:
    return worth if worth == -math.inf else Fraction(worth) - cost


def _interruptible(entries: Sequence[Entry]) -> Iterator[Entry]:
    for entry in entries:
        checkpoint()
        yield entry


def _facts(certificate: Certificate, task: Task) -> list[Fact]:
    atoms = {str(atom): number for number, atom in enumerate(task.atoms[: task.fluent_count])}
    fluents = {str(fluent): fluent for fluent in task.numbers}
    try:
        return [atoms[f] if isinstance(f, str) else Value(fluents[f[0]], f[1]) for f in certificate.facts]
    except KeyError as error:
        raise RejectedError(f"{error.args[0]} is no part of a state in this problem") from None
