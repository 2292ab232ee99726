"""Tiny problems with a person in them, each a domain and a problem in one text."""

from planner.api.inputs import Inputs
from planner.base.source import Source

DOOR = """
(define (domain door)
  (:predicates (hall) (stairs) (landing) (inside) (locked) (gone))
  (:action cross :precondition (hall) :effect (and (not (hall)) (stairs)))
  (:action climb :precondition (stairs) :effect (and (not (stairs)) (landing)))
  (:action enter :precondition (and (landing) (not (locked))) :effect (and (not (landing)) (inside)))
  (:action wait :effect (and))
  (:action lock :precondition (not (gone)) :effect (and (locked) (gone)))
  (:action leave :precondition (not (gone)) :effect (gone)))
(define (problem door) (:domain door) (:init (hall)) (:goal (inside)))"""

KNOCK = """
(define (domain knock)
  (:predicates (in) (hurt))
  (:action knock :precondition (not (hurt)) :effect (oneof (in) (and)))
  (:action climb :precondition (not (hurt)) :effect (probabilistic 0.6 (in) 0.4 (hurt))))
(define (problem knock) (:domain knock) (:init) (:goal (in)))"""

GUST = """
(define (domain gust)
  (:predicates (held) (heads))
  (:action toss :precondition (held) :effect (and (not (held)) (oneof (heads) (and))))
  (:action gust :effect (and (when (heads) (not (heads))) (when (not (heads)) (heads)))))
(define (problem gust) (:domain gust) (:init (held)) (:goal (heads)))"""


def instance_of(text, spec="", **options):
    domain, problem = text.split("(define (problem")
    sources = Source.of("domain", domain), Source.of("problem", "(define (problem" + problem), Source.of("spec", spec)
    return Inputs(*sources, **options).load()
