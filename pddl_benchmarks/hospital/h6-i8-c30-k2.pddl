(define (problem hospital-h6-i8-c30-k2) (:domain hospital)
  (:objects
    dock pharmacy lab uvroom - loc
    h1 h2 h3 h4 h5 h6 - hall
    w1 w2 w3 w4 w5 iso - ward
    m1 m2 m3 m4 - med
    s1 s2 s3 s4 - sample)
  (:init
    (at dock) (charger dock) (shelf pharmacy) (uv uvroom) (can-call w1) (can-call w2)
    (= (battery) 30) (= (capacity) 30) (= (nuisance) 2)
    (= (load) 0) (= (total-cost) 0)
    (adj h1 h2) (adj h2 h1) (adj h2 h3) (adj h3 h2) (adj h3 h4) (adj h4 h3) (adj h4 h5) (adj h5 h4)
    (adj h5 h6) (adj h6 h5) (adj h6 h1) (adj h1 h6) (adj h1 w1) (adj w1 h1) (adj h2 w2) (adj w2 h2)
    (adj h3 w3) (adj w3 h3) (adj h4 w4) (adj w4 h4) (adj h5 w5) (adj w5 h5) (adj h6 iso) (adj iso h6)
    (adj dock h1) (adj h1 dock) (adj pharmacy h2) (adj h2 pharmacy) (adj lab h4) (adj h4 lab)
    (adj uvroom h6) (adj h6 uvroom)
    (near w1 w2) (near w2 w1) (near w2 w3) (near w3 w2) (near w3 w4) (near w4 w3) (near w4 w5) (near w5 w4)
    (in m1 pharmacy) (dest m1 iso) (in m2 pharmacy) (dest m2 w5) (in m3 pharmacy) (dest m3 w4)
    (in m4 pharmacy) (dest m4 w3)
    (in s1 w1) (dest s1 lab) (in s2 w2) (dest s2 lab) (in s3 w3) (dest s3 lab) (in s4 w4) (dest s4 lab))
  (:goal (and
    (done m1) (done m2) (done m3) (done m4) (done s1) (done s2) (done s3) (done s4))))
