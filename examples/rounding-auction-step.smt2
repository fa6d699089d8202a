; A falling auction rounds its rate of decline first. How far is its price above the one that rounds last?
; lower-at-least 0
; upper-at-most elapsed
(set-logic ALL)
(declare-const top Int)
(declare-const bottom Int)
(declare-const length Int)
(declare-const elapsed Int)
(declare-const early Int)
(declare-const late Int)
(assert (and (<= 0 bottom top) (<= 0 elapsed length) (> length 0)))
(assert (= early (- top (* (div (- top bottom) length) elapsed))))
(assert (= late (- top (div (* (- top bottom) elapsed) length))))
(get-bounds (- early late) :over (elapsed length))
