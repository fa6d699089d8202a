; A product modulo 2^64 - 2^32 + 1, reduced by additions alone. The fault: the borrow, which one product in four billion
; has, is not corrected.
(set-logic QF_BV)
(declare-const a (_ BitVec 64))
(declare-const b (_ BitVec 64))
(define-fun t0 () (_ BitVec 128) (bvmul ((_ zero_extend 64) a) ((_ zero_extend 64) b)))
(define-fun t1 () (_ BitVec 64) ((_ extract 63 0) t0))
(define-fun t2 () (_ BitVec 64) ((_ extract 63 0) (bvlshr t0 (_ bv64 128))))
(define-fun t3 () (_ BitVec 64) (bvsub t1 (bvlshr t2 (_ bv32 64))))
(define-fun t4 () (_ BitVec 64) (bvadd t3 (bvmul (bvand t2 (_ bv4294967295 64)) (_ bv4294967295 64))))
(define-fun t5 () (_ BitVec 64) (bvadd t4 (bvmul (ite (bvult t4 t3) (_ bv1 64) (_ bv0 64)) (_ bv4294967295 64))))
(assert (not (= ((_ zero_extend 64) (ite (bvult t5 (_ bv18446744069414584321 64)) t5 (bvsub t5 (_ bv18446744069414584321 64)))) (bvurem (concat t2 t1) (_ bv18446744069414584321 128)))))
(check-sat)
