//! Checks of the number and the sorts of arguments, with messages that point at the text.

use super::Result;
use super::syntax::{Expr, Items};
use crate::term::{Sort, Term, Terms};

/// The text of an application, for messages.
#[derive(Clone, Copy)]
pub(super) struct Call<'a> {
    pub head: Expr<'a>,
    pub arguments: Items<'a>,
}

impl<'a> Call<'a> {
    pub fn argument(&self, index: usize) -> Expr<'a> {
        self.arguments.clone().nth(index).unwrap_or(self.head)
    }

    pub fn check_count(&self, count: usize, least: usize, most: usize) -> Result<()> {
        let (bound, limit) = match count {
            _ if (least..=most).contains(&count) => return Ok(()),
            _ if least == most => ("", least),
            _ if count < least => ("at least ", least),
            _ => ("at most ", most),
        };
        let plural = if limit == 1 { "" } else { "s" };
        Err(self.head.error(format!("{} takes {bound}{limit} argument{plural}, not {count}", self.head.brief())))
    }

    pub fn check_sort(&self, terms: &Terms, index: usize, arg: Term, wanted: Sort) -> Result<()> {
        if terms.fits(arg, wanted) { Ok(()) } else { Err(self.wrong_sort(index, terms.declared_sort(arg), wanted)) }
    }

    pub fn check_sorts(&self, terms: &Terms, args: &[Term], wanted: &[Sort]) -> Result<()> {
        self.check_count(args.len(), wanted.len(), wanted.len())?;
        (0..args.len()).try_for_each(|index| self.check_sort(terms, index, args[index], wanted[index]))
    }

    pub fn wrong_sort(&self, index: usize, found: Sort, wanted: impl std::fmt::Display) -> super::Error {
        let cause = format!("argument {} of {} has sort {found}, expected {wanted}", index + 1, self.head.brief());
        self.argument(index).error(cause)
    }
}
