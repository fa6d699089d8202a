; Eliminations whose answers are known, and formulas that have none.
(declare-const a Real)
(declare-const b Real)
(declare-const c Real)
(declare-const p Bool)
(declare-const n Int)
(declare-const v (_ BitVec 4))
(declare-fun f (Real) Real)

; Linear, quadratic and cubic.
(get-qe (exists ((x Real)) (and (< a x) (<= x b))))
(get-qe (forall ((x Real)) (> (+ (* x x) (* b x) c) 0.0)))
(get-qe (exists ((x Real)) (and (> x 1.0) (= (+ (* x x x) x) a))))

; Whitney's umbrella: the equation vanishes on a whole line where a = b = 0.
(get-qe (exists ((u Real) (w Real)) (and (= a (* u w)) (= b w) (= c (* u u)))))

; Three alternations: the limit of x^3 at a is b.
(get-qe (forall ((e Real)) (=> (> e 0.0) (exists ((d Real)) (and (> d 0.0)
  (forall ((x Real)) (=> (< (- d) (- x a) d) (< (- e) (- (* x x x) b) e))))))))

; The signs of a^2 - 2 alone cannot say this.
(get-qe (exists ((x Real)) (and (= (* x x x x x x) 8.0) (> x 0.0) (> (* a x x x x x) 8.0))))

; Booleans, ite, and terms of other theories that have no bound variable.
(get-qe (exists ((q Bool) (x Real)) (and (= q (> x 0.0)) (= (ite q x (- x)) a) (or p q))))
(get-qe (exists ((x Real)) (and (< (f a) x (to_real n)) (= v #x3))))

; A divisor that cannot be zero, and one that can.
(get-qe (exists ((x Real)) (and (> x 0.0) (= (+ x (/ 1.0 x)) a))))
(get-qe (exists ((x Real)) (= (/ 1.0 x) a)))

; A formula without quantifiers is simplified.
(get-qe (and (< (+ (* a a) (* b b)) 1.0) (or (< a 2.0) (> b 5.0))))

(get-qe (exists ((w (_ BitVec 4))) (= (bvadd w w) v)))
(get-qe (exists ((m Int)) (= (* 2 m) n)))
(get-qe (exists ((x Real)) (= (f x) a)))
(get-qe (exists ((x Real)) (= (exp x) a)))
(get-qe a)
(get-qe)
