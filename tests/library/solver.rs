//! Terms, the stack, models, cores, limits and misuse.

use std::time::Duration;

use cellring::{Answer, Error, Number, Op, Options, Reason, Session, Solver, Sort};

use super::Checked;

fn refused<T: std::fmt::Debug>(result: Result<T, Error>, cause: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(cause), "{message}");
}

#[test]
fn fields_have_elements_of_any_size() -> Checked {
    let (mut solver, field) = (Solver::default(), Sort::finite_field((1u128 << 127) - 1));
    let x = solver.declare("x", field.clone())?;
    let double = solver.apply(Op::FfAdd, &[x, x])?;
    solver.assert(solver.apply(Op::Eq, &[double, solver.field_element(field.clone(), 1)?])?)?;
    assert_eq!(solver.check(), Answer::Sat);
    assert_eq!(solver.value(x)?.as_number(), Some(&Number::from(1u128 << 126)));
    assert_eq!(solver.parse_sort(&field.to_string())?, solver.sort(double)?);
    refused(solver.declare("y", Sort::finite_field(91)), "not prime");
    refused(solver.field_element(Sort::Int, 1), "expected a finite field");
    refused(
        solver.apply(Op::FfMul, &[x, solver.field_element(Sort::finite_field(5), 1)?]),
        "has sort (_ FiniteField 5)",
    );
    Ok(())
}

#[test]
fn terms_outlive_the_level_that_made_them() -> Checked {
    let mut solver = Solver::default();
    solver.push();
    let x = solver.declare("x", Sort::BitVec(200))?;
    let is_last = solver.apply(Op::Eq, &[x, solver.bit_vec(200, -1)?])?;
    solver.assert(solver.apply(Op::Not, &[is_last])?)?;
    assert_eq!(solver.check_assuming(&[is_last])?, Answer::Unsat);
    solver.pop()?;
    assert_eq!(solver.declare("x", Sort::BitVec(200))?, x);
    solver.assert(is_last)?;
    assert_eq!(solver.check(), Answer::Sat);
    assert_eq!(solver.value(x)?.as_number(), Some(&format!("0x{}", "f".repeat(50)).parse()?));
    assert_eq!(solver.value(x)?.as_u64(), None);
    assert_eq!(solver.value(solver.apply(Op::Extract(63, 0), &[x])?)?.as_u64(), Some(u64::MAX));
    assert!(solver.statistics().contains(&("queries".to_string(), 2)));
    Ok(())
}

#[test]
fn real_values_are_exact() -> Checked {
    let mut solver = Solver::default();
    let [x, y] = [solver.declare("x", Sort::Real)?, solver.declare("y", Sort::Real)?];
    solver.assert(solver.parse("(and (= (* x x) 2) (> x 0))")?)?;
    solver.assert(solver.apply(Op::Eq, &[y, solver.number("-1.5/4".parse::<Number>()?)?])?)?;
    assert_eq!(solver.check(), Answer::Sat);
    let (x, y) = (solver.value(x)?, solver.value(y)?);
    let root = x.as_number().unwrap();
    assert_eq!((root.minimal_polynomial(), root.root_index()), (vec![(-2).into(), 0.into(), 1.into()], 1));
    assert!((root.to_f64() - 2f64.sqrt()).abs() < 1e-15 && root.fraction().is_none());
    assert_eq!(y.as_number().unwrap().fraction(), Some(((-3).into(), 8.into())));
    assert_eq!(y.to_string(), "(- (/ 3.0 8.0))");
    refused(solver.number(root.clone()), "irrational");
    Ok(())
}

#[test]
fn an_array_value_lists_its_entries() -> Checked {
    let mut solver = Solver::default();
    let sevens = solver.const_array(Sort::array(Sort::Int, Sort::Int), solver.number(7)?)?;
    let array = solver.apply(Op::Store, &[sevens, solver.number(-2)?, solver.number(5)?])?;
    assert_eq!(solver.check(), Answer::Sat);
    let value = solver.value(array)?;
    assert_eq!(value.to_string(), "(store ((as const (Array Int Int)) 7) (- 2) 5)");
    let entries: Vec<_> = value.entries().map(|(index, value)| (index[0].to_string(), value.as_u64())).collect();
    assert_eq!(entries, [("(- 2)".to_string(), Some(5))]);
    assert_eq!(value.default_entry().and_then(|it| it.as_u64()), Some(7));
    Ok(())
}

#[test]
fn misuse_is_an_error_and_changes_nothing() -> Checked {
    let (mut solver, other) = (Solver::default(), Solver::default());
    let (x, r) = (solver.declare("x", Sort::BitVec(8))?, solver.declare("r", Sort::Real)?);
    let f = solver.declare("f", Sort::function([Sort::Real], Sort::Bool))?;
    refused(solver.apply(Op::BvAdd, &[x, r]), "argument 2 of 'bvadd' has sort Real");
    refused(solver.apply(Op::Not, &[]), "takes 1 argument");
    refused(solver.apply(Op::Extract(8, 0), &[x]), "cannot extract");
    refused(solver.apply(Op::Repeat(0), &[x]), "width");
    refused(solver.apply(Op::Eq, &[f, f]), "can only be called");
    refused(solver.apply(Op::Call, &[f, x]), "argument 1 of 'f'");
    refused(solver.apply(Op::Call, &[x, x]), "only a declared function");
    refused(solver.apply(Op::Forall, &[solver.number(1)?, solver.boolean(true)]), "declared constants");
    refused(solver.declare("x", Sort::Real), "already declared with sort (_ BitVec 8)");
    refused(solver.declare("and", Sort::Real), "already declared");
    refused(solver.declare("a|b", Sort::Real), "cannot write");
    refused(solver.declare("y", Sort::BitVec(0)), "at least 1");
    refused(solver.declare("y", Sort::Uninterpreted("U".into())), "unknown sort");
    refused(solver.declare("y", Sort::array(Sort::Int, solver.sort(f)?)), "functions as values");
    refused(solver.declare_sort("Int"), "built in");
    refused(solver.bit_vec(8, "0.5".parse::<Number>()?), "no integer");
    refused(solver.const_array(Sort::Real, r), "array sort");
    refused(solver.parse("(let ((y x)) z)"), "unknown symbol 'z'");
    refused(solver.parse("y"), "unknown symbol 'y'");
    refused(solver.parse("x) (r"), "closes nothing");
    refused(solver.assert(x), "expected a formula");
    refused(solver.assert(other.boolean(false)), "another solver");
    refused(solver.pop(), "no pushed level");
    refused(solver.value(x), "no model");
    for text in ["", "-", "1/0", "0x", "--1", "one"] {
        refused(text.parse::<Number>(), "is no integer");
    }
    assert_eq!(solver.check(), Answer::Sat);
    refused(solver.unsat_core(), "no core");
    solver.assert(solver.boolean(true))?;
    refused(solver.value(x), "no model");
    Ok(())
}

/// To factor a product of two 128-bit primes is beyond every engine.
const FACTORING: &str = "(= (bvmul ((_ zero_extend 128) p) ((_ zero_extend 128) q))
    (bvmul (_ bv246083817437217563489123059810235671313 256) (_ bv301238764509812376450981237645098123887 256)))";

#[test]
fn limits_and_interrupts_end_only_one_query() -> Checked {
    let mut solver = Solver::default();
    let [p, q] = [solver.declare("p", Sort::BitVec(128))?, solver.declare("q", Sort::BitVec(128))?];
    let (hard, easy) = (solver.parse(FACTORING)?, solver.apply(Op::BvUlt, &[p, q])?);
    solver.options_mut().timeout = Some(Duration::from_millis(20));
    assert_eq!(solver.check_assuming(&[hard])?, Answer::Unknown(Reason::Timeout));
    solver.options_mut().timeout = None;

    let interrupter = solver.interrupter();
    assert!(!interrupter.interrupt());
    let thread = std::thread::spawn(move || {
        while !interrupter.interrupt() {
            std::thread::sleep(Duration::from_millis(5));
        }
    });
    assert_eq!(solver.check_assuming(&[hard])?, Answer::Unknown(Reason::Interrupted));
    thread.join().unwrap();
    assert_eq!(solver.check_assuming(&[easy])?, Answer::Sat);
    Ok(())
}

#[test]
fn a_solver_moves_to_another_thread_between_queries() -> Checked {
    let mut solver = Solver::default();
    let word = Sort::BitVec(8);
    let [x, r] = [solver.declare("x", word.clone())?, solver.declare("r", Sort::Real)?];
    let table = solver.declare("table", Sort::array(word.clone(), word))?;
    solver.assert(solver.parse("(= (bvmul x #x03) (select table x) #x01)")?)?;
    // From the second query on, a solver keeps its SAT solver.
    assert_eq!([solver.check(), solver.check()], [Answer::Sat, Answer::Sat]);
    let entries = solver.value(table)?;

    let elsewhere = std::thread::spawn(move || {
        assert_eq!((solver.value(x)?.as_u64(), solver.value(table)?), (Some(171), entries));
        assert_eq!(solver.check_assuming(&[solver.parse("(bvult x #x80)")?])?, Answer::Unsat);
        solver.assert(solver.parse("(and (= (* r r) 2) (> r 0))")?)?;
        assert_eq!(solver.check(), Answer::Sat);
        Ok::<_, Error>(solver)
    });
    let mut solver = elsewhere.join().unwrap()?;
    assert_eq!(solver.value(r)?.to_string(), "(root-of-with-ordering (coeffs (- 2) 0 1) 1)");
    assert_eq!(solver.check_assuming(&[solver.parse("(< r 1)")?])?, Answer::Unsat);
    Ok(())
}

#[test]
fn an_option_set_from_outside_lasts_through_reset() -> Checked {
    let (mut session, mut replies) = (Session::new(Options::default()), Vec::new());
    session.set_option("seed", "5")?;
    refused(session.set_option("seed", "many"), "expected a numeral");
    refused(session.set_option("colour", "red"), "not supported");
    session.run("(set-option :seed 6) (reset) (get-option :seed)".as_bytes(), &mut replies).unwrap();
    assert_eq!(replies, b"5\n");
    Ok(())
}
