; After a Horn query, a predicate has the values of its invariant.
(set-logic HORN)
(declare-fun reached ((_ BitVec 8)) Bool)
(assert (reached #x00))
(assert (forall ((x (_ BitVec 8))) (=> (reached x) (reached (bvadd x #x02)))))
(assert (not (reached #x07)))
(check-sat)
(get-value ((reached #x04) (reached #x07)))
(get-value (reached))
