(define (problem arch-alone-n4) (:domain arch-alone)
  (:objects
    b1 b2 b3 b4 - block
    l1 l2 l3 l4 - place)
  (:init
    (at b1 storage) (at b2 storage) (at b3 storage) (at b4 storage)
    (supports l1 l3) (supports l2 l4)
    (beside l1 l2) (beside l2 l1) (beside l3 l4) (beside l4 l3))
  (:goal (and
    (at b1 l1) (at b2 l2) (at b3 l3) (at b4 l4))))
