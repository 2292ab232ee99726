(define (problem hospital-h4-i3-c20-k1) (:domain hospital)
  (:objects
    dock pharmacy lab uvroom - loc
    h1 h2 h3 h4 - hall
    w1 w2 w3 iso - ward
    m1 m2 - med
    s1 - sample)
  (:init
    (at dock) (charger dock) (shelf pharmacy) (uv uvroom) (can-call w1) (can-call w2)
    (= (battery) 20) (= (capacity) 20) (= (nuisance) 1)
    (= (load) 0) (= (total-cost) 0)
    (adj h1 h2) (adj h2 h1) (adj h2 h3) (adj h3 h2) (adj h3 h4) (adj h4 h3) (adj h4 h1) (adj h1 h4)
    (adj h1 w1) (adj w1 h1) (adj h2 w2) (adj w2 h2) (adj h3 w3) (adj w3 h3) (adj h4 iso) (adj iso h4)
    (adj dock h1) (adj h1 dock) (adj pharmacy h2) (adj h2 pharmacy) (adj lab h3) (adj h3 lab)
    (adj uvroom h4) (adj h4 uvroom)
    (near w1 w2) (near w2 w1) (near w2 w3) (near w3 w2)
    (in m1 pharmacy) (dest m1 iso) (in m2 pharmacy) (dest m2 w3)
    (in s1 w1) (dest s1 lab))
  (:goal (and
    (done m1) (done m2) (done s1))))
