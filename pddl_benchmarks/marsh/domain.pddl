; A walker crosses a square marsh. There is a bog wherever a wet column meets a wet row.
; The two coordinates are separate atoms, so that even a large marsh has few ground actions.
(define (domain marsh)
  (:requirements :typing :negative-preconditions :conditional-effects)
  (:types column row)
  (:predicates
    (in-column ?x - column) (in-row ?y - row)
    (next-column ?x ?to - column) (next-row ?y ?to - row)
    (wet-column ?x - column) (wet-row ?y - row)
    (in-wet-column) (in-wet-row))

  (:action change-column
    :parameters (?x ?to - column)
    :precondition (and (in-column ?x) (next-column ?x ?to))
    :effect (and (not (in-column ?x)) (in-column ?to)
                 (when (wet-column ?to) (in-wet-column))
                 (when (not (wet-column ?to)) (not (in-wet-column)))))

  (:action change-row
    :parameters (?y ?to - row)
    :precondition (and (in-row ?y) (next-row ?y ?to))
    :effect (and (not (in-row ?y)) (in-row ?to)
                 (when (wet-row ?to) (in-wet-row))
                 (when (not (wet-row ?to)) (not (in-wet-row))))))
