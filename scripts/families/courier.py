"""A courier must call at offices in a fixed order and come back. To stray into one before its turn ruins the round."""

from itertools import pairwise, product
from random import Random

from scripts.families.family import Family, Problem, named, require, shuffled


def generate(side: int, offices: int, seed: int = 0) -> Problem:
    cells = list(product(range(side), repeat=2))
    apart = [(x, y) for x, y in cells if x % 2 and y % 2]  # so that there is always a way round an office
    require(1 <= offices <= len(apart), f"a building of side {side} has room for 1 to {len(apart)} offices")
    calls = [f"(at r{x}-{y})" for x, y in shuffled(apart, Random(seed))[:offices]]
    doors = [
        f"(door r{x}-{y} r{u}-{v})"
        for x, y in cells
        for u, v in ((x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1))
        if 0 <= u < side and 0 <= v < side
    ]
    in_order = [f"(!{later} U {earlier})" for earlier, later in pairwise(calls)]
    goal = " & ".join([*in_order, f"F({calls[-1]} & F :goal)"])
    rooms = {"room": [f"r{x}-{y}" for x, y in cells]}
    return Problem(named(seed, n=side, o=offices), "courier", rooms, [["(at r0-0)"], doors], ["(at r0-0)"], goal)


COURIER = Family("courier", ("side", "offices"), generate, [(5, 3), (7, 5), (9, 7), (13, 9), (19, 12)])
