; The simplex has to refute some cases before it finds the one that holds.
(declare-const x Real)
(declare-const y Real)
(declare-const z Real)
(assert (and (> (+ x y) 2) (> (+ y z) 2) (> (+ x z) 2) (< (- x y) 9) (< (- y z) 9) (< (- z x) 9)))
(assert (or (< (+ x y z) 3) (< (+ x (* 2 y) z) 4) (< (+ x (* 3 y) (* 2 z)) 7) (< (+ x y (* 2 z)) 4)))
(assert (or (< (+ (* 2 x) y z) 4) (< (+ (* 3 x) (* 2 y) z) 7) (< (+ (* 2 x) (* 3 y) (* 3 z)) 8)))
(check-sat)
