; The Taylor model of the logarithm times the exponent overflows here.
(declare-const x Real)
(assert (> x (- 1.0)))
(assert (>= (^ x x) 1.0))
(get-bounds x)
