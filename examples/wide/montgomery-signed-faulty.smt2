; The signed Montgomery reduction of ML-DSA: for |a| < 2^31·q, the result is congruent to a/2^32 and |r| < q. The fault:
; the multiplier is extended as an unsigned number.
(set-logic QF_BV)
(declare-const a (_ BitVec 64))
(define-fun t0 () (_ BitVec 32) ((_ extract 31 0) (bvashr (bvsub a (bvmul ((_ zero_extend 32) (bvmul ((_ extract 31 0) a) (_ bv58728449 32))) (_ bv8380417 64))) (_ bv32 64))))
(assert (bvslt a (_ bv17996808470921216 64)))
(assert (bvslt (_ bv18428747265238630400 64) a))
(assert (not (and (and (bvslt t0 (_ bv8380417 32)) (bvslt (_ bv4286586879 32) t0)) (= (bvsrem (bvsub (bvshl ((_ sign_extend 96) t0) (_ bv32 128)) ((_ sign_extend 64) a)) (_ bv8380417 128)) (_ bv0 128)))))
(check-sat)
