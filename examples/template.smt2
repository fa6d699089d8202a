; For which coefficients is a1 y^3 + a2 y^2 + a3 x = a4 y an invariant of the loop (x, y) := (x + y^2, y + 1)?
(set-logic NRA)
(declare-const a1 Real)
(declare-const a2 Real)
(declare-const a3 Real)
(declare-const a4 Real)
(define-fun inv ((x Real) (y Real)) Bool (= (+ (* a1 y y y) (* a2 y y) (* a3 x)) (* a4 y)))
(define-fun inductive () Bool
  (and (inv 0.0 0.0)
       (forall ((x Real) (y Real)) (=> (and (inv x y) (>= x 0.0) (>= y 0.0)) (inv (+ x (* y y)) (+ y 1.0))))))

; An instance.
(assert (and inductive (= a3 6.0)))
(check-sat)
(get-value (a1 a2 a3 a4))

; The exact condition.
(get-qe inductive)
