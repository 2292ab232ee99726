(define (problem courier-n5-o3) (:domain courier)
  (:objects
    r0-0 r0-1 r0-2 r0-3 r0-4 r1-0 r1-1 r1-2 r1-3 r1-4 r2-0 r2-1 r2-2 r2-3 r2-4 r3-0 r3-1 r3-2 r3-3 r3-4 r4-0 r4-1
    r4-2 r4-3 r4-4 - room)
  (:init
    (at r0-0)
    (door r0-0 r1-0) (door r0-0 r0-1) (door r0-1 r1-1) (door r0-1 r0-0) (door r0-1 r0-2) (door r0-2 r1-2)
    (door r0-2 r0-1) (door r0-2 r0-3) (door r0-3 r1-3) (door r0-3 r0-2) (door r0-3 r0-4) (door r0-4 r1-4)
    (door r0-4 r0-3) (door r1-0 r0-0) (door r1-0 r2-0) (door r1-0 r1-1) (door r1-1 r0-1) (door r1-1 r2-1)
    (door r1-1 r1-0) (door r1-1 r1-2) (door r1-2 r0-2) (door r1-2 r2-2) (door r1-2 r1-1) (door r1-2 r1-3)
    (door r1-3 r0-3) (door r1-3 r2-3) (door r1-3 r1-2) (door r1-3 r1-4) (door r1-4 r0-4) (door r1-4 r2-4)
    (door r1-4 r1-3) (door r2-0 r1-0) (door r2-0 r3-0) (door r2-0 r2-1) (door r2-1 r1-1) (door r2-1 r3-1)
    (door r2-1 r2-0) (door r2-1 r2-2) (door r2-2 r1-2) (door r2-2 r3-2) (door r2-2 r2-1) (door r2-2 r2-3)
    (door r2-3 r1-3) (door r2-3 r3-3) (door r2-3 r2-2) (door r2-3 r2-4) (door r2-4 r1-4) (door r2-4 r3-4)
    (door r2-4 r2-3) (door r3-0 r2-0) (door r3-0 r4-0) (door r3-0 r3-1) (door r3-1 r2-1) (door r3-1 r4-1)
    (door r3-1 r3-0) (door r3-1 r3-2) (door r3-2 r2-2) (door r3-2 r4-2) (door r3-2 r3-1) (door r3-2 r3-3)
    (door r3-3 r2-3) (door r3-3 r4-3) (door r3-3 r3-2) (door r3-3 r3-4) (door r3-4 r2-4) (door r3-4 r4-4)
    (door r3-4 r3-3) (door r4-0 r3-0) (door r4-0 r4-1) (door r4-1 r3-1) (door r4-1 r4-0) (door r4-1 r4-2)
    (door r4-2 r3-2) (door r4-2 r4-1) (door r4-2 r4-3) (door r4-3 r3-3) (door r4-3 r4-2) (door r4-3 r4-4)
    (door r4-4 r3-4) (door r4-4 r4-3))
  (:goal (and
    (at r0-0))))
