; A swap with a fee of 0.3% on a constant-product pool. How does the product of the reserves change?
; lower-at-least 0
(set-logic ALL)
(declare-const x Int)
(declare-const y Int)
(declare-const paid Int)
(declare-const out Int)
(assert (and (> x 0) (> y 0) (>= paid 0)))
(assert (= out (div (* 997 paid y) (+ (* 1000 x) (* 997 paid)))))
(get-bounds (- (* (+ x paid) (- y out)) (* x y)) :over (x y paid))
