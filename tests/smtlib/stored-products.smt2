; The order of the stores does not matter, since equal indices get equal squares. That takes algebra on the lemmas.
(set-option :reproducible-resource-limit 500000)
(define-sort Word () (_ BitVec 32))
(define-fun square ((x Word)) Word (bvmul x x))
(declare-const a (Array Word Word))
(declare-const x0 Word)
(declare-const x1 Word)
(declare-const x2 Word)
(declare-const x3 Word)
(declare-const x4 Word)
(assert (distinct
  (store (store (store (store (store a x0 (square x0)) x1 (square x1)) x2 (square x2)) x3 (square x3)) x4 (square x4))
  (store (store (store (store (store a x4 (square x4)) x3 (square x3)) x2 (square x2)) x1 (square x1)) x0 (square x0))))
(check-sat)
