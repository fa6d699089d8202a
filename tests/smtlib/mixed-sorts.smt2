; Bit-vectors and reals in one formula, each inside a condition of the other.
(declare-const mode (_ BitVec 2))
(declare-const x Real)
(assert (= (* x x) (ite (= mode #b11) 4 (- 1))))
(assert (= ((_ extract 0 0) mode) (ite (< x 0) #b1 #b0)))
(check-sat)
(get-model)
(assert (> (* x x x) (- 8)))
(check-sat)
