(define (problem hospital-h3-i3-c14-k1) (:domain hospital)
  (:objects
    dock pharmacy lab uvroom - loc
    h1 h2 h3 - hall
    w1 w2 iso - ward
    m1 m2 - med
    s1 - sample)
  (:init
    (at dock) (charger dock) (shelf pharmacy) (uv uvroom) (can-call w1) (can-call w2)
    (= (battery) 14) (= (capacity) 14) (= (nuisance) 1)
    (= (load) 0) (= (total-cost) 0)
    (adj h1 h2) (adj h2 h1) (adj h2 h3) (adj h3 h2) (adj h3 h1) (adj h1 h3) (adj h1 w1) (adj w1 h1)
    (adj h2 w2) (adj w2 h2) (adj h3 iso) (adj iso h3) (adj dock h1) (adj h1 dock)
    (adj pharmacy h2) (adj h2 pharmacy) (adj lab h2) (adj h2 lab) (adj uvroom h3) (adj h3 uvroom)
    (near w1 w2) (near w2 w1)
    (in m1 pharmacy) (dest m1 iso) (in m2 pharmacy) (dest m2 w2)
    (in s1 w1) (dest s1 lab))
  (:goal (and
    (done m1) (done m2) (done s1))))
