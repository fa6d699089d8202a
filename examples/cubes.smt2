; Two ways to compute a difference of cubes on 256-bit words. Can they ever disagree, overflow included?
(set-logic QF_BV)
(declare-const a (_ BitVec 256))
(declare-const b (_ BitVec 256))
(declare-const gap (_ BitVec 256))
(assert (= (bvadd gap b) a))
(assert (distinct (bvsub (bvmul a a a) (bvmul b b b))
                  (bvmul gap (bvadd (bvmul a a) (bvmul a b) (bvmul b b)))))
(check-sat)
