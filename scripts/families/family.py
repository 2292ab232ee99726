"""What a family of problems is, and the layout of a problem file."""

import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from random import Random
from typing import TypeVar

T = TypeVar("T")

ROOT = Path(__file__).resolve().parents[2]
BENCHMARKS = ROOT / "pddl_benchmarks"
SPECS = ROOT / "errors_specs"


@dataclass(frozen=True)
class Problem:
    name: str
    domain: str
    objects: Mapping[str, Sequence[str]]
    init: Sequence[Sequence[str]]  # in groups, each of which starts a line
    target: Sequence[str]  # the literals of PDDL's own goal
    goal: str
    other_goals: Mapping[str, str] = field(default_factory=dict)  # each goes into NAME.KEY.goal

    def pddl(self) -> str:
        objects = _block(f"{' '.join(names)} - {kind}".split() for kind, names in self.objects.items() if names)
        return (
            f"(define (problem {self.domain}-{self.name}) (:domain {self.domain})\n"
            f"  (:objects\n{objects})\n  (:init\n{_block(self.init)})\n  (:goal (and\n{_block([self.target])})))\n"
        )

    def write(self, folder: Path) -> tuple[Path, Path]:
        """Write the problem file and, beside it, the goal file."""
        problem, goal = folder / f"{self.name}.pddl", folder / f"{self.name}.goal"
        problem.write_text(self.pddl())
        goal.write_text(self.goal + "\n")
        for key, text in self.other_goals.items():
            (folder / f"{self.name}.{key}.goal").write_text(text + "\n")
        return problem, goal


@dataclass(frozen=True)
class Family:
    """`generate` takes one number for each of `sizes`, then the seed. `bundled` lists the committed problems."""

    name: str
    sizes: tuple[str, ...]
    generate: Callable[..., Problem]
    bundled: Sequence[tuple[int, ...]]

    @property
    def domain(self) -> Path:
        return BENCHMARKS / self.name / "domain.pddl"

    @property
    def spec(self) -> Path:
        return SPECS / f"{self.name}.err"


def named(seed: int, **sizes: int) -> str:
    return "-".join(f"{key}{value}" for key, value in (sizes | {"s": seed} if seed else sizes).items())


def shuffled(items: Iterable[T], random: Random) -> list[T]:
    """Of Random's methods only `random` is promised to give the same numbers in every version of Python."""
    return sorted(items, key=lambda _: random.random())


def between(low: int, high: int, random: Random) -> int:
    return low + int(random.random() * (high - low + 1))


def require(condition: bool, message: str) -> None:
    if not condition:
        raise ValueError(message)


def _block(groups: Iterable[Iterable[str]]) -> str:
    unbroken = (" ".join(item.replace(" ", "\0") for item in group) for group in groups)
    lines = (line for text in unbroken for line in textwrap.wrap(text, 112, break_on_hyphens=False))
    return "\n".join("    " + line.replace("\0", " ") for line in lines)
