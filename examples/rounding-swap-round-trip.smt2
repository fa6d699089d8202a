; Swap on a constant-product pool, and swap the proceeds back. Is there a profit?
; upper-at-most 0
(set-logic ALL)
(declare-const x Int)
(declare-const y Int)
(declare-const paid Int)
(declare-const out Int)
(declare-const back Int)
(assert (and (> x 0) (> y 0) (>= paid 0)))
(assert (= out (div (* paid y) (+ x paid))))
(assert (= back (div (* out (+ x paid)) y)))
(get-bounds (- back paid) :over (x y paid))
