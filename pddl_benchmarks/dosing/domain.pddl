; A row of vats is filled to given marks. Pouring is quick but inexact, dripping is slow, and nothing can be drained.
(define (domain dosing)
  (:requirements :typing :non-deterministic)
  (:types vat mark)
  (:constants overflow - mark)
  (:predicates
    (level ?v - vat ?m - mark)
    (above ?m ?next - mark)             ; overflow is above the top mark, and above itself
    (neighbour ?v ?w - vat))

  (:action drip
    :parameters (?v - vat ?m ?m1 - mark)
    :precondition (and (level ?v ?m) (above ?m ?m1))
    :effect (and (not (level ?v ?m)) (level ?v ?m1)))

  (:action pour
    :parameters (?v - vat ?m ?m1 ?m2 ?m3 - mark)
    :precondition (and (level ?v ?m) (above ?m ?m1) (above ?m1 ?m2) (above ?m2 ?m3))
    :effect (and (not (level ?v ?m)) (oneof (level ?v ?m2) (level ?v ?m3)))))
