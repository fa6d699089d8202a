; 251 times 241, which takes the gate solver some conflicts.
(set-option :bv-engine bitblast)
(declare-const x (_ BitVec 8))
(declare-const y (_ BitVec 8))
(declare-const z (_ BitVec 8))
(assert (= (bvxor (bvmul ((_ zero_extend 8) x) ((_ zero_extend 8) y)) (concat z z)) (bvxor #xec4b (concat x x))))
(assert (= (bvmul z z #x03) (bvmul x x #x03)))
(assert (= (bvadd z y) #xec))
(check-sat)
