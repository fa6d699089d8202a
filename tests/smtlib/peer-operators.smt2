; Each operator that a peer prints is compared with a definition in standard terms.
(declare-const a (_ BitVec 5))
(declare-const b (_ BitVec 5))
(define-fun wide () (_ BitVec 10) (bvmul ((_ sign_extend 5) a) ((_ sign_extend 5) b)))
(check-sat-assuming ((not (and
  (= (bvudiv_i a b) (bvudiv a b)) (= (bvurem_i a b) (bvurem a b)) (= (bvsdiv_i a b) (bvsdiv a b))
  (= (bvsrem_i a b) (bvsrem a b)) (= (bvsmod_i a b) (bvsmod a b))
  (distinct (bvumul_noovfl a b) (bvumulo a b))
  (= (bvsmul_noovfl a b) (bvslt wide (_ bv16 10)))
  (distinct (and (bvsmul_noovfl a b) (bvsmul_noudfl a b)) (bvsmulo a b))
  (= (ext_rotate_left a #b00111) ((_ rotate_left 2) a))
  (= (ext_rotate_right a #b00101) a)
  (= (bvror (bvrol a b) b) a)
  (= ((_ bit2bool 4) a) (bvslt a #b00000))))))
(assert (= (ubv_to_int a) 29))
(check-sat)
(get-value (a (bv2nat a) (sbv_to_int a) ((_ int_to_bv 4) (- 3)) ((_ int2bv 6) (sbv_to_int a)) ((_ divisible 3) (sbv_to_int a))))
; A variable does not hide an operator.
(get-value ((let ((abs (- 2.0))) (abs abs))))
