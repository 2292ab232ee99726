"""A robot takes medicines to wards and samples to the lab, on a ring of halls, while people get in its way."""

from itertools import pairwise
from random import Random

from scripts.families.family import Family, Problem, named, require, shuffled

RULES = """\
require keep-apart: G !((exists (?m - med) (on-tray ?m)) & (exists (?s - sample) (on-tray ?s)))
require hygiene: G ((at iso) -> (!(exists (?w - ward) (at ?w) & !(= ?w iso)) W (sanitising)))
require answer-calls for (?w - ward): G ((calling ?w) -> F<=10 !(calling ?w))
require urgent-first: !(done m2) W (done m1)
require reserve: G (>= (battery) 2)"""
MISSION = f"require finish: F (:goal & (at dock))\n{RULES}"
PREFERENCES = f"""\
require finish: F ((at dock) & last)
prefer medicine 50 for (?m - med): F (done ?m)
prefer sample 20 for (?s - sample): F (done ?s)
{RULES}"""


def generate(halls: int, items: int, capacity: int, nuisance: int, seed: int = 0) -> Problem:
    """Each hall has a ward, and the last one is for isolation. `nuisance` is how often the people may interfere."""
    require(halls >= 3 and items >= 3, "there must be at least 3 halls and 3 items")
    require(capacity >= halls + 8, f"with {halls} halls, the capacity must be at least {halls + 8}")
    require(nuisance >= 0, "the nuisance cannot be negative")
    ring, wards = [f"h{n}" for n in range(1, halls + 1)], [f"w{n}" for n in range(1, halls)]
    medicines = [f"m{n}" for n in range(1, items - items // 2 + 1)]
    samples = [f"s{n}" for n in range(1, items - len(medicines) + 1)]
    visited = shuffled(wards, Random(seed)) if seed else wards
    destinations = ["iso", *(visited[~n % len(wards)] for n in range(len(medicines) - 1))]
    rooms = {"dock": "h1", "pharmacy": "h2", "lab": ring[halls // 2], "uvroom": ring[-1]}
    doors = [*pairwise([*ring, ring[0]]), *zip(ring, [*wards, "iso"], strict=True), *rooms.items()]
    init = [
        ["(at dock)", "(charger dock)", "(shelf pharmacy)", "(uv uvroom)", "(can-call w1)", "(can-call w2)"],
        [f"(= (battery) {capacity})", f"(= (capacity) {capacity})", f"(= (nuisance) {nuisance})"],
        ["(= (load) 0)", "(= (total-cost) 0)"],
        [f"(adj {a} {b}) (adj {b} {a})" for a, b in doors],
        [f"(near {a} {b}) (near {b} {a})" for a, b in pairwise(wards)],
        [f"(in {item} pharmacy) (dest {item} {ward})" for item, ward in zip(medicines, destinations, strict=True)],
        [f"(in {item} {visited[n % len(wards)]}) (dest {item} lab)" for n, item in enumerate(samples)],
    ]
    objects = {"loc": list(rooms), "hall": ring, "ward": [*wards, "iso"], "med": medicines, "sample": samples}
    target = [f"(done {item})" for item in medicines + samples]
    name = named(seed, h=halls, i=items, c=capacity, k=nuisance)
    return Problem(name, "hospital", objects, init, target, MISSION, {"preferences": PREFERENCES})


HOSPITAL = Family(
    "hospital",
    ("halls", "items", "capacity", "nuisance"),
    generate,
    [(3, 3, 14, 1), (4, 3, 20, 1), (4, 4, 20, 1), (4, 6, 25, 1), (6, 8, 30, 2), (8, 12, 100, 3)],
)
