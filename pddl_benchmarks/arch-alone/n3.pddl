(define (problem arch-alone-n3) (:domain arch-alone)
  (:objects
    b1 b2 b3 - block
    l1 l2 l3 - place)
  (:init
    (at b1 storage) (at b2 storage) (at b3 storage)
    (supports l1 l3) (supports l2 l3)
    (beside l1 l2) (beside l2 l1))
  (:goal (and
    (at b1 l1) (at b2 l2) (at b3 l3))))
