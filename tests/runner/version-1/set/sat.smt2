(set-logic QF_BV) (set-info :status sat) (declare-const x (_ BitVec 4)) (assert (= (bvmul x #x3) #x1)) (check-sat)
