; Towns lie in a row, and three ways lead from each to the next: the motorway is the fastest, the lanes are the
; cheapest, and the train is the safest. A wrong turn on a road ends in the ditch, and nothing leads out of that.
(define (domain roads)
  (:requirements :typing :action-costs)
  (:types place)
  (:constants ditch - place)
  (:predicates (at ?p - place) (motorway ?p ?q - place) (lane ?p ?q - place) (rail ?p ?q - place))
  (:functions (total-cost) (toll ?p - place) (fare ?p - place))
  (:action speed
    :parameters (?from ?to - place)
    :precondition (and (at ?from) (motorway ?from ?to))
    :effect (and (not (at ?from)) (at ?to) (increase (total-cost) (toll ?from))))
  (:action drive
    :parameters (?from ?to - place)
    :precondition (and (at ?from) (lane ?from ?to))
    :effect (and (not (at ?from)) (at ?to) (increase (total-cost) 1)))
  (:action ride
    :parameters (?from ?to - place)
    :precondition (and (at ?from) (rail ?from ?to))
    :effect (and (not (at ?from)) (at ?to) (increase (total-cost) (fare ?from)))))
