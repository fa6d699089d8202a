(set-logic HORN)

; Multiplication by halving. That y is halved exactly follows only from the inequalities around the remainder.
(push 1)
(declare-fun inv (Int Int Int Int Int) Bool)
(assert (forall ((a Int) (b Int)) (=> (>= b 0) (inv a b a b 0))))
(assert (forall ((a Int) (b Int) (x Int) (y Int) (z Int) (h Int))
  (=> (and (inv a b x y z) (> y 0) (<= 0 (- y (* 2 h)) 1))
      (inv a b (* 2 x) h (ite (= y (* 2 h)) z (+ z x))))))
(assert (forall ((a Int) (b Int) (x Int) (y Int) (z Int)) (=> (and (inv a b x y z) (<= y 0)) (= z (* a b)))))
(check-sat)
(pop 1)

; The sum of the first n numbers needs an equation and a bound on the counter.
(push 1)
(declare-fun inv (Int Int Int) Bool)
(assert (forall ((n Int)) (=> (>= n 0) (inv n 0 0))))
(assert (forall ((n Int) (i Int) (s Int)) (=> (and (inv n i s) (< i n)) (inv n (+ i 1) (+ s i 1)))))
(push 1)
(assert (forall ((n Int) (i Int) (s Int)) (=> (and (inv n i s) (>= i n)) (= (* 2 s) (* n (+ n 1))))))
(check-sat)
(pop 1)
(assert (forall ((n Int) (i Int) (s Int)) (=> (and (inv n i s) (>= i n)) (distinct s 21))))
(check-sat)
(pop 1)

; The inequality x <= 3y + 2 is nowhere in the clauses, and comes from a template.
(push 1)
(declare-fun inv (Int Int) Bool)
(assert (forall ((x Int)) (=> (<= 0 x 2) (inv x 0))))
(assert (forall ((x Int) (y Int) (d Int)) (=> (and (inv x y) (<= 0 d 3)) (inv (+ x d) (+ y 1)))))
(assert (forall ((x Int) (y Int)) (=> (and (inv x y) (= y 1000)) (<= x 3002))))
(check-sat)
(pop 1)

; This fails over the reals only.
(push 1)
(declare-fun inv (Int) Bool)
(assert (inv 0))
(assert (forall ((x Int) (d Int)) (=> (inv x) (inv (+ x (* 2 d))))))
(assert (forall ((x Int)) (=> (inv x) (distinct x 7))))
(check-sat)
(pop 1)
