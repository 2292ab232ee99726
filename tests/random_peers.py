"""Seeded random tasks whose objects are mostly alike, and whose actions go one way, or can mostly be undone."""

import random

from planner.api.inputs import Inputs
from planner.base.source import Source

ITEMS = ("i1", "i2", "i3")


def one_way_instance(seed, formula=None):
    """A walker on a road that only leads on, with flags that actions may read, and items that a flaw may tell apart."""
    rng = random.Random(seed)

    def atom(item):
        return rng.choice([f"(p {item})", f"(q {item})", f"(f{rng.randrange(4)})", *["(p i1)"] * (rng.random() < 0.03)])

    def literal(item):
        return atom(item) if rng.random() < 0.6 else f"(not {atom(item)})"

    def effect(dice):
        plain = [literal("?x") for _ in range(3)]
        options = [plain[0], f"(oneof {plain[0]} {plain[1]})", f"(when {plain[2]} {plain[0]})"]
        return rng.choice(options + [f"(probabilistic 0.3 {plain[0]} 0.5 {plain[1]})"] * dice)

    def action(name, stage, moves, dice=True):
        risk = f"(when {literal('?x')} (probabilistic 0.2 (broken)))" if stage < 2 else ""
        move = f"(not (s{stage})) (s{stage + 1}) {risk}" if moves else ""
        needs = rng.choice(["", "", "", "", literal("?x"), f"(or {literal('?x')} {literal('?x')})", "(d)", "(not (d))"])
        return (
            f"(:action {name} :parameters (?x) :precondition (and (s{stage}) {needs})"
            f" :effect (and {move} {effect(dice)} {effect(dice) if rng.random() < 0.3 else ''}))"
        )

    actions = [action(f"go{stage}", stage, True) for stage in range(3)]
    actions += [action(f"act{number}", rng.randrange(4), False) for number in range(2)]
    actions += [action("foe", rng.randrange(4), False, dice=False)]
    domain = (
        f"(define (domain road) (:constants {' '.join(ITEMS)})"
        " (:predicates (s0) (s1) (s2) (s3) (f0) (f1) (f2) (f3) (p ?x) (q ?x) (d) (broken))"
        f" (:derived (d) (exists (?x) (and {literal('?x')} {literal('?x')}))) {' '.join(actions)})"
    )
    atoms = [f"({name} {item})" for name in "pq" for item in ITEMS] + [f"(f{number})" for number in range(4)]
    init = " ".join(each for each in atoms if rng.random() < 0.4)
    extra = rng.choice(["", "", f"(exists (?x) {literal('?x')})"])
    goal = f"(and (s3) (not (broken)) {extra})"
    problem = f"(define (problem road) (:domain road) (:init (s0) {init}) (:goal {goal}))"
    where = rng.choice(["", "", f" where {literal('?x')}", f" where {literal('?y')}"])
    target = rng.choice(["any", "(act0 ?x)", "(act1 ?y) where (q ?y) else skip", "(go1 _)", "(go0 i2) else any"])
    spec = f"intend (go{rng.randrange(3)} ?x){where}: 0.25 -> {target}\nintend any: 0.1 -> any\n"
    spec += rng.choice(["", "adversary (foe)", f"adversary (foe ?x) where {literal('?x')}"])
    flag = f"(f{rng.randrange(4)})"
    formula = formula or rng.choice(["F :goal", "F :goal", f"F({flag} & X F :goal)", f"!{flag} U :goal", "X X X :goal"])
    return _loaded(domain, problem, spec, formula)


def undoable_instance(seed, formula=None):
    """Tokens move on a graph, and flags turn on and off. Some instances have a way back from everywhere, some not."""
    rng = random.Random(seed)

    def literal():
        return rng.choice(["(f{})", "(f{})", "(not (f{}))"]).format(rng.randrange(3))

    def sometimes(text, chance):
        return text if rng.random() < chance else ""

    edges = [(a, b) for a in range(3) for b in range(3) if a != b and rng.random() < 0.8]
    actions = [
        f"(:action move :parameters (?t ?a ?b) :precondition (and (at ?t ?a) (road ?a ?b) {sometimes(literal(), 0.2)})"
        f" :effect (and (not (at ?t ?a)) (at ?t ?b) {sometimes(f'(oneof (and) {literal()})', 0.3)}))",
        f"(:action foe :precondition {literal()} :effect {literal()})",
    ]
    for number in range(rng.randint(3, 7)):
        needs = f"{sometimes(literal(), 0.5)} {sometimes(f'(at t0 l{rng.randrange(3)})', 0.2)}"
        more = rng.choice(["", "", f"(when {literal()} {literal()})", f"(probabilistic 0.5 {literal()})"])
        actions.append(f"(:action set{number} :precondition (and {needs}) :effect (and {literal()} {more}))")
    domain = (
        "(define (domain tokens) (:constants t0 t1 l0 l1 l2)"
        f" (:predicates (at ?t ?l) (road ?a ?b) (f0) (f1) (f2)) {' '.join(actions)})"
    )
    init = " ".join(
        [*(f"(road l{a} l{b})" for a, b in edges), *(sometimes(f"(f{number})", 0.5) for number in range(3))]
    )
    goal = f"(and (at t0 l2) {sometimes('(at t1 l1)', 0.5)} {literal()})"
    problem = f"(define (problem tokens) (:domain tokens) (:init (at t0 l0) (at t1 l0) {init}) (:goal {goal}))"
    spec = f"intend any: {rng.choice(['0.2', '0.2', '0.9', '1'])} -> any\n{sometimes('adversary (foe)', 0.3)}"
    formula = formula or rng.choice(["F :goal"] * 4 + ["F((at t0 l1) & (f0))", "(f0) U :goal"])
    return _loaded(domain, problem, spec, formula)


def _loaded(domain, problem, spec, goal):
    sources = (Source.of(name, text) for name, text in (("domain", domain), ("problem", problem), ("spec", spec)))
    return Inputs(*sources, goal=goal, dfa="builtin").load()
