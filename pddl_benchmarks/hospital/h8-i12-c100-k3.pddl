(define (problem hospital-h8-i12-c100-k3) (:domain hospital)
  (:objects
    dock pharmacy lab uvroom - loc
    h1 h2 h3 h4 h5 h6 h7 h8 - hall
    w1 w2 w3 w4 w5 w6 w7 iso - ward
    m1 m2 m3 m4 m5 m6 - med
    s1 s2 s3 s4 s5 s6 - sample)
  (:init
    (at dock) (charger dock) (shelf pharmacy) (uv uvroom) (can-call w1) (can-call w2)
    (= (battery) 100) (= (capacity) 100) (= (nuisance) 3)
    (= (load) 0) (= (total-cost) 0)
    (adj h1 h2) (adj h2 h1) (adj h2 h3) (adj h3 h2) (adj h3 h4) (adj h4 h3) (adj h4 h5) (adj h5 h4)
    (adj h5 h6) (adj h6 h5) (adj h6 h7) (adj h7 h6) (adj h7 h8) (adj h8 h7) (adj h8 h1) (adj h1 h8)
    (adj h1 w1) (adj w1 h1) (adj h2 w2) (adj w2 h2) (adj h3 w3) (adj w3 h3) (adj h4 w4) (adj w4 h4)
    (adj h5 w5) (adj w5 h5) (adj h6 w6) (adj w6 h6) (adj h7 w7) (adj w7 h7) (adj h8 iso) (adj iso h8)
    (adj dock h1) (adj h1 dock) (adj pharmacy h2) (adj h2 pharmacy) (adj lab h5) (adj h5 lab)
    (adj uvroom h8) (adj h8 uvroom)
    (near w1 w2) (near w2 w1) (near w2 w3) (near w3 w2) (near w3 w4) (near w4 w3) (near w4 w5) (near w5 w4)
    (near w5 w6) (near w6 w5) (near w6 w7) (near w7 w6)
    (in m1 pharmacy) (dest m1 iso) (in m2 pharmacy) (dest m2 w7) (in m3 pharmacy) (dest m3 w6)
    (in m4 pharmacy) (dest m4 w5) (in m5 pharmacy) (dest m5 w4) (in m6 pharmacy) (dest m6 w3)
    (in s1 w1) (dest s1 lab) (in s2 w2) (dest s2 lab) (in s3 w3) (dest s3 lab) (in s4 w4) (dest s4 lab)
    (in s5 w5) (dest s5 lab) (in s6 w6) (dest s6 lab))
  (:goal (and
    (done m1) (done m2) (done m3) (done m4) (done m5) (done m6) (done s1) (done s2) (done s3) (done s4) (done s5)
    (done s6))))
