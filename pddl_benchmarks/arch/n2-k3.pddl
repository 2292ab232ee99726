(define (problem arch-n2-k3) (:domain arch)
  (:objects
    b1 b2 - block
    l1 l2 - place
    c0 c1 c2 c3 - count)
  (:init
    (at b1 storage) (at b2 storage)
    (beside l1 l2) (beside l2 l1)
    (one-less c1 c0) (one-less c2 c1) (one-less c3 c2) (moves-left c3))
  (:goal (and
    (at b1 l1) (at b2 l2))))
