; A rover crosses rough ground on a battery. Leaving a spot drains it, and a dock fills it.
(define (domain battery)
  (:requirements :typing :numeric-fluents)
  (:types spot)
  (:predicates (at ?s - spot) (next ?s ?to - spot) (dock ?s - spot))
  (:functions (charge) (capacity) (drain ?s - spot))

  (:action drive
    :parameters (?s ?to - spot)
    :precondition (and (at ?s) (next ?s ?to) (>= (charge) (drain ?s)))
    :effect (and (not (at ?s)) (at ?to) (decrease (charge) (drain ?s))))

  (:action recharge
    :parameters (?s - spot)
    :precondition (and (at ?s) (dock ?s) (< (charge) (capacity)))
    :effect (assign (charge) (capacity))))
