(define (problem dosing-v2-m6) (:domain dosing)
  (:objects
    v1 v2 - vat
    m0 m1 m2 m3 m4 m5 m6 - mark)
  (:init
    (level v1 m0) (level v2 m0)
    (above m0 m1) (above m1 m2) (above m2 m3) (above m3 m4) (above m4 m5) (above m5 m6) (above m6 overflow)
    (above overflow overflow)
    (neighbour v1 v2) (neighbour v2 v1))
  (:goal (and
    (level v1 m6) (level v2 m6))))
