; In a batch auction a bid is filled in full, or pro rata if demand exceeds the lot. How much does it get?
; lower-at-least 0
; upper-at-most bid
; upper-at-most lot
(set-logic ALL)
(declare-const bid Int)
(declare-const demand Int)
(declare-const lot Int)
(declare-const filled Int)
(assert (and (<= 0 bid demand) (>= lot 0)))
(assert (or (and (<= demand lot) (= filled bid))
            (and (> demand lot) (= filled (div (* bid lot) demand)))))
(get-bounds filled :over (bid lot))
