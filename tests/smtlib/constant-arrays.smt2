; One store changes one of four places, so the array would be 2 in three of them and 0 in three.
(declare-const a (Array (_ BitVec 2) (_ BitVec 2)))
(declare-const i (_ BitVec 2))
(declare-const v (_ BitVec 2))
(assert (= (store a #b01 i) ((as const (Array (_ BitVec 2) (_ BitVec 2))) #b10)))
(check-sat)
(assert (= (store a i v) ((as const (Array (_ BitVec 2) (_ BitVec 2))) #b00)))
(check-sat)
(reset)
; With two places, each store can hide the one that does not fit.
(declare-const a (Array (_ BitVec 1) (_ BitVec 2)))
(assert (= (store a #b1 #b10) ((as const (Array (_ BitVec 1) (_ BitVec 2))) #b10)))
(assert (= (store a #b0 #b00) ((as const (Array (_ BitVec 1) (_ BitVec 2))) #b00)))
(check-sat)
