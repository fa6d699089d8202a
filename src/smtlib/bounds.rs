//! `get-bounds`.

use super::session::{Reply, keyword};
use super::stack::Doubt;
use super::syntax::{Expr, Items};
use super::{Result, Session};
use crate::analysis::bound::{Bounds, BoundsQuery};
use crate::term::{Evaluator, Model, Op, Sort, Term};

impl Session {
    /// `None` if the command is not one of these.
    pub(super) fn bounds_command(&mut self, name: Expr, items: Items) -> Option<Result<Reply>> {
        (name.bytes() == b"get-bounds").then(|| self.get_bounds(name, items))
    }

    fn get_bounds(&mut self, place: Expr, mut items: Items) -> Result<Reply> {
        let (expr, mut elaborator) = (items.expect("a term")?, self.elaborator(&[]));
        let (term, sort) = elaborator.sorted_term(expr)?;
        elaborator.check_sort(expr, (term, sort), Sort::Real)?;
        let query = self.bounds_query(term, items)?;
        // Bounds from too few assertions still hold, but those from too many do not.
        if let Some(doubt @ Doubt::OutOfStep(_)) = self.stack.doubt() {
            return Err(place.error(format!("there are no bounds to give, because {}", doubt.summary())));
        }
        let Bounds::Found { lower, upper } = self.solver.bounds(&query) else {
            return Ok(Reply::Text("(bounds contradictory)".to_string()));
        };
        let terms = &self.solver.terms;
        let over_integers = sort == Sort::Int && query.over.iter().all(|&var| terms.is_integer(var));
        let text = |&bound: &Term| {
            let text = self.term_text(bound, &[]);
            match terms.as_rational(bound) {
                Some(_) if over_integers => format!(" {}", text.replace(".0", "")),
                _ if terms.declared_sort(bound) == Sort::Int && !over_integers => format!(" (to_real {text})"),
                _ => format!(" {text}"),
            }
        };
        let [lower, upper] = [lower, upper].map(|bounds| bounds.iter().map(text).collect::<String>());
        Ok(Reply::Text(format!("(bounds (lower{lower}) (upper{upper}))")))
    }

    fn bounds_query(&mut self, term: Term, mut items: Items) -> Result<BoundsQuery> {
        let mut query = BoundsQuery::new(term);
        let mut given = Vec::new();
        while let Some(attribute) = items.next() {
            let name = keyword(attribute)?;
            if given.contains(&name) {
                return Err(attribute.error(format!("{attribute} is given twice")));
            }
            given.push(name);
            match name {
                b":over" => {
                    let list = items.expect("a list of variables")?.list("a list of variables")?;
                    query.over = list.map(|var| self.numeric_variable(var)).collect::<Result<_>>()?;
                }
                b":depth" => {
                    let depth = items.expect("a depth")?;
                    query.depth = depth.numeral()?;
                    if !(1..=BoundsQuery::MAX_DEPTH).contains(&query.depth) {
                        return Err(depth.expected(&format!("a depth from 1 to {}", BoundsQuery::MAX_DEPTH)));
                    }
                }
                b":precision" => {
                    let precision = items.expect("a precision")?;
                    let term = self.elaborator(&[]).term_of_sort(precision, Sort::Real)?;
                    let (terms, budget) = (&self.solver.terms, self.solver.budget());
                    let value = Evaluator::default().eval(terms, &Model::default(), term, &budget).ok();
                    let value = value.and_then(|value| value.real().as_rational().cloned());
                    let value = value.filter(|value| value.is_positive() && terms.vars(&[term]).is_empty());
                    query.precision = value.ok_or_else(|| precision.expected("a positive rational number"))?;
                }
                _ => return Err(attribute.expected(":over, :depth or :precision")),
            }
        }
        Ok(query)
    }

    fn numeric_variable(&mut self, expr: Expr) -> Result<Term> {
        let var = self.elaborator(&[]).term_of_sort(expr, Sort::Real)?;
        if self.solver.terms.op(var) == Op::Var { Ok(var) } else { Err(expr.expected("a declared constant")) }
    }
}
