"""A rover crosses a square from corner to corner, by way of docks. It slips more as its battery runs down."""

from itertools import product
from random import Random
from typing import NamedTuple

from scripts.families.family import Family, Problem, between, named, require

RESERVE = 1  # the charge that must be left all the way


class Terrain(NamedTuple):
    """Spot (x, y) drains 1 + (x + 2y + phase) mod 3, and has a dock if both are `first_dock` modulo the `spacing`."""

    phase: int
    spacing: int
    first_dock: int


def terrain(side: int, capacity: int, seed: int) -> Terrain:
    require(side >= 2 and capacity >= 9, "the side must be at least 2, and the capacity at least 9")
    random, spacing = Random(seed), capacity // 3
    return Terrain(between(0, 2, random), spacing, between(1, spacing // 2, random))


def generate(side: int, capacity: int, seed: int = 0) -> Problem:
    phase, spacing, first_dock = terrain(side, capacity, seed)
    spots = {(x, y): f"s{x}-{y}" for x, y in product(range(side), repeat=2)}
    init = [
        ["(at s0-0)", f"(= (charge) {capacity})", f"(= (capacity) {capacity})"],
        [f"(dock {spot})" for (x, y), spot in spots.items() if x % spacing == y % spacing == first_dock],
        [f"(= (drain {spot}) {1 + (x + 2 * y + phase) % 3})" for (x, y), spot in spots.items()],
        [
            f"(next {spot} {spots[near]})"
            for (x, y), spot in spots.items()
            for near in ((x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1))
            if near in spots
        ],
    ]
    target, goal = [f"(at {spots[side - 1, side - 1]})"], f"(>= (charge) {RESERVE}) U :goal"
    return Problem(named(seed, n=side, c=capacity), "battery", {"spot": list(spots.values())}, init, target, goal)


BATTERY = Family("battery", ("side", "capacity"), generate, [(5, 12), (8, 15), (12, 21), (16, 27), (22, 36)])
