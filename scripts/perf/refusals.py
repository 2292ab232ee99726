"""Inputs that are each past one limit: a domain's body, a problem's, and further options."""

from pathlib import Path
from typing import NamedTuple

SIX = "?a ?b ?c ?d ?e ?f"
CHAIN = ("?a ?b", "?b ?c", "?c ?d", "?d ?e", "?e ?f")
DIFFERENT = "(and " + " ".join(f"(not (= {pair}))" for pair in CHAIN) + ")"
LINKED = "(and " + " ".join(f"(link {pair})" for pair in CHAIN) + ")"


class Oversized(NamedTuple):
    domain: str
    objects: int = 100
    init: str = ""
    options: tuple[str, ...] = ()
    spec: str = ""

    def arguments(self, folder: Path) -> list[str]:
        folder.mkdir(exist_ok=True)
        names = " ".join(f"o{number}" for number in range(self.objects))
        (file := folder / "oversized.pddl").write_text(
            f"(define (domain d) (:predicates (p ?x) (link ?x ?y) (wide {SIX}) (done)) (:functions (n)) {self.domain}"
            "(:action finish :precondition (exists (?x) (and (p ?x) (< (n) 0))) :effect (done)))"
            f"(define (problem p) (:domain d) (:objects {names}) (:init {self.init}) (:goal (done)))"
        )
        (spec := folder / "oversized.err").write_text(self.spec)
        return [str(file), *[f"--errors={spec}"] * bool(self.spec), *self.options]


_EXPLICIT = ("--engine=explicit",)
_MARK = "(:action mark :parameters (?x) :effect (p ?x))"
_LINK = "(:action join :parameters (?x ?y) :effect (link ?x ?y))"
OVERSIZED = {
    "free parameters": Oversized(f"(:action a :parameters ({SIX}))"),
    "parameters that differ": Oversized(f"(:action a :parameters ({SIX}) :precondition {DIFFERENT})"),
    "the same just past the limit": Oversized(f"(:action a :parameters ({SIX}) :precondition {DIFFERENT})", 13),
    "parameters tied by fluents": Oversized(f"{_LINK} (:action a :parameters ({SIX}) :precondition {LINKED})"),
    "atoms": Oversized(f"(:action a :effect (forall ({SIX}) (wide {SIX})))"),
    "derived atoms": Oversized(f"(:derived (wide {SIX}) {DIFFERENT})"),
    "quantifiers": Oversized(f"(:action a :precondition (exists ({SIX}) {DIFFERENT}))"),
    "quantifiers over fewer objects": Oversized(f"(:action a :precondition (exists ({SIX}) {DIFFERENT}))", 60),
    "outcomes": Oversized("(:action a :effect (forall (?x) (oneof (p ?x) (and))))"),
    "successors": Oversized(
        "(:action a :effect (forall (?x) (when (not (p ?x)) (oneof (p ?x) (and)))))", init="(= (n) -1)"
    ),
    "slip targets": Oversized(
        _LINK, spec="intend (join ?x ?y): 0.1 -> (join ?u ?v) where (and (not (= ?u ?x)) (not (= ?v ?y)))"
    ),
    "a goal's quantifiers": Oversized(_MARK, options=("--goal=(forall (?a ?b ?c ?d) F ((p ?a) | X (p ?d)))",)),
    "digits": Oversized(
        "(:action a :precondition (> (n) 0) :effect (assign (n) (* (n) (n))))", 1, "(= (n) 2) (p o0)", _EXPLICIT
    ),
    "values of a number": Oversized(
        "(:action a :precondition (> (n) 0) :effect (increase (n) 1))", 1, "(= (n) 1) (p o0)", _EXPLICIT
    ),
}
