//! `get-bounds`.

use super::session::{Reply, keyword};
use super::stack::Doubt;
use super::syntax::{Expr, Items};
use super::{Result, Session};
use crate::analysis::bound::{Bounds, BoundsQuery};
use crate::term::{Op, Sort, Term};

impl Session {
    pub(super) fn get_bounds(&mut self, place: Expr, mut items: Items) -> Result<Reply> {
        let (expr, mut elaborator) = (items.expect("a term")?, self.elaborator());
        let (term, sort) = elaborator.sorted_term(expr)?;
        elaborator.check_sort(expr, (term, sort), Sort::Real)?;
        let query = self.bounds_query(term, items)?;
        // Bounds from too few assertions still hold, but those from too many do not.
        if let Some(doubt @ Doubt::OutOfStep(_)) = self.stack.doubt() {
            return Err(place.error(format!("there are no bounds to give, because {}", doubt.summary())));
        }
        if self.solver.terms.features(&[&self.solver.assertions[..], &[term]].concat()).fields {
            return Err(place.error("there are no bounds to give, because get-bounds does not take finite fields"));
        }
        let Bounds::Found { lower, upper } = self.solver.bounds(&query) else {
            return Ok(Reply::Text("(bounds contradictory)".to_string()));
        };
        let terms = &self.solver.terms;
        let over_integers = sort == Sort::Int && query.over.iter().all(|&var| terms.is_integer(var));
        let text = |&bound: &Term| {
            let text = self.term_text(bound);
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
                b":depth" => query.depth = items.expect("a depth")?.numeral_up_to(BoundsQuery::MAX_DEPTH, "a depth")?,
                b":precision" => {
                    query.precision =
                        self.positive_rational(items.expect("a precision")?, "a positive rational number")?
                }
                _ => return Err(attribute.expected(":over, :depth or :precision")),
            }
        }
        Ok(query)
    }

    fn numeric_variable(&mut self, expr: Expr) -> Result<Term> {
        let var = self.elaborator().term_of_sort(expr, Sort::Real)?;
        if self.solver.terms.op(var) == Op::Var { Ok(var) } else { Err(expr.expected("a declared constant")) }
    }
}
