"""Vats are filled to marks. The goal is pure-past: nothing was spilt, and the first was ready before the last."""

from itertools import pairwise
from random import Random

from scripts.families.family import Family, Problem, between, named, require


def generate(vats: int, marks: int, seed: int = 0) -> Problem:
    require(vats >= 2 and marks >= 3, "there must be at least 2 vats and 3 marks")
    random = Random(seed)
    names = [f"v{number}" for number in range(1, vats + 1)]
    scale = [f"m{number}" for number in range(marks + 1)]
    init = [
        [f"(level {vat} m0)" for vat in names],
        [f"(above {low} {high})" for low, high in pairwise([*scale, "overflow", "overflow"])],
        [f"(neighbour {one} {other})" for pair in pairwise(names) for one, other in (pair, pair[::-1])],
    ]
    target = [f"(level {vat} m{between(marks // 2 + 1, marks, random)})" for vat in names]
    spilt = " | ".join(f"(level {vat} overflow)" for vat in names)
    goal = f":goal & H !({spilt}) & O({target[0]} & !{target[-1]})"
    return Problem(named(seed, v=vats, m=marks), "dosing", {"vat": names, "mark": scale}, init, target, goal)


DOSING = Family("dosing", ("vats", "marks"), generate, [(2, 6), (3, 6), (4, 6), (5, 6), (6, 6)])
