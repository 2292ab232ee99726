; A robot builds an arch from blocks. Nobody interferes, so the model is an MDP.
(define (domain arch-alone)
  (:requirements :adl)
  (:types block place)
  (:constants storage - place)
  (:predicates
    (at ?b - block ?p - place)
    (filled ?p - place)                 ; never true of storage, which holds any number of blocks
    (supports ?below ?above - place)
    (beside ?p ?q - place))

  (:action wait :parameters () :precondition (and) :effect (and))

  (:action move
    :parameters (?b - block ?from ?to - place)
    :precondition (and (at ?b ?from) (not (= ?from ?to)) (not (filled ?to)) (not (supports ?from ?to))
                       (forall (?p - place) (imply (supports ?from ?p) (not (filled ?p))))
                       (forall (?p - place) (imply (supports ?p ?to) (filled ?p))))
    :effect (and (not (at ?b ?from)) (not (filled ?from)) (at ?b ?to)
                 (when (not (= ?to storage)) (filled ?to)))))
