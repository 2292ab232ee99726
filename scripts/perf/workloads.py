"""The problems that are timed."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from scripts.families.arch import ARCH
from scripts.families.battery import BATTERY
from scripts.families.family import Family
from scripts.families.marsh import MARSH
from scripts.families.panel import PANEL
from scripts.perf import prism

MOVES = 3


@dataclass(frozen=True)
class Workload:
    title: str
    family: Family = field(compare=False)
    sizes: tuple[int, ...]
    options: tuple[str, ...]
    model: Callable[[], str] | None = field(compare=False)  # in the PRISM language, if it is an MDP
    long: bool = False  # it runs once

    def arguments(self, folder: Path) -> list[str]:
        """Write its files, and return what `tremble solve` and `tremble export` take."""
        problem, goal = self.family.generate(*self.sizes).write(folder)
        files = [str(self.family.domain), str(problem), f"--errors={self.family.spec}", f"--goal-file={goal}"]
        return [*files, *self.options]


def arch(blocks: int, environment: str) -> Workload:
    model = (lambda: prism.arch(blocks, MOVES)) if environment == "uniform" else None
    options = (f"--environment={environment}",)
    return Workload(f"arch, {blocks} blocks, {environment}", ARCH, (blocks, MOVES), options, model, long=blocks >= 9)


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


@dataclass(frozen=True)
class Scale:
    """The targets are for FULL. SMALL tries the benchmark itself in a minute or two."""

    blocks: tuple[int, int, int, int]  # stand for 7, 8, 9 and 10
    panel: Workload
    exported_panel: Workload  # exported, a slip to any of n buttons takes n² entries a state
    marsh: Workload
    battery: Workload


FULL = Scale((7, 8, 9, 10), panel(17, 36, 96), panel(14, 36, 96), marsh(330, 24), battery(100, 120))
SMALL = Scale((3, 4, 5, 6), panel(9, 14, 36), panel(8, 12, 30), marsh(30, 8), battery(16, 27))
