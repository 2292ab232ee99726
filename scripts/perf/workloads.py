"""The problems that are timed."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from scripts.families.arch import ARCH
from scripts.families.battery import BATTERY
from scripts.families.family import Family
from scripts.families.hospital import HOSPITAL
from scripts.families.marsh import MARSH
from scripts.families.panel import PANEL
from scripts.families.rally import RALLY
from scripts.perf import prism, prism_hospital

MOVES = 3


@dataclass(frozen=True)
class Workload:
    title: str
    family: Family = field(compare=False)
    sizes: tuple[int, ...]
    options: tuple[str, ...]
    model: Callable[[], str] | None = field(compare=False)  # in the PRISM language, if it is an MDP

    def arguments(self, folder: Path) -> list[str]:
        """Write its files, and return what `tremble solve` and `tremble export` take."""
        problem, goal = self.family.generate(*self.sizes).write(folder)
        files = [str(self.family.domain), str(problem), f"--errors={self.family.spec}", f"--goal-file={goal}"]
        return [*files, *self.options]


def arch(blocks: int, environment: str, moves: int = MOVES) -> Workload:
    model = (lambda: prism.arch(blocks, moves)) if environment == "uniform" else None
    options = (f"--environment={environment}",)
    return Workload(f"arch, {blocks} blocks, {environment}", ARCH, (blocks, moves), options, model)


@dataclass(frozen=True)
class Question:
    """On the uniform arch. Its own goal can be lost, which would make the expected steps infinite."""

    title: str
    blocks: int
    option: str
    query: str
    keeps_goal: bool = True

    def arguments(self, folder: Path) -> list[str]:
        words = arch(self.blocks, "uniform").arguments(folder)
        return [*(word for word in words if self.keeps_goal or not word.startswith("--goal-file")), self.option]


def questions(blocks: int) -> tuple[Question, ...]:
    title = f"arch, {blocks} blocks, "
    return (
        Question(f"{title}30 steps", blocks, "--horizon=30", 'Pmax=? [!"obstacle" U{"steps"}<=30 "target"]'),
        Question(f"{title}expected steps", blocks, "--objective=steps", 'R{"steps"}min=? [F "target"]', False),
    )


def panel(rank: int, buttons: int, lamps: int, slip: str = "0.1") -> Workload:
    title, sizes = f"panel, rank {rank}, {buttons} buttons, {lamps} lamps", (rank, buttons, lamps)
    return Workload(title, PANEL, sizes, (f"--set=slip={slip}",), lambda: prism.panel(*sizes, slip))


def marsh(side: int, spacing: int, slip: str = "0.65") -> Workload:
    """So high a slip leaves little drift, so that values spread slowly."""
    title = f"marsh, {side} by {side}"
    return Workload(title, MARSH, (side, spacing), (f"--set=slip={slip}",), lambda: prism.marsh(side, spacing, slip))


def battery(side: int, capacity: int, slip: str = "0.1") -> Workload:
    title, sizes = f"battery, {side} by {side}, capacity {capacity}", (side, capacity)
    return Workload(title, BATTERY, sizes, (f"--set=slip={slip}",), lambda: prism.battery(*sizes, slip))


def hospital(halls: int, items: int, capacity: int, nuisance: int, slip: str = "0.05") -> Workload:
    title, sizes = f"hospital, {halls} halls, {items} items, uniform", (halls, items, capacity, nuisance)
    options = f"--set=slip={slip}", "--environment=uniform"
    return Workload(title, HOSPITAL, sizes, options, lambda: prism_hospital.hospital(*sizes, slip))


def rally(stages: int) -> Workload:
    return Workload(f"rally, {stages} stages", RALLY, (stages,), (), None)


@dataclass(frozen=True)
class Corridor:
    """As many ground actions as states, twice over, and a conjunct of the goal for every hundredth cell."""

    cells: int

    def arguments(self, folder: Path) -> list[str]:
        objects = " ".join(f"c{cell} - {'cell' if cell % 100 else 'door'}" for cell in range(self.cells))
        roads = " ".join(f"(road c{cell - 1} c{cell}) (road c{cell} c{cell - 1})" for cell in range(1, self.cells))
        texts = {
            "domain": "(define (domain corridor) (:types door - cell) (:predicates (at ?c) (road ?c ?d)) (:action go"
            " :parameters (?c ?d) :precondition (and (at ?c) (road ?c ?d)) :effect (and (not (at ?c)) (at ?d))))",
            "pddl": f"(define (problem long) (:domain corridor) (:objects {objects}) (:init (at c0) {roads})"
            f" (:goal (at c{self.cells - 1})))",
            "err": "intend (go ?c _): 0.1 -> (go ?c _)",
            "goal": "F :goal & (forall (?d - door) G ((at ?d) -> X !(at ?d)))",
        }
        domain, problem, spec, goal = files = [folder / f"corridor{self.cells}.{kind}" for kind in texts]
        for file, text in zip(files, texts.values(), strict=True):
            file.write_text(text, encoding="utf-8")
        return [str(domain), str(problem), f"--errors={spec}", f"--goal-file={goal}"]


class Tenfold(NamedTuple):
    title: str
    small: Workload | Corridor
    large: Workload | Corridor
    units: Mapping[str, str]  # for each phase, the size that measures its work


def tenfold(cells: int, blocks: int, side: int) -> tuple[Tenfold, ...]:
    later = {"explore": "transitions", "solve": "transitions", "policy": "transitions", "save": "policy_states"}
    return (
        Tenfold("corridor", Corridor(cells), Corridor(10 * cells), dict.fromkeys(("read", "ground", "dfa"), "actions")),
        Tenfold("arch", arch(blocks, "uniform"), arch(blocks + 1, "uniform", 2 * MOVES), later),
        Tenfold("marsh", marsh(round(side / 10**0.5), side // 14 + 1), marsh(side, side // 14 + 1), later),
    )


@dataclass(frozen=True)
class Scale:
    """The targets are for FULL. SMALL tries the benchmark itself in a minute or two."""

    blocks: tuple[int, int, int]  # stand for 8, 9 and 10
    panel: Workload
    exported_panel: Workload  # exported, a slip to any of n buttons takes n² entries a state
    marsh: Workload
    battery: Workload
    hospital: Workload
    tenfold: tuple[Tenfold, ...]
    rally: Workload
    verified_battery: Workload


FULL = Scale(
    (8, 9, 10),
    panel(17, 36, 96),
    panel(14, 36, 96),
    marsh(330, 24),
    battery(64, 78),
    hospital(4, 4, 20, 1),
    tenfold(2000, 7, 330),
    rally(14),
    battery(50, 60),
)
SMALL = Scale(
    (4, 5, 6),
    panel(9, 14, 36),
    panel(8, 12, 30),
    marsh(30, 8),
    battery(16, 27),
    hospital(3, 3, 14, 1),
    tenfold(100, 3, 56),
    rally(6),
    battery(8, 15),
)
