; A circuit for zero-knowledge proofs tests x for zero: out = 1 - x·inverse, and x·out = 0. Could a prover choose the output?
(set-logic QF_FF)
(define-sort F () (_ FiniteField 21888242871839275222246405745257275088548364400416034343698204186575808495617))
(declare-const x F)
(declare-const out F)
(declare-const inverse F)
(declare-const other-out F)
(declare-const other-inverse F)
(define-fun is-computed ((o F) (i F)) Bool (= (ff.add o (ff.mul x i)) (as ff1 F)))
(define-fun is-checked ((o F)) Bool (= (ff.mul x o) (as ff0 F)))
(assert (and (is-computed out inverse) (is-computed other-out other-inverse) (distinct out other-out)))

; With the first constraint alone, yes.
(check-sat)

; With both, no.
(assert (and (is-checked out) (is-checked other-out)))
(check-sat)
