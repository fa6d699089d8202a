//! Terms as text: what is printed is well sorted, and reads back as the same term.

use cellring::{Answer, Op, Solver, Sort};

use super::Checked;

fn solver() -> Result<Solver, cellring::Error> {
    let solver = Solver::default();
    let sorts = [
        ("p", Sort::Bool),
        ("x", Sort::BitVec(4)),
        ("r", Sort::Real),
        ("n", Sort::Int),
        ("a b", Sort::array(Sort::Int, Sort::Int)),
        ("t!1", Sort::Real),
        ("f", Sort::function([Sort::Int, Sort::Real], Sort::Int)),
    ];
    sorts.into_iter().try_for_each(|(name, sort)| solver.declare(name, sort).map(drop))?;
    Ok(solver)
}

#[test]
fn terms_print_as_they_were_written() -> Checked {
    let solver = solver()?;
    for text in [
        "(and p (not (bvult ((_ extract 1 0) x) #b01)) (= ((_ sign_extend 1) x) (concat #b0 x)))",
        "(< (+ r (to_real n) (/ 1.0 3.0)) (/ r (- 2.0)))",
        "(= (mod (+ n 1) 3) (div (ite p 1 n) (- 2)))",
        "(<= (f 1 2.0) (to_int (* 2.0 r)))",
        "(= (store |a b| 1 2) ((as const (Array Int Int)) 0))",
        "(= (select |a b| 4) n)",
        "(< (sin real.pi) (^ r (/ 1.0 2.0)))",
        "(- r (* r r) (to_real n))",
        "(+ (- n) n)",
    ] {
        assert_eq!(solver.text(solver.parse(text)?)?, text);
    }
    for (text, printed) in [("(^ r 1)", "r"), ("(^ n 0)", "1"), ("(^ r 3)", "(* r r r)"), ("(+ n (- 3))", "(- n 3)")] {
        assert_eq!(solver.text(solver.parse(text)?)?, printed);
    }
    Ok(())
}

#[test]
fn a_bound_variable_gets_a_name_of_its_own() -> Checked {
    let solver = solver()?;
    let (r, body) = (solver.parse("r")?, solver.parse("(exists ((k Int)) (< t!1 r k))")?);
    let text = solver.text(solver.apply(Op::Forall, &[r, body])?)?;
    let bound = text.split("((").skip(1).filter_map(|rest| rest.split(' ').next());
    let shape = bound.zip(["u", "v"]).fold(text.clone(), |text, (name, short)| text.replace(name, short));
    assert_eq!(shape, "(forall ((u Real)) (exists ((v Int)) (and (< t!1 u) (< u (to_real v)))))");
    assert_eq!(solver.sort(solver.parse(&text)?)?, Sort::Bool);
    Ok(())
}

#[test]
fn a_deep_shared_term_prints_in_linear_size() -> Checked {
    let mut solver = solver()?;
    let (mut word, mut count, p) = (solver.parse("x")?, solver.number(1)?, solver.parse("p")?);
    for _ in 0..3000 {
        word = solver.apply(Op::BvAdd, &[word, solver.apply(Op::BvNot, &[word])?])?;
        count = solver.apply(Op::Ite, &[p, count, count])?;
    }
    let read = solver.apply(Op::Select, &[solver.parse("|a b|")?, count])?;
    for term in [word, read] {
        let text = solver.text(term)?;
        assert!(text.len() < 200_000 && !text.contains(".0"));
        assert_eq!(solver.parse(&text)?, term);
    }
    assert_eq!(solver.check(), Answer::Sat);
    assert_eq!(solver.value(word)?.as_u64(), Some(15));
    Ok(())
}
