; Zero divided by itself is not 1.
(declare-const x (_ BitVec 8))
(assert (distinct (bvudiv x x) #x01))
(check-sat)
