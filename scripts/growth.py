"""Shows how the time to read and ground grows with the input: each shape at one size, and at ten times that size.

python -m scripts.growth
"""

import time
from collections.abc import Callable

from planner.base.source import Source
from planner.hand.read import read_hand
from planner.pddl.grounding.ground import ground
from planner.pddl.reading.read import read_sources
from scripts.machine import hardware

Texts = tuple[str, str, str]
"""The sections of a domain, those of a problem, and a spec."""

WALK = """(:predicates (at ?x) (road ?x ?y) (wet ?x))
  (:action go :parameters (?x ?y) :effect (and (not (at ?x)) (at ?y) (oneof (wet ?y) (and)))
    :precondition (and (at ?x) (road ?x ?y) (forall (?z) (imply (road ?y ?z) (not (wet ?z))))))"""


def repeated(size: int, template: str) -> str:
    return "\n".join(template.format(number, number + 1) for number in range(size))


def road(size: int) -> Texts:
    roads = repeated(size // 2, "(road o{0} o{1}) (road o{1} o{0})")
    problem = f"(:objects {repeated(size // 2 + 1, 'o{}')}) (:init (at o0) {roads}) (:goal (at o1))"
    return WALK, problem, "intend (go ?x ?y): 0.1 -> (go ?x _) else skip"


def rules(size: int) -> Texts:
    return *road(2 * size)[:2], repeated(size, "intend (go o{0} o{1}): 0.1 -> (go o{0} _) where (wet o{1})")


def schemas(size: int) -> Texts:
    actions = repeated(size, "(:action a{0} :precondition (p{0}) :effect (and (not (p{0})) (p{1})))")
    return (
        f"(:predicates {repeated(size + 1, '(p{})')}) {actions}",
        "(:init (p0)) (:goal (p1))",
        "intend any: 1% -> any",
    )


def derived(size: int) -> Texts:
    rule = "(:derived (near ?x) (or (at ?x) (exists (?y) (and (near ?y) (road ?y ?x)))))"
    return f"{WALK} {rule}", road(size)[1], ""


def seconds(domain: str, problem: str, spec: str) -> float:
    start = time.process_time()
    lifted = read_sources(Source.of("both", f"(define (domain d) {domain}) (define (problem p) {problem})"))
    read_hand(Source.of("spec", spec), {}, lifted, ground(lifted))
    return time.process_time() - start


SHAPES: dict[str, tuple[Callable[[int], Texts], int]] = {
    "ground actions": (road, 10_000),
    "with a recursive predicate": (derived, 5_000),
    "action schemas": (schemas, 1_000),
    "rules in the spec": (rules, 1_000),
}


def main() -> None:
    seconds(*road(10))  # the spec's parser is built once
    print(f"CPU seconds on {hardware()}")
    for name, (shape, size) in SHAPES.items():
        small, large = seconds(*shape(size)), seconds(*shape(10 * size))
        print(f"{name:28}{size:7,} {small:6.2f} {10 * size:9,} {large:6.2f}   x{large / small:.1f}", flush=True)


if __name__ == "__main__":
    main()
