//! Stands between the core, which speaks in literals, and a user's theory, which speaks in handles.

use super::theory::{Finding, Propagation};
use super::{Result, Solver, Sort, Term, Theory};
use crate::base::budget::Stop;
use crate::proof::Rule;
use crate::sat::Lit;
use crate::sat::cdcl::{self, Context};
use crate::term::{self, Model, Op, Terms, Value};
use crate::{Error, HashMap, HashSet, theory};

/// What a user's theory calls each element of its sorts.
pub(super) type ElementTexts = HashMap<Value, String>;

pub(super) struct Guest<'a> {
    pub theory: &'a mut dyn Theory,
    /// Any handle of the solver, from which others are made.
    handles: Term,
    sorts: Vec<term::Sort>,
    operators: Vec<term::Term>,
    /// For each formula that is watched from the start, a variable, and the formula that they are equivalent.
    proxies: Vec<(term::Term, Term)>,
    pub definitions: Vec<term::Term>,
    lits: HashMap<Term, Lit>,
    /// By SAT variable.
    formulas: HashMap<usize, Term>,
    /// The `ite`s of own sorts that are tied to their branches.
    choices: HashSet<term::Term>,
    assigned: Vec<(Term, bool)>,
    is_assigned: HashSet<Term>,
    level_starts: Vec<usize>,
    has_news: bool,
    pub element_texts: ElementTexts,
    pub failure: Option<Error>,
}

impl<'a> Guest<'a> {
    pub fn new(theory: &'a mut dyn Theory, solver: &Solver) -> Result<Guest<'a>> {
        let own_sort = |sort: Sort| match sort {
            Sort::Uninterpreted(_) => solver.checked_sort(&sort, 0),
            _ => Err(Error::new(format!("a theory can own only a declared sort, not {sort}"))),
        };
        let own_operator = |operator: Term| match solver.sort(operator)? {
            Sort::Function(..) => solver.own(operator),
            sort => Err(Error::new(format!("a theory's operator must be a declared function, not of sort {sort}"))),
        };
        let sorts = theory.own_sorts().into_iter().map(own_sort).collect::<Result<_>>()?;
        let operators = theory.own_operators().into_iter().map(own_operator).collect::<Result<_>>()?;
        let (mut proxies, mut definitions, mut seen) = (Vec::new(), Vec::new(), HashSet::default());
        for handle in theory.watched().into_iter().filter(|&handle| seen.insert(handle)) {
            let (formula, terms) = (solver.formula(handle)?, &mut solver.core().terms);
            let proxy = terms.var(term::Sort::Bool);
            definitions.push(terms.eq(proxy, formula));
            proxies.push((proxy, handle));
        }
        let (lits, formulas, choices, assigned, is_assigned, level_starts, element_texts) = Default::default();
        Ok(Guest {
            theory,
            handles: solver.boolean(true),
            sorts,
            operators,
            proxies,
            definitions,
            lits,
            formulas,
            choices,
            assigned,
            is_assigned,
            level_starts,
            has_news: false,
            element_texts,
            failure: None,
        })
    }

    /// Whether the theory has sorts or operators, which the engines outside the core know nothing of.
    pub fn interprets(&self) -> bool {
        !self.sorts.is_empty() || !self.operators.is_empty()
    }

    /// The watched formulas, or their negations, that are true now.
    pub fn chosen(&self, terms: &mut Terms) -> Vec<term::Term> {
        self.assigned
            .iter()
            .map(|&(formula, value)| if value { formula.term } else { terms.not(formula.term) })
            .collect()
    }

    fn handle(&self, term: term::Term) -> Term {
        Term { term, ..self.handles }
    }

    fn watch(&mut self, formula: Term, lit: Lit, context: &mut Context) {
        self.lits.insert(formula, lit);
        self.formulas.insert(lit.var(), formula);
        context.hear_both(lit);
        context.replay(lit);
    }

    /// The handle of a pure term. The theory takes an `ite` for a constant, so it gets an equation for each branch.
    fn pass(&mut self, term: term::Term, context: &mut Context) -> Term {
        if let Some([condition, then, otherwise]) = context.terms.matches(term, Op::Ite)
            && self.sorts.contains(&context.terms.sort(term))
            && self.choices.insert(term)
        {
            let condition = context.literal(condition);
            for (case, branch) in [(condition, then), (!condition, otherwise)] {
                let equation = context.terms.eq(branch, term);
                let equation = context.literal(equation);
                context.lemma(Rule::Definition, &[!case, equation]);
            }
        }
        self.handle(term)
    }

    fn equality(&self, sides: [Term; 2], context: &mut Context) -> Result<Lit> {
        let sort = |side: Term| (side.owner == self.handles.owner).then(|| context.terms.sort(side.term));
        let is_plain = |side: Term| context.terms.op(side.term) == Op::Var || self.choices.contains(&side.term);
        if !self.sorts.iter().any(|&own| sides.map(sort) == [Some(own); 2]) || !sides.into_iter().all(is_plain) {
            return Err(Error::new("a theory can equate only constants of an own sort, and terms that it was passed"));
        }
        let [a, b] = sides.map(|side| side.term);
        let equation = if a == b { term::Term::TRUE } else { context.terms.eq(a.min(b), a.max(b)) };
        Ok(context.literal(equation))
    }

    fn ask(&mut self, context: &mut Context) -> Result<()> {
        let value = |lit| context.value(lit);
        let mut propagation = Propagation { lits: &self.lits, value: &value, findings: Vec::new() };
        self.theory.propagate(&mut propagation)?;
        for (finding, mut reasons) in propagation.findings {
            let consequence = match finding {
                Finding::Conflict => None,
                Finding::Literal(lit) => Some(lit),
                Finding::Equality(sides) => Some(self.equality(sides, context)?),
            };
            match consequence {
                Some(lit) if context.value(lit) != Some(false) => context.imply(Rule::Plugin, lit, &reasons),
                _ => {
                    reasons.extend(consequence.map(|lit| !lit).filter(|lit| !reasons.contains(lit)));
                    context.conflict(Rule::Plugin, &reasons);
                }
            }
        }
        Ok(())
    }
}

impl cdcl::Theory for Guest<'_> {
    fn register(&mut self, atom: term::Term, lit: Lit, context: &mut Context) -> std::result::Result<(), Stop> {
        if let Some(sides) = context.terms.matches(atom, Op::Eq)
            && self.sorts.contains(&context.terms.sort(sides[0]))
        {
            let [left, right] = sides.map(|side| self.pass(side, context));
            // A formula that is watched from the start keeps its proxy.
            if !self.lits.contains_key(&self.handle(atom)) {
                self.watch(self.handle(atom), lit, context);
            }
            self.theory.new_equation(self.handle(atom), left, right);
        }
        Ok(())
    }

    fn assign(&mut self, lit: Lit) {
        if let Some(&formula) = self.formulas.get(&lit.var())
            && self.is_assigned.insert(formula)
        {
            self.assigned.push((formula, lit.is_positive()));
            self.theory.assign(formula, lit.is_positive());
            self.has_news = true;
        }
    }

    fn push_level(&mut self) {
        self.level_starts.push(self.assigned.len());
    }

    fn backtrack(&mut self, level: usize) {
        self.assigned.drain(self.level_starts[level]..).for_each(|(formula, _)| _ = self.is_assigned.remove(&formula));
        self.level_starts.truncate(level);
        self.theory.backtrack(self.assigned.len());
    }

    fn propagate(&mut self, context: &mut Context) -> std::result::Result<(), Stop> {
        if std::mem::take(&mut self.has_news)
            && let Err(failure) = self.ask(context)
        {
            self.failure = Some(failure);
            return Err(Stop::Incomplete("the theory failed"));
        }
        Ok(())
    }

    /// The theory sees every complete assignment: after a backjump it may have no news, and yet have more to say.
    fn final_check(&mut self, context: &mut Context) -> std::result::Result<(), Stop> {
        self.has_news = !self.assigned.is_empty();
        self.propagate(context)?;
        context.budget.poll()
    }

    /// Numbers the elements again, by the theory's texts. The e-graph has numbered them by its classes.
    fn values(&mut self, _: &Context, model: &mut Model) {
        let mut numbers = HashMap::default();
        self.element_texts.clear();
        for (&var, value) in model.values_mut() {
            if let Value::Element(sort, number) = value
                && self.sorts.contains(sort)
            {
                let (text, next) = (self.theory.element(self.handle(var)), numbers.len() as u32);
                *number = *numbers.entry((*sort, text.clone().ok_or(*number))).or_insert(next);
                self.element_texts.extend(text.map(|text| (value.clone(), text)));
            }
        }
    }
}

impl theory::Theory for Guest<'_> {
    fn start(&mut self, context: &mut Context) {
        for (proxy, formula) in std::mem::take(&mut self.proxies) {
            self.watch(formula, context.literal(proxy), context);
        }
    }

    fn define(
        &mut self,
        name: term::Term,
        meaning: term::Term,
        context: &mut Context,
    ) -> std::result::Result<(), Stop> {
        if let (Op::Apply, [operator, arguments @ ..]) =
            (context.terms.op(meaning), &context.terms.args(meaning).to_vec()[..])
            && self.operators.contains(operator)
        {
            let arguments: Vec<Term> = arguments.iter().map(|&argument| self.pass(argument, context)).collect();
            if context.terms.sort(name) == term::Sort::Bool {
                self.watch(self.handle(name), context.literal(name), context);
            }
            self.theory.new_application(self.handle(name), self.handle(*operator), &arguments);
        }
        Ok(())
    }
}
