(define (problem marsh-n7-d3) (:domain marsh)
  (:objects
    x0 x1 x2 x3 x4 x5 x6 - column
    y0 y1 y2 y3 y4 y5 y6 - row)
  (:init
    (in-column x0) (in-row y0)
    (wet-column x2) (wet-column x5)
    (wet-row y1) (wet-row y4)
    (next-column x0 x1) (next-column x1 x0) (next-column x1 x2) (next-column x2 x1) (next-column x2 x3)
    (next-column x3 x2) (next-column x3 x4) (next-column x4 x3) (next-column x4 x5) (next-column x5 x4)
    (next-column x5 x6) (next-column x6 x5)
    (next-row y0 y1) (next-row y1 y0) (next-row y1 y2) (next-row y2 y1) (next-row y2 y3) (next-row y3 y2)
    (next-row y3 y4) (next-row y4 y3) (next-row y4 y5) (next-row y5 y4) (next-row y5 y6) (next-row y6 y5))
  (:goal (and
    (in-column x6) (in-row y6))))
