//! A formula as clauses of sign conditions over densely numbered variables, for the engines that work in floats.

use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::num::Int;
use crate::poly::{Monomial, Poly, Power, Var};
use crate::rewrite::real::{Constraint, Relation, polarities};
use crate::term::{Op, Sort, Term, Terms};

/// Distribution stops at these sizes, where a new Boolean variable names the subformula.
const MAX_CLAUSES: usize = 16;
const MAX_LITERALS: usize = 300;

type Cnf = Vec<Vec<usize>>;

pub(super) struct Atom {
    pub constraint: Constraint,
    /// The terms of the polynomial in floats, scaled so that the largest coefficient is about 1.
    pub terms: Vec<(f64, Monomial)>,
}

/// Boolean variables are reals too, true where they are positive.
pub struct Clauses {
    pub(super) vars: Vec<Term>,
    pub(super) is_boolean: Vec<bool>,
    pub(super) atoms: Vec<Atom>,
    pub(super) clauses: Cnf,
}

#[inline]
pub(super) fn power(base: f64, exponent: u32) -> f64 {
    match exponent {
        1 => base,
        2 => base * base,
        _ => base.powi(exponent.min(1 << 30) as i32),
    }
}

impl Atom {
    fn new(constraint: Constraint) -> Atom {
        let scale = Int::power_of_two(constraint.poly.height().saturating_sub(1));
        let float = |by: &Int| crate::num::Rational::new(by.clone(), scale.clone()).to_f64();
        Atom {
            terms: constraint.poly.terms().iter().map(|(monomial, by)| (float(by), monomial.clone())).collect(),
            constraint,
        }
    }

    /// The value, and the sum of the sizes of the terms.
    #[inline]
    pub fn value(&self, point: &[f64]) -> (f64, f64) {
        self.terms.iter().fold((0.0, 0.0), |(sum, size), (coefficient, monomial)| {
            let term = monomial
                .powers()
                .iter()
                .fold(*coefficient, |product, factor| product * power(point[factor.var as usize], factor.exponent));
            (sum + term, size + term.abs())
        })
    }

    /// Whether a value satisfies the atom, up to the rounding errors to expect at this size.
    #[inline]
    pub fn accepts(&self, (value, size): (f64, f64)) -> bool {
        let noise = 1e-11 * size;
        match self.constraint.relation {
            Relation::Eq => value.abs() <= noise,
            Relation::Le => value <= noise,
            Relation::Lt => value < -noise,
        }
    }
}

impl Clauses {
    pub fn new(terms: &mut Terms, assertions: &[Term], budget: &Budget) -> Result<Clauses, Stop> {
        let mut vars = terms.vars(assertions);
        vars.sort_unstable();
        let is_boolean = vars.iter().map(|&var| terms.sort(var) == Sort::Bool).collect();
        let mut result = Clauses { vars, is_boolean, atoms: Vec::new(), clauses: Vec::new() };
        let wanted = polarities(terms, assertions);
        let mut forms: HashMap<(Term, bool), Cnf> = HashMap::default();
        for term in terms.post_order(assertions) {
            for value in [false, true]
                .into_iter()
                .filter(|&value| wanted.get(term).is_some_and(|wanted| wanted[usize::from(value)]))
            {
                let form = result.convert(terms, term, value, &forms)?;
                budget.spend(30 + 5 * form.iter().map(Vec::len).sum::<usize>() as u64)?;
                forms.insert((term, value), form);
            }
        }
        result.clauses.extend(assertions.iter().flat_map(|&assertion| forms[&(assertion, true)].clone()));
        Ok(result)
    }

    /// The clauses for a term having this value, given those for its arguments.
    fn convert(
        &mut self,
        terms: &mut Terms,
        term: Term,
        value: bool,
        forms: &HashMap<(Term, bool), Cnf>,
    ) -> Result<Cnf, Stop> {
        let form = |arg: Term, value: bool| &forms[&(arg, value)];
        let choice = |this: &mut Clauses, terms: &mut Terms, condition: Term, then: &Cnf, otherwise: &Cnf| {
            [this.any(terms, [form(condition, false), then]), this.any(terms, [form(condition, true), otherwise])]
                .concat()
        };
        let result = match (terms.op(term), &terms.args(term).to_vec()[..]) {
            (Op::Const, _) => vec![Vec::new(); usize::from(term.as_bool() != Some(value))],
            (Op::Not, &[inner]) => form(inner, !value).clone(),
            (op @ (Op::And | Op::Or), args) if (op == Op::And) == value => {
                args.iter().flat_map(|&arg| form(arg, value).clone()).collect()
            }
            (Op::And | Op::Or, args) => self.any(terms, args.iter().map(|&arg| form(arg, value))),
            (Op::Ite, &[condition, a, b]) => choice(self, terms, condition, form(a, value), form(b, value)),
            (Op::Eq, &[a, b]) if terms.sort(a) == Sort::Bool => choice(self, terms, a, form(b, value), form(b, !value)),
            (Op::Var, _) => vec![self.boolean(term, value)],
            _ => vec![self.literal(Constraint::read(terms, term)?, value)],
        };
        let fits = result.iter().map(Vec::len).sum::<usize>() <= MAX_LITERALS;
        Ok(if fits { result } else { self.name(terms, &result) })
    }

    /// The disjunction, by distribution.
    fn any<'a>(&mut self, terms: &mut Terms, forms: impl IntoIterator<Item = &'a Cnf>) -> Cnf {
        let mut product: Cnf = vec![Vec::new()];
        for form in forms {
            let form = if product.len() * form.len() > MAX_CLAUSES { &self.name(terms, form) } else { form };
            match &form[..] {
                [only] => product.iter_mut().for_each(|clause| clause.extend(only)),
                _ => {
                    product = product
                        .iter()
                        .flat_map(|left| form.iter().map(move |right| [&left[..], right].concat()))
                        .collect()
                }
            }
        }
        product
    }

    /// A new variable that implies the clauses.
    fn name(&mut self, terms: &mut Terms, form: &Cnf) -> Cnf {
        let name = terms.var(Sort::Bool);
        self.vars.push(name);
        self.is_boolean.push(true);
        let unless = self.boolean(name, false);
        self.clauses.extend(form.iter().map(|clause| [&clause[..], &unless].concat()));
        vec![self.boolean(name, true)]
    }

    fn boolean(&mut self, var: Term, value: bool) -> Vec<usize> {
        self.literal(Constraint { poly: -Poly::var(var.index() as Var), relation: Relation::Lt }, value)
    }

    fn literal(&mut self, constraint: Constraint, value: bool) -> Vec<usize> {
        let number = |power: &Power| Power {
            var: self.vars.partition_point(|var| var.index() < power.var as usize) as Var,
            ..*power
        };
        let rename = |(monomial, by): &(Monomial, Int)| {
            (Monomial::from_falling(monomial.powers().iter().map(number)), by.clone())
        };
        let constraint =
            Constraint { poly: Poly::from_terms(constraint.poly.terms().iter().map(rename).collect()), ..constraint };
        let cases = match constraint.negated() {
            _ if value => vec![constraint],
            Some(negated) => vec![negated],
            None => [-constraint.poly.clone(), constraint.poly]
                .map(|poly| Constraint { poly, relation: Relation::Lt })
                .into(),
        };
        let start = self.atoms.len();
        self.atoms.extend(cases.into_iter().map(Atom::new));
        (start..self.atoms.len()).collect()
    }

    /// The number of terms in all atoms.
    pub(super) fn size(&self) -> u64 {
        self.atoms.iter().map(|atom| atom.terms.len() as u64).sum()
    }

    /// For each variable, the atoms that have it.
    pub(super) fn occurrences(&self) -> Vec<Vec<usize>> {
        let mut lists = vec![Vec::new(); self.vars.len()];
        for (index, atom) in self.atoms.iter().enumerate() {
            atom.constraint.poly.degrees().iter().for_each(|power| lists[power.var as usize].push(index));
        }
        lists
    }

    /// For each atom, the clauses that have it.
    pub(super) fn memberships(&self) -> Vec<Vec<usize>> {
        let mut lists = vec![Vec::new(); self.atoms.len()];
        for (index, clause) in self.clauses.iter().enumerate() {
            clause.iter().for_each(|&atom| lists[atom].push(index));
        }
        lists
    }
}
