"""Towns in a row, joined by a motorway, lanes and a railway. The fastest, cheapest and safest ways all differ."""

from itertools import pairwise
from random import Random

from scripts.families.family import Family, Problem, between, named, require


def generate(towns: int, seed: int = 0) -> Problem:
    require(towns >= 2, "there must be at least 2 towns")
    random, places, init = Random(seed), ["town1"], [["(at town1)"]]
    for leg in range(1, towns):
        start, farm, halts, end = f"town{leg}", f"farm{leg}", [f"halt{leg}a", f"halt{leg}b"], f"town{leg + 1}"
        places += [farm, *halts, end]
        init += [
            [f"(motorway {start} {end})", f"(motorway {start} ditch)", f"(= (toll {start}) {between(7, 12, random)})"],
            [f"(lane {one} {to})" for one, other in pairwise([start, farm, end]) for to in (other, "ditch")],
            [f"(rail {one} {other})" for one, other in pairwise([start, *halts, end])],
            [f"(= (fare {stop}) {between(3, 5, random)})" for stop in (start, *halts)],
        ]
    return Problem(named(seed, n=towns), "roads", {"place": places}, init, [f"(at town{towns})"], "F :goal")


ROADS = Family("roads", ("towns",), generate, [(2,), (4,), (8,)])
