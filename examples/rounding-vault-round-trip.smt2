; Deposit into a vault, and redeem the new shares at once. How much is lost to rounding?
; lower-at-least 0
; upper-at-most (+ (div assets supply) 1)
(set-logic ALL)
(declare-const deposit Int)
(declare-const assets Int)
(declare-const supply Int)
(declare-const shares Int)
(declare-const back Int)
(assert (and (>= deposit 0) (> assets 0) (> supply 0)))
(assert (= shares (div (* deposit supply) assets)))
(assert (= back (div (* shares (+ assets deposit)) (+ supply shares))))
(get-bounds (- deposit back) :over (deposit assets supply))
