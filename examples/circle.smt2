; Where does the parabola y = x^2 meet the unit circle, right of the axis? The answer is irrational, and exact.
(set-logic QF_NRA)
(declare-const x Real)
(declare-const y Real)
(assert (and (= (+ (* x x) (* y y)) 1) (= y (* x x)) (> x 0)))
(check-sat)
(get-value (x y))
