"""A walker crosses a marsh from corner to corner. All firm ground is one strongly connected component."""

from itertools import pairwise
from random import Random

from scripts.families.family import Family, Problem, between, named, require


def wet_lines(side: int, spacing: int, seed: int) -> tuple[list[int], list[int]]:
    """The wet columns and the wet rows: inside the border, never adjacent, and about `spacing` apart."""
    require(3 <= spacing < side, "the spacing must be at least 3, and less than the side")
    random = Random(seed)
    columns, rows = (
        [start + between(0, spacing - 2, random) for start in range(1, side - spacing + 1, spacing)] for _ in "xy"
    )
    return columns, rows


def generate(side: int, spacing: int, seed: int = 0) -> Problem:
    wet_columns, wet_rows = wet_lines(side, spacing, seed)
    columns, rows = ([f"{axis}{number}" for number in range(side)] for axis in "xy")
    init = [
        ["(in-column x0)", "(in-row y0)"],
        [f"(wet-column x{x})" for x in wet_columns],
        [f"(wet-row y{y})" for y in wet_rows],
        [f"(next-column {one} {other})" for pair in pairwise(columns) for one, other in (pair, pair[::-1])],
        [f"(next-row {one} {other})" for pair in pairwise(rows) for one, other in (pair, pair[::-1])],
    ]
    target = [f"(in-column {columns[-1]})", f"(in-row {rows[-1]})"]
    goal = "!((in-wet-column) & (in-wet-row)) U :goal"
    return Problem(named(seed, n=side, d=spacing), "marsh", {"column": columns, "row": rows}, init, target, goal)


MARSH = Family("marsh", ("side", "spacing"), generate, [(7, 3), (13, 3), (25, 3), (49, 3), (97, 3)])
