(define (problem roads-n2) (:domain roads)
  (:objects
    town1 farm1 halt1a halt1b town2 - place)
  (:init
    (at town1)
    (motorway town1 town2) (motorway town1 ditch) (= (toll town1) 12)
    (lane town1 farm1) (lane town1 ditch) (lane farm1 town2) (lane farm1 ditch)
    (rail town1 halt1a) (rail halt1a halt1b) (rail halt1b town2)
    (= (fare town1) 5) (= (fare halt1a) 4) (= (fare halt1b) 3))
  (:goal (and
    (at town2))))
