; No y fits the first value that x takes.
(set-option :nra-engine nlsat)
(declare-const x Real)
(declare-const y Real)
(assert (< (+ (* (- x 5) (- x 5)) (* (- y 5) (- y 5))) 1))
(assert (> (* x x y y) 700))
(check-sat)
