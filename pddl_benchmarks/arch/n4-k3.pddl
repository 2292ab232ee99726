(define (problem arch-n4-k3) (:domain arch)
  (:objects
    b1 b2 b3 b4 - block
    l1 l2 l3 l4 - place
    c0 c1 c2 c3 - count)
  (:init
    (at b1 storage) (at b2 storage) (at b3 storage) (at b4 storage)
    (supports l1 l3) (supports l2 l4)
    (beside l1 l2) (beside l2 l1) (beside l3 l4) (beside l4 l3)
    (one-less c1 c0) (one-less c2 c1) (one-less c3 c2) (moves-left c3))
  (:goal (and
    (at b1 l1) (at b2 l2) (at b3 l3) (at b4 l4))))
