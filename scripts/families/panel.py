"""All lamps of a panel must be put out, and three lamps on one fuse must never be lit together."""

from functools import reduce
from itertools import combinations
from operator import xor
from random import Random
from typing import NamedTuple

from scripts.families.family import Family, Problem, named, require, shuffled

FUSES = 3


class Wiring(NamedTuple):
    buttons: list[frozenset[int]]  # the lamps that each one toggles
    lit: frozenset[int]
    fuses: list[tuple[int, int, int]]


def wiring(rank: int, buttons: int, lamps: int, seed: int) -> Wiring:
    """The first `rank` buttons are independent and each other one acts as two of them, so there are 2^rank states."""
    most = rank * (rank + 1) // 2
    require(rank >= 5, "the rank must be at least 5")
    require(
        rank <= buttons <= most and 2 * rank <= lamps <= most, f"need {rank}-{most} buttons, {2 * rank}-{most} lamps"
    )
    random = Random(seed)
    sources = [(own,) for own in range(rank)] + shuffled(combinations(range(rank), 2), random)[: lamps - rank]
    basis = [frozenset(lamp for lamp in range(lamps) if button in sources[lamp]) for button in range(rank)]
    pairs = shuffled(combinations(basis, 2), random)[: buttons - rank]
    lit = reduce(xor, shuffled(basis, random)[: rank * 3 // 4])
    bright, dark = shuffled(sorted(lit), random), shuffled(sorted(set(range(lamps)) - lit), random)
    # Each fuse starts one lamp short of blowing.
    fuses = [(one, other, third) for one, other, third in zip(bright[::2], bright[1::2], dark[:FUSES], strict=False)]
    return Wiring(basis + [one ^ other for one, other in pairs], lit, fuses)


def generate(rank: int, buttons: int, lamps: int, seed: int = 0) -> Problem:
    panel = wiring(rank, buttons, lamps, seed)
    objects = {"button": [f"b{number}" for number in range(buttons)], "lamp": [f"l{number}" for number in range(lamps)]}
    init = [[f"(lit l{lamp})" for lamp in sorted(panel.lit)]]
    init += [[f"(wired b{button} l{lamp})" for lamp in sorted(wired)] for button, wired in enumerate(panel.buttons)]
    target = [f"(not (lit l{lamp}))" for lamp in range(lamps)]
    blown = " | ".join(" & ".join(f"(lit l{lamp})" for lamp in fuse) for fuse in panel.fuses)
    return Problem(named(seed, r=rank, b=buttons, l=lamps), "panel", objects, init, target, f"!({blown}) U :goal")


PANEL = Family(
    "panel", ("rank", "buttons", "lamps"), generate, [(7, 9, 20), (9, 14, 36), (11, 20, 54), (13, 26, 72), (15, 32, 90)]
)
