; A courier walks through a building. The state is only where the courier is: the goal remembers the rest.
(define (domain courier)
  (:requirements :typing)
  (:types room)
  (:predicates (at ?r - room) (door ?from ?to - room))

  (:action walk
    :parameters (?from ?to - room)
    :precondition (and (at ?from) (door ?from ?to))
    :effect (and (not (at ?from)) (at ?to))))
