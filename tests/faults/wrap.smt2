; The high half of a product is 77.
(declare-const x (_ BitVec 16))
(declare-const y (_ BitVec 16))
(assert (= (concat (_ bv77 16) (bvmul x y)) (bvmul ((_ zero_extend 16) x) ((_ zero_extend 16) y))))
(check-sat)
