; A car drives a rally on one-way roads. Gravel may puncture a tyre, and the car has room for one spare.
(define (domain rally)
  (:requirements :typing :negative-preconditions :conditional-effects :non-deterministic)
  (:types junction)
  (:predicates
    (at ?j - junction) (road ?from ?to - junction) (gravel ?from ?to - junction)
    (tyre-at ?j - junction) (has-spare) (flat))

  (:action drive
    :parameters (?from ?to - junction)
    :precondition (and (at ?from) (road ?from ?to) (not (flat)))
    :effect (and (not (at ?from)) (at ?to)
                 (oneof (and) (when (gravel ?from ?to) (flat)))))

  (:action load-spare
    :parameters (?j - junction)
    :precondition (and (at ?j) (tyre-at ?j) (not (has-spare)))
    :effect (and (not (tyre-at ?j)) (has-spare)))

  (:action change-tyre
    :parameters ()
    :precondition (and (flat) (has-spare))
    :effect (and (not (flat)) (not (has-spare)))))
