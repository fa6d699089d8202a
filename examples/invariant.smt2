; i = 0, sum = 0; while (i < n) { i += 1; sum += i; } assert(2 * sum == n * (n + 1));
; The sum overflows for most n, and the property holds all the same.
(set-logic HORN)
(define-sort Byte () (_ BitVec 8))
(declare-fun loop (Byte Byte Byte) Bool)
(assert (forall ((n Byte)) (loop n #x00 #x00)))
(assert (forall ((n Byte) (i Byte) (sum Byte))
  (=> (and (loop n i sum) (bvult i n)) (loop n (bvadd i #x01) (bvadd sum i #x01)))))
(get-invariants)

(assert (forall ((n Byte) (i Byte) (sum Byte))
  (=> (and (loop n i sum) (bvuge i n)) (= (bvmul #x02 sum) (bvmul n (bvadd n #x01))))))
(check-sat)
