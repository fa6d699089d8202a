; Three masses on a chain of damped springs, with quadratic couplings. V is an energy-like function of their state.
(declare-const x Real)
(declare-const y Real)
(declare-const z Real)
(declare-const u Real)
(declare-const v Real)
(declare-const w Real)
(define-fun du () Real (+ (* (- 2.1) x) (* 0.9 y) (* (- 1.3) u) (* 0.4 x y)))
(define-fun dv () Real (+ (* 0.9 x) (* (- 1.7) y) (* 0.6 z) (* (- 1.1) v) (* 0.3 z u)))
(define-fun dw () Real (+ (* 0.6 y) (* (- 1.9) z) (* (- 1.2) w) (* 0.2 x v)))
(define-fun V () Real
  (+ (* 2.7 x x) (* 2.2 y y) (* 2.5 z z) (* (- 1.8) x y) (* (- 1.2) y z)
     (* u u) (* v v) (* w w) (* x u) (* y v) (* z w)))
(define-fun dV () Real
  (+ (* u (+ (* 5.4 x) (* (- 1.8) y) u)) (* du (+ (* 2 u) x))
     (* v (+ (* 4.4 y) (* (- 1.8) x) (* (- 1.2) z) v)) (* dv (+ (* 2 v) y))
     (* w (+ (* 5.0 z) (* (- 1.2) y) w)) (* dw (+ (* 2 w) z))))

; Up to the level 2, V is positive and falling everywhere but at rest. So from there the system comes to rest.
(assert (not (= 0 x y z u v w)))
(assert (<= V 2))
(assert (or (<= V 0) (>= dV 0)))
(check-sat)
