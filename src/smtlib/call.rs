//! Checks of the number and the sorts of arguments, with messages that point at the text.

use super::syntax::{Expr, Items, Kind};
use super::{Error, Result, spelling};
use crate::term::{Sort, Term, Terms};

/// An application as it was written.
#[derive(Clone, Copy)]
pub(super) struct Call<'a> {
    pub head: Expr<'a>,
    pub arguments: Items<'a>,
    /// Of the arguments, as they were written.
    pub sorts: &'a [Sort],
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

    #[inline]
    pub fn check_sort(&self, terms: &Terms, index: usize, arg: Term, wanted: Sort) -> Result<()> {
        if terms.fits(arg, wanted) { Ok(()) } else { Err(self.misfit(terms, index, wanted)) }
    }

    pub fn check_sorts(&self, terms: &Terms, args: &[Term], wanted: &[Sort]) -> Result<()> {
        self.check_count(args.len(), wanted.len(), wanted.len())?;
        (0..args.len()).try_for_each(|index| self.check_sort(terms, index, args[index], wanted[index]))
    }

    /// The error for a numeral beside a bit-vector, from this argument on. It is the one to blame, wherever it stands.
    pub fn numeral_among_words(&self, terms: &Terms, first: usize) -> Option<Error> {
        let word = self.sorts[first..].iter().find(|sort| matches!(sort, Sort::BitVec(_)))?;
        let numeral = self.arguments.skip(first).position(|argument| argument.kind() == Kind::Numeral)?;
        Some(self.misfit(terms, first + numeral, *word))
    }

    pub fn misfit(&self, terms: &Terms, index: usize, wanted: Sort) -> Error {
        self.wrong_sort(terms, index, &terms.sort_text(wanted))
            .suggesting(spelling::of_numeral(self.argument(index), wanted))
    }

    pub fn wrong_sort(&self, terms: &Terms, index: usize, wanted: &str) -> Error {
        let (head, found) = (self.head.brief(), terms.sort_text(self.sorts[index]));
        self.argument(index).error(format!("argument {} of {head} has sort {found}, expected {wanted}", index + 1))
    }
}
