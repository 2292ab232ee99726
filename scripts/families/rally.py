"""A rally in stages over three lanes of junctions. The car must pass a checkpoint at half way, and then finish."""

from random import Random

from scripts.families.family import Family, Problem, between, named, require

LANES = 3
GRAVEL = 0.45
TYRES = 0.4


def generate(stages: int, seed: int = 0) -> Problem:
    require(stages >= 2, "a rally needs at least 2 stages")
    random = Random(seed)
    junctions = [[f"j{stage}-{lane}" for lane in range(LANES)] for stage in range(stages)] + [["finish"] * LANES]
    safe = [between(0, LANES - 1, random) for _ in junctions]  # a route with a tyre after all gravel: there is a plan
    safe_roads = {(junctions[stage][safe[stage]], junctions[stage + 1][safe[stage + 1]]) for stage in range(stages)}
    drawn = {
        (junction, junctions[stage + 1][between(0, LANES - 1, random)])
        for stage in range(stages)
        for junction in junctions[stage] * 2
    }
    roads = sorted(safe_roads | drawn)
    gravel = [road for road in roads if random.random() < GRAVEL]
    names = [junction for stage in junctions[:-1] for junction in stage]
    tyres = {name for name in names if random.random() < TYRES} | {to for _, to in safe_roads.intersection(gravel)}
    init = [
        [f"(at {junctions[0][safe[0]]})"],
        [f"(road {start} {end})" for start, end in roads],
        [f"(gravel {start} {end})" for start, end in gravel],
        [f"(tyre-at {junction})" for junction in sorted(tyres)],
    ]
    half = stages // 2
    checkpoint = " | ".join(f"(at {junctions[half][lane % LANES]})" for lane in (safe[half], safe[half] + 1))
    objects = {"junction": [*names, "finish"]}
    return Problem(named(seed, n=stages), "rally", objects, init, ["(at finish)"], f"F(({checkpoint}) & F :goal)")


RALLY = Family("rally", ("stages",), generate, [(stages,) for stages in range(6, 16, 2)])
