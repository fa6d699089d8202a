; A donation raises the price of a share. How many shares fewer does the next depositor get?
; lower-at-least 0
; upper-at-most (+ (/ (* deposit supply gift) (* assets (+ assets gift))) 1)
(set-logic ALL)
(declare-const deposit Int)
(declare-const assets Int)
(declare-const supply Int)
(declare-const gift Int)
(declare-const before Int)
(declare-const after Int)
(assert (and (>= deposit 0) (> assets 0) (> supply 0) (>= gift 0)))
(assert (= before (div (* deposit supply) assets)))
(assert (= after (div (* deposit supply) (+ assets gift))))
(get-bounds (- before after) :over (deposit assets supply gift))
