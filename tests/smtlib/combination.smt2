; Theories that meet in one search.
(set-option :produce-models true)
(declare-const m Int)
(declare-const n Int)
(declare-const a (_ BitVec 256))
(declare-const b (_ BitVec 256))
(declare-fun f (Real) Real)

(echo "bv2nat keeps the order of words, and a sum may wrap")
(check-sat-assuming ((bvult a b) (>= (bv2nat a) (bv2nat b))))
(check-sat-assuming ((distinct (bv2nat (bvadd a b)) (+ (bv2nat a) (bv2nat b)))))

(echo "int2bv is a ring homomorphism, but not injective")
(check-sat-assuming ((distinct ((_ int2bv 256) (+ (* m n) m))
                               (bvmul ((_ int2bv 256) m) (bvadd ((_ int2bv 256) n) (_ bv1 256))))))
(check-sat-assuming ((= ((_ int2bv 8) m) ((_ int2bv 8) n)) (< 0 m n 258)))
(get-value (m n))

(echo "an integer is no fraction, wherever else it occurs")
(check-sat-assuming ((= (to_real m) 0.5) (bvult (bvmul a a) ((_ int2bv 256) (+ m n)))))

(echo "equalities pass from the simplex to a function and back")
(check-sat-assuming ((<= m n m) (< (f (+ 1 (f m))) (f (+ (f n) 1)))))

(echo "nested choices")
(check-sat-assuming ((> (ite (= m 1) n (ite (= m 2) (- n 1) (ite (= m 3) (+ n 1) (- n 2)))) n)))
(get-value (m))

(echo "a long distinct, true and false")
(declare-const d0 Int) (declare-const d1 Int) (declare-const d2 Int) (declare-const d3 Int)
(declare-const d4 Int) (declare-const d5 Int) (declare-const d6 Int) (declare-const d7 Int)
(declare-const d8 Int) (declare-const d9 Int) (declare-const d10 Int) (declare-const d11 Int)
(declare-const d12 Int) (declare-const d13 Int) (declare-const d14 Int) (declare-const d15 Int)
(declare-const d16 Int) (declare-const d17 Int) (declare-const d18 Int) (declare-const d19 Int)
(declare-const d20 Int) (declare-const d21 Int) (declare-const d22 Int) (declare-const d23 Int)
(declare-const d24 Int) (declare-const d25 Int) (declare-const d26 Int) (declare-const d27 Int)
(declare-const d28 Int) (declare-const d29 Int) (declare-const d30 Int) (declare-const d31 Int)
(declare-const d32 Int) (declare-const d33 Int)
(define-fun apart () Bool (distinct d0 d1 d2 d3 d4 d5 d6 d7 d8 d9 d10 d11 d12 d13 d14 d15 d16
                                    d17 d18 d19 d20 d21 d22 d23 d24 d25 d26 d27 d28 d29 d30 d31 d32 d33))
(check-sat-assuming (apart (<= d3 d30) (<= d30 d3)))
(check-sat-assuming (apart (<= d3 d30)))
(check-sat-assuming ((not apart) (< d0 d1 d2 d3 d4 d5 d6 d7 d8 d9 d10 d11 d12 d13 d14 d15 d16
                                    d17 d18 d19 d20 d21 d22 d23 d24 d25 d26 d27 d28 d29 d30 d31 d32 d33)))
(check-sat-assuming ((not apart) (< d0 d1 d2 d3 d4 d5 d6 d7 d8 d9 d10 d11 d12 d13 d14 d15 d16
                                    d17 d18 d19 d20 d21 d22 d23 d24 d25 d26 d27 d28 d29 d30 d31 d32)))
