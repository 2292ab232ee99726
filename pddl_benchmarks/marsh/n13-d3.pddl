(define (problem marsh-n13-d3) (:domain marsh)
  (:objects
    x0 x1 x2 x3 x4 x5 x6 x7 x8 x9 x10 x11 x12 - column
    y0 y1 y2 y3 y4 y5 y6 y7 y8 y9 y10 y11 y12 - row)
  (:init
    (in-column x0) (in-row y0)
    (wet-column x2) (wet-column x5) (wet-column x7) (wet-column x10)
    (wet-row y2) (wet-row y4) (wet-row y8) (wet-row y10)
    (next-column x0 x1) (next-column x1 x0) (next-column x1 x2) (next-column x2 x1) (next-column x2 x3)
    (next-column x3 x2) (next-column x3 x4) (next-column x4 x3) (next-column x4 x5) (next-column x5 x4)
    (next-column x5 x6) (next-column x6 x5) (next-column x6 x7) (next-column x7 x6) (next-column x7 x8)
    (next-column x8 x7) (next-column x8 x9) (next-column x9 x8) (next-column x9 x10) (next-column x10 x9)
    (next-column x10 x11) (next-column x11 x10) (next-column x11 x12) (next-column x12 x11)
    (next-row y0 y1) (next-row y1 y0) (next-row y1 y2) (next-row y2 y1) (next-row y2 y3) (next-row y3 y2)
    (next-row y3 y4) (next-row y4 y3) (next-row y4 y5) (next-row y5 y4) (next-row y5 y6) (next-row y6 y5)
    (next-row y6 y7) (next-row y7 y6) (next-row y7 y8) (next-row y8 y7) (next-row y8 y9) (next-row y9 y8)
    (next-row y9 y10) (next-row y10 y9) (next-row y10 y11) (next-row y11 y10) (next-row y11 y12) (next-row y12 y11))
  (:goal (and
    (in-column x12) (in-row y12))))
