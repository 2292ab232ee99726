(define (problem panel-r7-b9-l20) (:domain panel)
  (:objects
    b0 b1 b2 b3 b4 b5 b6 b7 b8 - button
    l0 l1 l2 l3 l4 l5 l6 l7 l8 l9 l10 l11 l12 l13 l14 l15 l16 l17 l18 l19 - lamp)
  (:init
    (lit l1) (lit l2) (lit l4) (lit l5) (lit l6) (lit l7) (lit l8) (lit l10) (lit l12) (lit l15) (lit l16)
    (wired b0 l0) (wired b0 l8) (wired b0 l12) (wired b0 l13) (wired b0 l16)
    (wired b1 l1) (wired b1 l10) (wired b1 l14) (wired b1 l17)
    (wired b2 l2) (wired b2 l9) (wired b2 l15) (wired b2 l18) (wired b2 l19)
    (wired b3 l3) (wired b3 l7) (wired b3 l10) (wired b3 l13) (wired b3 l15)
    (wired b4 l4) (wired b4 l7) (wired b4 l8) (wired b4 l9) (wired b4 l14)
    (wired b5 l5) (wired b5 l11) (wired b5 l16) (wired b5 l17) (wired b5 l19)
    (wired b6 l6) (wired b6 l11) (wired b6 l12) (wired b6 l18)
    (wired b7 l4) (wired b7 l6) (wired b7 l7) (wired b7 l8) (wired b7 l9) (wired b7 l11) (wired b7 l12)
    (wired b7 l14) (wired b7 l18)
    (wired b8 l2) (wired b8 l6) (wired b8 l9) (wired b8 l11) (wired b8 l12) (wired b8 l15) (wired b8 l19))
  (:goal (and
    (not (lit l0)) (not (lit l1)) (not (lit l2)) (not (lit l3)) (not (lit l4)) (not (lit l5)) (not (lit l6))
    (not (lit l7)) (not (lit l8)) (not (lit l9)) (not (lit l10)) (not (lit l11)) (not (lit l12)) (not (lit l13))
    (not (lit l14)) (not (lit l15)) (not (lit l16)) (not (lit l17)) (not (lit l18)) (not (lit l19)))))
