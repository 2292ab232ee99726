"""An errand with named requirements, small enough to work out on paper.

The way to the shop leads through the hall. There the walker may stray into the bog, into a pit with no way out, or
into a lane that leads on only through the bog.
"""

import planner

TASK = """(define (domain errand) (:predicates (at ?x) (road ?x ?y) (closed ?x) (noisy)) (:functions (energy))
  (:action go :parameters (?x ?y) :precondition (and (at ?x) (road ?x ?y) (not (closed ?y)) (>= (energy) 1))
    :effect (and (not (at ?x)) (at ?y) (decrease (energy) 1)))
  (:action shout :effect (noisy)))
(define (problem shopping) (:domain errand) (:objects home hall shop bog pit lane)
  (:init (at home) (= (energy) 9) (road home hall) (road hall shop) (road hall bog) (road hall pit) (road hall lane)
    (road lane bog) (road bog shop))
  (:goal (at shop)))"""
SHUT = "(:action shut :parameters (?x) :precondition (not (at ?x)) :effect (closed ?x))"
WITH_PEOPLE = TASK.replace("(:action shout", f"{SHUT} (:action shout")
SLIPS = "intend (go hall shop): 0.1 -> (go hall bog) 0.2 -> (go hall pit) 0.3 -> (go hall lane)"
GOAL = "require arrive: F :goal\nrequire clean: G !(at bog)\nrequire quiet: G !(noisy)"


def errand(errors=SLIPS, goal=GOAL, **options):
    return planner.Problem.from_text(
        WITH_PEOPLE if "shut" in (errors or "") else TASK, errors=errors, goal=goal, **options
    )
