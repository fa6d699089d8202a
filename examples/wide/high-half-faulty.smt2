; The high half of a product from four products of half words, with no wider type. The fault: both middle products go
; into one sum, which can overflow.
(set-logic QF_BV)
(declare-const x (_ BitVec 64))
(declare-const y (_ BitVec 64))
(define-fun t0 () (_ BitVec 64) (bvlshr x (_ bv32 64)))
(define-fun t1 () (_ BitVec 64) (bvlshr y (_ bv32 64)))
(define-fun t2 () (_ BitVec 64) (bvand y (_ bv4294967295 64)))
(define-fun t3 () (_ BitVec 64) (bvand x (_ bv4294967295 64)))
(assert (not (= (bvadd (bvmul t0 t1) (bvlshr (bvadd (bvadd (bvmul t0 t2) (bvlshr (bvmul t3 t2) (_ bv32 64))) (bvmul t3 t1)) (_ bv32 64))) ((_ extract 63 0) (bvlshr (bvmul ((_ zero_extend 64) x) ((_ zero_extend 64) y)) (_ bv64 128))))))
(check-sat)
