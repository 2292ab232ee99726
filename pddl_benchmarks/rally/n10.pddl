(define (problem rally-n10) (:domain rally)
  (:objects
    j0-0 j0-1 j0-2 j1-0 j1-1 j1-2 j2-0 j2-1 j2-2 j3-0 j3-1 j3-2 j4-0 j4-1 j4-2 j5-0 j5-1 j5-2 j6-0 j6-1 j6-2 j7-0
    j7-1 j7-2 j8-0 j8-1 j8-2 j9-0 j9-1 j9-2 finish - junction)
  (:init
    (at j0-2)
    (road j0-0 j1-1) (road j0-1 j1-0) (road j0-2 j1-2) (road j1-0 j2-0) (road j1-0 j2-2) (road j1-1 j2-2)
    (road j1-2 j2-1) (road j1-2 j2-2) (road j2-0 j3-1) (road j2-0 j3-2) (road j2-1 j3-0) (road j2-1 j3-1)
    (road j2-2 j3-0) (road j2-2 j3-2) (road j3-0 j4-0) (road j3-0 j4-1) (road j3-0 j4-2) (road j3-1 j4-1)
    (road j3-1 j4-2) (road j3-2 j4-1) (road j3-2 j4-2) (road j4-0 j5-0) (road j4-0 j5-2) (road j4-1 j5-1)
    (road j4-1 j5-2) (road j4-2 j5-0) (road j4-2 j5-1) (road j5-0 j6-0) (road j5-0 j6-1) (road j5-1 j6-2)
    (road j5-2 j6-0) (road j6-0 j7-1) (road j6-0 j7-2) (road j6-1 j7-0) (road j6-1 j7-1) (road j6-2 j7-0)
    (road j6-2 j7-2) (road j7-0 j8-0) (road j7-0 j8-1) (road j7-1 j8-1) (road j7-2 j8-2) (road j8-0 j9-1)
    (road j8-0 j9-2) (road j8-1 j9-1) (road j8-1 j9-2) (road j8-2 j9-1) (road j9-0 finish) (road j9-1 finish)
    (road j9-2 finish)
    (gravel j0-0 j1-1) (gravel j1-0 j2-2) (gravel j2-2 j3-0) (gravel j3-0 j4-0) (gravel j4-2 j5-1)
    (gravel j6-0 j7-1) (gravel j6-1 j7-0) (gravel j6-1 j7-1) (gravel j6-2 j7-2) (gravel j7-0 j8-1)
    (gravel j7-1 j8-1) (gravel j8-0 j9-1) (gravel j9-0 finish)
    (tyre-at j0-1) (tyre-at j0-2) (tyre-at j1-1) (tyre-at j1-2) (tyre-at j2-1) (tyre-at j2-2) (tyre-at j3-0)
    (tyre-at j4-0) (tyre-at j4-2) (tyre-at j5-0) (tyre-at j5-1) (tyre-at j6-0) (tyre-at j6-1) (tyre-at j7-0)
    (tyre-at j7-1) (tyre-at j8-0) (tyre-at j8-1) (tyre-at j9-2))
  (:goal (and
    (at finish))))
