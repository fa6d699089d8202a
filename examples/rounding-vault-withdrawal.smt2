; A withdrawal burns shares, rounded up. What are the burnt shares worth beyond what was paid out?
; lower-at-least 0
; upper-at-most (div assets supply)
(set-logic ALL)
(declare-const amount Int)
(declare-const assets Int)
(declare-const supply Int)
(declare-const burnt Int)
(declare-const worth Int)
(assert (and (<= 0 amount assets) (> assets 0) (> supply 0)))
(assert (= burnt (div (+ (* amount supply) assets (- 1)) assets)))
(assert (= worth (div (* burnt assets) supply)))
(get-bounds (- worth amount) :over (assets supply))
