; Irrational values are exact, in models and in get-value.
(declare-const edge Real)
(declare-const surd Real)
(assert (= (* edge edge edge) 5))
(assert (and (< surd 0) (= (^ surd 2) 7)))
(check-sat)
(get-model)
(get-value ((* edge edge edge) (+ surd 1) (/ 1 surd) (< (* edge surd) (- 4.5))))
(get-value ((to_int edge) (to_int surd) (to_int (* 1000 edge)) (is_int surd) (is_int (* surd surd))))
