(define (problem arch-alone-n6) (:domain arch-alone)
  (:objects
    b1 b2 b3 b4 b5 b6 - block
    l1 l2 l3 l4 l5 l6 - place)
  (:init
    (at b1 storage) (at b2 storage) (at b3 storage) (at b4 storage) (at b5 storage) (at b6 storage)
    (supports l1 l3) (supports l2 l4) (supports l3 l5) (supports l4 l5) (supports l5 l6)
    (beside l1 l2) (beside l2 l1) (beside l3 l4) (beside l4 l3))
  (:goal (and
    (at b1 l1) (at b2 l2) (at b3 l3) (at b4 l4) (at b5 l5) (at b6 l6))))
