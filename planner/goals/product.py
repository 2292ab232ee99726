"""The synchronous product of a goal's automata. It is never written out: its state is the vector of theirs."""

from collections.abc import Container, Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from planner.goals.dfa import Dfa, Verdict
from planner.pddl.conditions import Condition


class Preference(NamedTuple):
    price: Fraction
    parts: range  # it is satisfied while all these accept


@dataclass(frozen=True, eq=False)
class Product:
    """A *progress* is one integer with a field of bits for each part. It starts at 0, and may be very wide.

    The hard goal holds while all hard parts accept. Without preferences that ends the run, and the progress stays.
    """

    parts: tuple[Dfa, ...]  # the hard goal's, of which there is at least one, and then the preferences'
    preferences: tuple[Preference, ...] = ()
    start: int = 0  # the fields of a progress are the parts' states, exclusive-or these

    @property
    def hard(self) -> tuple[Dfa, ...]:
        return self.parts[: self.preferences[0].parts.start] if self.preferences else self.parts

    @cached_property
    def propositions(self) -> tuple[Condition, ...]:
        return tuple(dict.fromkeys(proposition for part in self.parts for proposition in part.propositions))

    @property
    def complete(self) -> bool:
        """False if some part is too large to build in advance."""
        return all(part.complete for part in self.parts)

    @property
    def state_count(self) -> int:
        """Of all parts together."""
        return sum(len(part.states) for part in self.parts)

    @property
    def bits(self) -> int:
        """The width of a progress."""
        return sum(part.bits for part in self.parts)

    @property
    def total_price(self) -> Fraction:
        return sum((preference.price for preference in self.preferences), Fraction(0))

    def states_of(self, progress: int) -> list[int]:
        fields = progress ^ self.start
        return [fields >> shift & mask for shift, mask in self._fields]

    def progress_of(self, states: Iterable[int]) -> int:
        return sum(state << shift for state, (shift, _) in zip(states, self._fields, strict=True)) ^ self.start

    def verdict(self, progress: int) -> Verdict:
        """Of the hard goal."""
        if len(self.parts) == 1:
            return self.parts[0].verdict(progress ^ self.start)
        return joint_verdict(map(Dfa.verdict, self.hard, self.states_of(progress)))

    def has_ended(self, progress: int) -> bool:
        """Whether the run is over, whatever the agent wants."""
        verdict = self.verdict(progress)
        return verdict is Verdict.HOPELESS or (verdict is Verdict.ACCEPTING and not self.preferences)

    def step(self, progress: int, true_atoms: Container[int]) -> int:
        if self.has_ended(progress):
            return progress
        pairs = zip(self.parts, self.states_of(progress), strict=True)
        return self.progress_of([part.step(state, true_atoms) for part, state in pairs])

    def penalty(self, progress: int) -> Fraction:
        """The price of stopping now: that of the preferences which the trace so far does not satisfy."""
        verdicts = list(map(Dfa.verdict, self.parts, self.states_of(progress)))
        unmet = (price for price, parts in self.preferences if any(verdicts[i] is not Verdict.ACCEPTING for i in parts))
        return sum(unmet, Fraction(0))

    def resumed(self, progress: int) -> "Product":
        """The same product, in which progress 0 reads on from this one."""
        return replace(self, start=progress ^ self.start)

    def carried(self, source: "Product", progress: int) -> int:
        """What a progress of another product amounts to in this one. A part that the other lacks is at its start."""
        states = dict(zip(source.parts, source.states_of(progress), strict=True))
        return self.progress_of(states.get(part, 0) for part in self.parts)

    @cached_property
    def _fields(self) -> list[tuple[int, int]]:
        widths = [part.bits for part in self.parts]
        return [(end - width, (1 << width) - 1) for width, end in zip(widths, accumulate(widths), strict=True)]


def joint_verdict(verdicts: Iterable[Verdict]) -> Verdict:
    """Of a conjunction."""
    found = set(verdicts)
    if Verdict.HOPELESS in found:
        return Verdict.HOPELESS
    return Verdict.PENDING if Verdict.PENDING in found else Verdict.ACCEPTING
