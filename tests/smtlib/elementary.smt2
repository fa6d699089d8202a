; Queries with elementary functions whose answers are known from analysis.
(set-logic ALL)
(declare-const x Real)
(declare-const y Real)
(declare-const n Int)
(declare-const b (_ BitVec 4))

; Ranges, order and tangency: unsat.
(check-sat-assuming ((> (arctan x) 1.5708)))
(check-sat-assuming ((<= x y) (> (exp x) (exp y))))
(check-sat-assuming ((> x (- 1.0)) (> (log (+ 1.0 x)) x)))
(check-sat-assuming ((> (* x (exp (- x))) 0.3679)))
(check-sat-assuming ((<= (- 10.0) x 10.0) (> (+ (sin x) (cos x)) 1.4143)))
(check-sat-assuming ((> x 0.0) (>= (sin x) x)))
(check-sat-assuming ((< (cosh x) 1.0)))
(check-sat-assuming ((>= (abs (tanh x)) 1.0)))
(check-sat-assuming ((< (- 4.0) x 4.0) (< (abs (arctan2 x (- 3.0))) 1.0)))
(check-sat-assuming ((<= 1 n 20) (> (sin n) 0.991)))
(check-sat-assuming ((< (cos x) (- 1.0 (* x x 0.5)))))

; Identities: unsat.
(check-sat-assuming ((distinct (* (exp x) (exp y)) (exp (+ x y)))))
(check-sat-assuming ((distinct (* 4.0 (arctan 1.0)) (arccos (- 1.0)) (* 3.0 (arcsin 1.0)))))
(check-sat-assuming ((distinct (+ (^ (sin x) 2) (^ (cos x) 2)) 1.0)))
(check-sat-assuming ((> x 0.0) (distinct (exp (log x)) x)))
(check-sat-assuming ((distinct (sin (+ x real.pi)) (sin (- x)))))
(check-sat-assuming ((> (* (sec 1.0) (cos 1.0)) 1.0)))
(check-sat-assuming ((>= x 0.0) (distinct (* (sqrt x) (pow x 0.5)) x)))

; Closer than doubles can tell: unsat, then sat.
(check-sat-assuming ((< real.pi 3.14159265358979323846264338327)))
(check-sat-assuming ((< real.pi 3.14159265358979323846264338328)))

; Points, crossings and touching: sat.
(check-sat-assuming ((> (* x (exp (- x))) 0.3678)))
(check-sat-assuming ((= y (cos x)) (= x (tan y)) (< 0.0 y 1.0)))
(check-sat-assuming ((= (sin x) 1.0)))
(check-sat-assuming ((<= 1 n 20) (> (sin n) 0.99)))
(check-sat-assuming ((= (bvmul b b) #x9) (> (exp x) (ite (bvult b #x4) 1.0 2.0))))
(check-sat-assuming ((<= (- 1.0) x 1.0) (<= (- 1.0) y 1.0) (<= (* x y) 0.0) (> (- (abs (* x y)) (* x y)) (exp (- 3.0)))))

; Outside its domain a function has any value (sat), but only one (unsat).
(check-sat-assuming ((< (sqrt x) 0.0)))
(check-sat-assuming ((= x y) (< (log x) (log y))))
