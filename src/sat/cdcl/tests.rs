//! The loop against brute force, with a theory that decides by enumeration.

use super::*;
use crate::base::stats::Stats;
use crate::term::random::{Generator, all_models, brute_force, holds};
use crate::term::{Outcome, Sort};

struct Enumeration {
    models: Vec<Model>,
    atoms: Vec<(Term, Lit)>,
    trail: Vec<Lit>,
    level_starts: Vec<usize>,
    eager: bool,
    splits_left: u32,
    found: Model,
}

impl Enumeration {
    fn satisfy(&self, terms: &Terms, lits: &[Lit]) -> Option<&Model> {
        self.models.iter().find(|model| {
            let agrees = |&(atom, lit): &(Term, Lit)| !lits.contains(&lit.signed(!holds(terms, &[atom], model)));
            self.atoms.iter().all(agrees)
        })
    }
}

impl Theory for Enumeration {
    fn register(&mut self, atom: Term, lit: Lit, context: &mut Context) -> Result<(), Stop> {
        context.budget.spend(100)?;
        self.atoms.push((atom, lit));
        Ok(())
    }

    fn assign(&mut self, lit: Lit) {
        self.trail.push(lit);
    }

    fn push_level(&mut self) {
        self.level_starts.push(self.trail.len());
    }

    fn backtrack(&mut self, level: usize) {
        self.trail.truncate(self.level_starts[level]);
        self.level_starts.truncate(level);
    }

    fn propagate(&mut self, context: &mut Context) -> Result<(), Stop> {
        assert!(self.trail.iter().all(|&lit| context.value(lit) == Some(true)));
        for lit in self.atoms.iter().flat_map(|&(_, lit)| [lit, !lit]).filter(|_| self.eager) {
            if self.satisfy(context.terms, &[&self.trail[..], &[!lit]].concat()).is_none() {
                context.imply(Rule::Plugin, lit, &self.trail);
            }
        }
        Ok(())
    }

    fn final_check(&mut self, context: &mut Context) -> Result<(), Stop> {
        context.budget.spend(100)?;
        if self.splits_left > 0 {
            self.splits_left -= 1;
            context.new_lit();
            return Ok(());
        }
        let relevant = context.relevant(&[]);
        assert!(relevant.iter().all(|lit| self.trail.contains(lit)));
        match self.satisfy(context.terms, &relevant) {
            Some(model) => self.found = model.clone(),
            None => context.conflict(Rule::Plugin, &relevant),
        }
        Ok(())
    }

    fn values(&mut self, _: &Context, model: &mut Model) {
        model.absorb(self.found.clone());
    }
}

#[test]
fn agrees_with_brute_force_in_small_slices() {
    let mut answers = [0, 0];
    for seed in 0..400 {
        let mut terms = Terms::default();
        let mut generator =
            Generator::new(&mut terms, seed, &[Sort::BitVec(2), Sort::BitVec(2), Sort::Bool, Sort::Bool]);
        generator.bv_ops.retain(|&op| op != crate::term::Op::Ite);
        let assertions = [(); 4].map(|()| generator.term(&mut terms, Sort::Bool, 4));
        let theory = Enumeration {
            models: all_models(&terms, &generator.vars[..2]),
            atoms: Vec::new(),
            trail: Vec::new(),
            level_starts: Vec::new(),
            eager: seed % 2 == 0,
            splits_left: seed as u32 % 3,
            found: Model::default(),
        };
        let mut cdcl = Cdcl::new(theory, &terms, &assertions, seed);
        let run = |round: u64| cdcl.run(&mut terms, &Budget::unlimited().slice(200 * round), &mut Stats::default());
        match (1..).map(run).find(|result| !matches!(result, Err(Stop::Work))).unwrap().unwrap() {
            Outcome::Sat(model) => {
                assert!(holds(&terms, &assertions, &model), "seed {seed}");
                answers[0] += 1;
            }
            Outcome::Unsat => {
                assert!(brute_force(&terms, &assertions).is_none(), "seed {seed}");
                answers[1] += 1;
            }
        }
    }
    assert!(answers.iter().all(|&count| count > 50), "{answers:?}");
}
