; A lending pool compounds interest with three terms of the series of exp. How much does it undercharge?
(set-logic ALL)
(declare-const rate Real)
(declare-const years Real)
(assert (<= 0.0 rate 0.25))
(assert (<= 0.0 years 2.0))
(define-fun x () Real (* rate years))
(define-fun charged () Real (+ 1.0 x (/ (* x x) 2.0)))
(define-fun shortfall () Real (- 1.0 (/ charged (exp x))))

(get-bounds shortfall :precision 0.0001)
(check-sat-assuming ((> shortfall 0.015)))
(check-sat-assuming ((> shortfall 0.014)))
(get-value (rate years shortfall))
