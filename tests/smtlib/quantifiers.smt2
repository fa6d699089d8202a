(declare-const a Real)
(declare-const b Real)

; The only model is irrational.
(push 1)
(assert (forall ((x Real)) (>= (+ (* x x) (* a x) 0.5) 0.0)))
(assert (exists ((x Real)) (and (< x 0.0) (<= (+ (* x x) (* a x) 0.5) 0.0))))
(check-sat)
(get-value (a))
(assert (> a 2.0))
(check-sat)
(pop 1)

; Alternations, and quantifiers below other connectives.
(check-sat-assuming ((forall ((x Real)) (exists ((y Real)) (= (* y y y) (+ x a))))))
(check-sat-assuming ((forall ((x Real)) (exists ((y Real)) (= (* y y) (+ x a))))))
(check-sat-assuming ((xor (< a b) (exists ((x Real)) (< a x b)))))
(check-sat-assuming ((> (ite (forall ((x Real)) (> (* x x) a)) a (- a)) 0.0)))

; The copies of a definition have witnesses of their own, in their inner quantifiers too.
(define-fun reaches ((t Real)) Bool (exists ((y Real)) (and (= y t) (exists ((z Real)) (= z y)))))
(check-sat-assuming ((reaches 1.0) (reaches 2.0)))
(define-fun some ((q Bool)) Bool (exists ((y Real)) (and q (> y 0.0))))
(check-sat-assuming ((some (not (some false)))))

; Outermost existential variables may have any sort, and Booleans may be quantified anywhere.
(declare-const v (_ BitVec 8))
(check-sat-assuming ((exists ((w (_ BitVec 8))) (= (bvadd w w) v)) (= ((_ extract 0 0) v) #b1)))
(check-sat-assuming ((not (forall ((w (_ BitVec 8))) (bvule w v)))))
(check-sat-assuming ((forall ((p Bool)) (exists ((w (_ BitVec 8))) (= w (ite p v (bvnot v)))))))
(check-sat-assuming ((forall ((p Bool)) (= v (ite p #x00 #x01)))))

; A quotient by zero is unknown but fixed.
(check-sat-assuming ((forall ((x Real)) (=> (> x a) (> (/ 1.0 x) 0.0)))))
(check-sat-assuming ((forall ((x Real)) (> (/ 1.0 x) 0.0))))
(check-sat-assuming ((forall ((x Real)) (= (/ x 0.0) x))))
(get-info :reason-unknown)

; Over the reals this would be unsatisfiable.
(check-sat-assuming ((forall ((n Int)) (distinct (* 2 n) 1))))
(get-info :reason-unknown)
(check-sat-assuming ((forall ((w (_ BitVec 8))) (bvule w v))))
(get-info :reason-unknown)
(check-sat-assuming ((forall ((w (_ BitVec 8))) (bvule w v)) (< a a)))
