//! Reads assertions as linear Horn clauses. Answers are checked against these, not against what is made of them.

use super::formula::{cases, fresh_copies, plug, with_sign};
use crate::base::budget::{Budget, Stop};
use crate::term::{Op, Sort, Term, Terms};
use crate::{HashMap, HashSet};

/// An assertion that spreads into more clauses than this is not in clausal form in any useful sense.
const MAX_CLAUSES_PER_ASSERTION: usize = 20_000;

pub struct Predicate {
    /// The declared function, or Boolean constant.
    pub symbol: Term,
    /// A variable for each argument. Invariants are formulas over these.
    pub params: Vec<Term>,
}

#[derive(Clone, PartialEq, Eq)]
pub struct Application {
    pub predicate: usize,
    pub args: Vec<Term>,
}

/// For all `vars`, `body` and `constraints` imply `head`. No body is true, and no head is false.
#[derive(Clone, Default)]
pub struct Clause {
    /// The index of the assertion that it comes from.
    pub assertion: usize,
    pub vars: Vec<Term>,
    pub body: Option<Application>,
    pub constraints: Vec<Term>,
    pub head: Option<Application>,
}

pub struct Clauses {
    pub predicates: Vec<Predicate>,
    pub clauses: Vec<Clause>,
}

impl Clauses {
    /// The predicates are those of the `declared` symbols whose result is Boolean.
    pub fn read(terms: &mut Terms, declared: &[Term], assertions: &[Term], budget: &Budget) -> Result<Clauses, Stop> {
        let has_fields = |&symbol: &Term| terms.any_part(terms.sort(symbol), Sort::is_field);
        if terms.features(assertions).fields || declared.iter().any(has_fields) {
            return Err(Stop::Incomplete("Horn clauses over finite fields are not supported"));
        }
        let mut predicates = Vec::new();
        let mut symbols = HashMap::default();
        for &symbol in declared {
            let sorts = match terms.sort(symbol) {
                Sort::Bool => Some(Default::default()),
                sort @ Sort::Function(_) => terms.signature(sort).filter(|it| it.1 == Sort::Bool).map(|it| it.0),
                _ => None,
            };
            symbols.insert(symbol, sorts.as_ref().map(|_| predicates.len()));
            if let Some(sorts) = sorts {
                predicates.push(Predicate { symbol, params: sorts.iter().map(|&sort| terms.var(sort)).collect() });
            }
        }
        let mut reader = Reader { terms, symbols, is_constraint: HashMap::default(), budget };
        let mut clauses = Vec::new();
        for (index, &assertion) in assertions.iter().enumerate() {
            clauses.extend(reader.clauses_of(index, assertion)?);
        }
        Ok(Clauses { predicates, clauses })
    }
}

struct Reader<'a> {
    terms: &'a mut Terms,
    /// Each declared symbol, with its index if it is a predicate.
    symbols: HashMap<Term, Option<usize>>,
    /// Whether a term is free of predicates and quantifiers.
    is_constraint: HashMap<Term, bool>,
    budget: &'a Budget,
}

impl Reader<'_> {
    /// Each way for the assertion to be false is one clause.
    fn clauses_of(&mut self, assertion: usize, formula: Term) -> Result<Vec<Clause>, Stop> {
        let mut finished = Vec::new();
        let mut partial = vec![(Clause { assertion, ..Clause::default() }, vec![(formula, false)])];
        while let Some((mut clause, mut pending)) = partial.pop() {
            self.budget.spend(20)?;
            if finished.len() + partial.len() > MAX_CLAUSES_PER_ASSERTION {
                return Err(Stop::Incomplete("an assertion spreads into too many Horn clauses"));
            }
            let Some((term, holds)) = pending.pop() else {
                self.check_variables(&clause)?;
                finished.push(clause);
                continue;
            };
            let (is_constraint, args) = (self.is_constraint(term)?, self.terms.args(term).to_vec());
            match (self.terms.op(term), holds) {
                _ if is_constraint => clause.constraints.push(with_sign(self.terms, term, holds)),
                (Op::Not, _) => pending.push((args[0], !holds)),
                (Op::And, true) | (Op::Or, false) => pending.extend(args.iter().rev().map(|&arg| (arg, holds))),
                (Op::Exists, true) | (Op::Forall, false) => {
                    // Two expansions of one definition share their bound variables.
                    let (bound, body) = args.split_at(args.len() - 1);
                    let fresh = fresh_copies(self.terms, bound);
                    pending.push((plug(self.terms, bound, &fresh, body)[0], holds));
                    clause.vars.extend(fresh);
                }
                (Op::Exists | Op::Forall, _) => {
                    return Err(Stop::Incomplete("a Horn clause has an existential quantifier"));
                }
                (Op::Var | Op::Apply, _) => self.add_application(&mut clause, term, holds)?,
                _ => {
                    for case in self.cases(term, holds)?.into_iter().rev() {
                        partial.push((clause.clone(), [&pending[..], &[(case, true)]].concat()));
                    }
                    continue;
                }
            }
            partial.push((clause, pending));
        }
        Ok(finished)
    }

    /// A run must fail in every interpretation, so nothing in a clause may be open to one.
    fn check_variables(&self, clause: &Clause) -> Result<(), Stop> {
        let args = clause.body.iter().chain(&clause.head).flat_map(|application| &application.args);
        let roots: Vec<Term> = args.chain(&clause.constraints).copied().collect();
        let (order, bound) = (self.terms.post_order(&roots), clause.vars.iter().collect::<HashSet<_>>());
        self.budget.spend(5 * order.len() as u64)?;
        if order.iter().any(|term| self.terms.op(*term) == Op::Var && !bound.contains(term)) {
            return Err(NOT_A_PREDICATE);
        }
        match order
            .iter()
            .any(|&term| self.terms.any_part(self.terms.sort(term), |it| matches!(it, Sort::Uninterpreted(_))))
        {
            true => Err(Stop::Incomplete("a Horn clause uses an uninterpreted sort")),
            false => Ok(()),
        }
    }

    /// The cases that are mere constraints stay together.
    fn cases(&mut self, term: Term, holds: bool) -> Result<Vec<Term>, Stop> {
        let formula = with_sign(self.terms, term, holds);
        let (mut separate, mut together) = (Vec::new(), Vec::new());
        for case in cases(self.terms, formula).ok_or(INSIDE_A_TERM)? {
            if self.is_constraint(case)? { together.push(case) } else { separate.push(case) }
        }
        if !together.is_empty() {
            separate.push(self.terms.or(&together));
        }
        Ok(separate)
    }

    fn add_application(&mut self, clause: &mut Clause, term: Term, in_body: bool) -> Result<(), Stop> {
        let (symbol, args) = match self.terms.args(term) {
            [] => (term, Vec::new()),
            [symbol, args @ ..] => (*symbol, args.to_vec()),
        };
        for &arg in &args {
            if !self.is_constraint(arg)? {
                return Err(INSIDE_A_TERM);
            }
        }
        let predicate = self.symbols.get(&symbol).copied().flatten().ok_or(NOT_A_PREDICATE)?;
        let application = Application { predicate, args };
        let (place, fault) = match in_body {
            true => (&mut clause.body, "a Horn clause is not linear: its body applies more than one predicate"),
            false => (&mut clause.head, "an assertion is not a Horn clause: it has more than one head"),
        };
        if *place.get_or_insert(application.clone()) == application { Ok(()) } else { Err(Stop::Incomplete(fault)) }
    }

    fn is_constraint(&mut self, root: Term) -> Result<bool, Stop> {
        for term in self.terms.post_order_until(&[root], |term| self.is_constraint.contains_key(&term)) {
            self.budget.spend(10)?;
            let is_constraint = match (self.terms.op(term), self.symbols.get(&term)) {
                (_, Some(None)) => return Err(NOT_A_PREDICATE),
                (Op::Forall | Op::Exists, _) | (_, Some(_)) => false,
                _ => self.terms.args(term).iter().all(|arg| self.is_constraint[arg]),
            };
            self.is_constraint.insert(term, is_constraint);
        }
        Ok(self.is_constraint[&root])
    }
}

const INSIDE_A_TERM: Stop = Stop::Incomplete("a Horn clause has a predicate or a quantifier inside a term");
const NOT_A_PREDICATE: Stop = Stop::Incomplete("a Horn clause uses a declared symbol that is not a predicate");
