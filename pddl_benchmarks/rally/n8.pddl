(define (problem rally-n8) (:domain rally)
  (:objects
    j0-0 j0-1 j0-2 j1-0 j1-1 j1-2 j2-0 j2-1 j2-2 j3-0 j3-1 j3-2 j4-0 j4-1 j4-2 j5-0 j5-1 j5-2 j6-0 j6-1 j6-2 j7-0
    j7-1 j7-2 finish - junction)
  (:init
    (at j0-2)
    (road j0-0 j1-0) (road j0-0 j1-1) (road j0-1 j1-2) (road j0-2 j1-1) (road j0-2 j1-2) (road j1-0 j2-0)
    (road j1-0 j2-2) (road j1-1 j2-2) (road j1-2 j2-0) (road j1-2 j2-1) (road j1-2 j2-2) (road j2-0 j3-1)
    (road j2-0 j3-2) (road j2-1 j3-0) (road j2-1 j3-2) (road j2-2 j3-1) (road j2-2 j3-2) (road j3-0 j4-1)
    (road j3-1 j4-2) (road j3-2 j4-0) (road j3-2 j4-2) (road j4-0 j5-2) (road j4-1 j5-1) (road j4-2 j5-0)
    (road j4-2 j5-2) (road j5-0 j6-2) (road j5-1 j6-0) (road j5-1 j6-2) (road j5-2 j6-0) (road j5-2 j6-1)
    (road j6-0 j7-0) (road j6-0 j7-2) (road j6-1 j7-0) (road j6-1 j7-2) (road j6-2 j7-0) (road j6-2 j7-1)
    (road j6-2 j7-2) (road j7-0 finish) (road j7-1 finish) (road j7-2 finish)
    (gravel j1-2 j2-0) (gravel j1-2 j2-2) (gravel j2-0 j3-2) (gravel j2-1 j3-0) (gravel j2-1 j3-2)
    (gravel j3-1 j4-2) (gravel j5-1 j6-0) (gravel j5-2 j6-0)
    (tyre-at j0-0) (tyre-at j1-2) (tyre-at j2-1) (tyre-at j2-2) (tyre-at j3-0) (tyre-at j3-1) (tyre-at j4-0)
    (tyre-at j4-1) (tyre-at j5-0) (tyre-at j6-2))
  (:goal (and
    (at finish))))
