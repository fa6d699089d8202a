; A fee in basis points is rounded down. How much does a payer save by paying in three parts?
; lower-at-least 0
; upper-at-most 2
(set-logic ALL)
(declare-const a Int)
(declare-const b Int)
(declare-const c Int)
(declare-const rate Int)
(define-fun fee ((amount Int)) Int (div (* amount rate) 10000))
(assert (and (>= a 0) (>= b 0) (>= c 0) (<= 0 rate 10000)))
(get-bounds (- (fee (+ a b c)) (fee a) (fee b) (fee c)) :over (rate))
