//! easy-smt and rsmt2 with their presets. Links under the peers' names must be on PATH.
//!
//! What holds: (x + 1)^2 = x^2 + 2x + 1 on words. What fails: that only 1 and -1 have the square 1.

use easy_smt::{ContextBuilder, Response};
use rsmt2::{SmtConf, SmtRes, Solver};

fn is_counterexample(x: u16) -> bool {
    x.wrapping_mul(x) == 1 && x != 1 && x != u16::MAX
}

fn with_easy_smt(builder: &mut ContextBuilder) -> std::io::Result<()> {
    let mut smt = builder.build()?;
    smt.set_logic("QF_BV")?;
    let x = smt.declare_const("x", smt.bit_vec_sort(smt.numeral(16)))?;
    let (one, square) = (smt.binary(16, 1u16), smt.bvmul(x, x));
    let next = smt.bvadd(x, one);
    smt.push()?;
    smt.assert(smt.distinct(smt.bvmul(next, next), smt.bvadd(smt.bvadd(square, x), next)))?;
    assert_eq!(smt.check()?, Response::Unsat);
    smt.pop()?;
    smt.assert(smt.and(smt.eq(square, one), smt.distinct_many([x, one, smt.bvneg(one)])))?;
    assert_eq!(smt.check()?, Response::Sat);
    let value = smt.get_value(vec![x])?[0].1;
    assert!(smt.get_u16(value).is_some_and(is_counterexample));
    Ok(())
}

fn with_rsmt2(mut conf: SmtConf) -> SmtRes<()> {
    conf.models();
    conf.incremental();
    let mut solver = Solver::new(conf, ())?;
    solver.declare_const("x", "(_ BitVec 16)")?;
    let differs = "(distinct (bvmul (bvadd x #x0001) (bvadd x #x0001)) (bvadd (bvmul x x) x x #x0001))";
    if solver.conf().style().is_z3() {
        let literal = solver.get_actlit()?;
        solver.assert_act(&literal, differs)?;
        assert!(!solver.check_sat_act([&literal])?);
        solver.de_actlit(literal)?;
    }
    solver.push(1)?;
    solver.assert(differs)?;
    assert!(!solver.check_sat()?);
    solver.pop(1)?;
    solver.assert("(and (= (bvmul x x) #x0001) (distinct x #x0001 #xffff))")?;
    assert!(solver.check_sat()?);
    let model = solver.get_model::<String, String, String>()?;
    let value = &model.iter().find(|entry| entry.0 == "x").expect("the model has x").3;
    assert!(
        u16::from_str_radix(&value[2..], if value.starts_with("#x") { 16 } else { 2 }).is_ok_and(is_counterexample)
    );
    solver.kill()
}

fn main() -> SmtRes<()> {
    with_easy_smt(ContextBuilder::new().with_z3_defaults())?;
    with_easy_smt(ContextBuilder::new().with_cvc5_defaults())?;
    [SmtConf::default_z3(), SmtConf::default_cvc4(), SmtConf::default_yices_2()].into_iter().try_for_each(with_rsmt2)
}
