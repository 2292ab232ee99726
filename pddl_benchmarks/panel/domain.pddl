; Each button of a panel toggles the lamps that it is wired to. States are wide: any two lamps may be lit together.
(define (domain panel)
  (:requirements :typing :negative-preconditions :conditional-effects)
  (:types button lamp)
  (:predicates (lit ?l - lamp) (wired ?b - button ?l - lamp))

  (:action press
    :parameters (?b - button)
    :precondition (and)
    :effect (forall (?l - lamp)
              (and (when (and (wired ?b ?l) (lit ?l)) (not (lit ?l)))
                   (when (and (wired ?b ?l) (not (lit ?l))) (lit ?l))))))
