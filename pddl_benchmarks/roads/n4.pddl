(define (problem roads-n4) (:domain roads)
  (:objects
    town1 farm1 halt1a halt1b town2 farm2 halt2a halt2b town3 farm3 halt3a halt3b town4 - place)
  (:init
    (at town1)
    (motorway town1 town2) (motorway town1 ditch) (= (toll town1) 12)
    (lane town1 farm1) (lane town1 ditch) (lane farm1 town2) (lane farm1 ditch)
    (rail town1 halt1a) (rail halt1a halt1b) (rail halt1b town2)
    (= (fare town1) 5) (= (fare halt1a) 4) (= (fare halt1b) 3)
    (motorway town2 town3) (motorway town2 ditch) (= (toll town2) 10)
    (lane town2 farm2) (lane town2 ditch) (lane farm2 town3) (lane farm2 ditch)
    (rail town2 halt2a) (rail halt2a halt2b) (rail halt2b town3)
    (= (fare town2) 4) (= (fare halt2a) 5) (= (fare halt2b) 3)
    (motorway town3 town4) (motorway town3 ditch) (= (toll town3) 9)
    (lane town3 farm3) (lane town3 ditch) (lane farm3 town4) (lane farm3 ditch)
    (rail town3 halt3a) (rail halt3a halt3b) (rail halt3b town4)
    (= (fare town3) 4) (= (fare halt3a) 5) (= (fare halt3b) 4))
  (:goal (and
    (at town4))))
