//! Sort expressions, `declare-sort` and `define-sort`.

use std::sync::Arc;

use super::symbols::{Refused, Symbols};
use super::syntax::Expr;
use super::{Result, spelling};
use crate::term::{Sort, Terms};

/// The widest bit-vector.
pub(super) const MAX_WIDTH: u32 = 1 << 24;

/// Sorts, unlike terms, are read by recursion.
const MAX_NESTING: usize = 200;

/// Definitions could double the size of a sort with each line.
const MAX_PARTS: usize = 400;

#[derive(Clone, PartialEq)]
pub(super) enum SortDefinition {
    Known { arity: usize, body: Template },
    Refused(Refused),
}

/// A sort in which the parameters of a definition may occur.
#[derive(Clone, PartialEq)]
pub(super) enum Template {
    Fixed(Sort),
    Parameter(usize),
    Array(Vec<Template>),
    /// With its name as written.
    Declared(String, Vec<Template>),
}

impl Template {
    fn instance(&self, arguments: &[Template]) -> Template {
        let all = |parts: &[Template]| parts.iter().map(|part| part.instance(arguments)).collect();
        match self {
            Template::Fixed(sort) => Template::Fixed(*sort),
            Template::Parameter(index) => arguments[*index].clone(),
            Template::Array(parts) => Template::Array(all(parts)),
            Template::Declared(name, parts) => Template::Declared(name.clone(), all(parts)),
        }
    }

    fn size(&self) -> usize {
        match self {
            Template::Array(parts) | Template::Declared(_, parts) => {
                1 + parts.iter().map(Template::size).sum::<usize>()
            }
            _ => 1,
        }
    }

    /// `None` if a parameter is left.
    fn sort(&self, terms: &Terms) -> Option<Sort> {
        Some(match self {
            Template::Fixed(sort) => *sort,
            Template::Parameter(_) => return None,
            Template::Array(parts) => terms.array_sort(parts[0].sort(terms)?, parts[1].sort(terms)?),
            Template::Declared(name, parts) if parts.is_empty() => terms.uninterpreted_sort(name),
            Template::Declared(name, parts) => {
                let parts =
                    parts.iter().map(|part| Some(terms.sort_text(part.sort(terms)?))).collect::<Option<Vec<_>>>()?;
                terms.uninterpreted_sort(&format!("({name} {})", parts.join(" ")))
            }
        })
    }
}

pub(super) fn width(place: Expr, bits: u64) -> Result<u32> {
    match u32::try_from(bits) {
        Ok(0) => Err(place.error("a bit-vector needs a width of at least 1")),
        Ok(bits @ ..=MAX_WIDTH) => Ok(bits),
        _ => Err(place.error(format!("the width {bits} is above the limit of {MAX_WIDTH} bits"))),
    }
}

fn check_parts(place: Expr, parts: usize) -> Result<()> {
    if parts > MAX_PARTS {
        return Err(place.error(format!("the sort here is above the limit of {MAX_PARTS} parts")));
    }
    Ok(())
}

/// An array sort that is not written out, from two sorts that are within the limits.
pub(super) fn array_sort(terms: &Terms, place: Expr, index: Sort, element: Sort) -> Result<Sort> {
    fn parts(terms: &Terms, sort: Sort) -> usize {
        terms.signature(sort).map_or(1, |(indices, element)| 1 + parts(terms, indices[0]) + parts(terms, element))
    }
    check_parts(place, 1 + parts(terms, index) + parts(terms, element)).map(|()| terms.array_sort(index, element))
}

impl Symbols {
    pub fn sort(&self, terms: &Terms, expr: Expr) -> Result<Sort> {
        self.template(expr, &[], 0)?.sort(terms).ok_or_else(|| expr.expected("a sort"))
    }

    /// The sort of each `(name sort)` of the list.
    pub fn variable_sorts(&self, terms: &Terms, list: Expr) -> Result<Vec<Sort>> {
        let sort =
            |pair: Expr| self.sort(terms, pair.list("a variable and its sort")?.exactly(["a variable", "a sort"])?[1]);
        list.list("a list of variables")?.map(sort).collect()
    }

    pub fn define_sort(&mut self, symbol: Expr, parameters: Expr, body: Expr) -> Result<()> {
        let parameters = parameters.list("a list of sort parameters")?.map(Expr::name).collect::<Result<Vec<_>>>()?;
        let body = self.template(body, &parameters, 0)?;
        self.add_sort(symbol, SortDefinition::Known { arity: parameters.len(), body })
    }

    pub fn declare_sort(&mut self, symbol: Expr, arity: u8) -> Result<()> {
        // `S` and `|S|` are one sort, which keeps the spelling that it had first.
        let spelling = self.declared_sort(symbol.name()?).map_or_else(|| symbol.to_string(), |(known, _)| known.into());
        let body = Template::Declared(spelling, (0..arity.into()).map(Template::Parameter).collect());
        self.add_sort(symbol, SortDefinition::Known { arity: arity.into(), body })
    }

    /// A script may take over `Int` and `Array`, and `Real` unless its logic has reals.
    fn is_sort_taken(&self, name: &[u8]) -> bool {
        match self.sorts.get(name) {
            Some(SortDefinition::Refused(refused)) => refused.is_taken,
            Some(_) => !self.leftover_sorts.contains(name),
            None => name == b"Bool" || (name == b"Real" && self.logic.has_reals),
        }
    }

    fn add_sort(&mut self, symbol: Expr, definition: SortDefinition) -> Result<()> {
        let name = symbol.name()?;
        if self.is_sort_taken(name) {
            let error = symbol.error(format!("the sort {} is already defined", symbol.brief()));
            return Err(error.harmless_if(self.sort_definition(name) == Some(definition)));
        }
        self.replace_sort(name, definition);
        Ok(())
    }

    /// Makes later uses of the name an error.
    pub fn refuse_sort(&mut self, name: &[u8], cause: &Arc<str>) {
        let refused = Refused { cause: Arc::clone(cause), is_taken: self.is_sort_taken(name) };
        self.replace_sort(name, SortDefinition::Refused(refused));
    }

    fn replace_sort(&mut self, name: &[u8], definition: SortDefinition) {
        let before = self.sorts.insert(name.into(), definition);
        self.sort_names.push((name.into(), before, self.leftover_sorts.remove(name)));
    }

    /// The commands that declare the uninterpreted sorts.
    pub fn sort_declarations(&self) -> impl Iterator<Item = String> {
        let names = self.sort_names.iter().filter(|(_, before, _)| before.is_none());
        names
            .filter_map(|(name, ..)| self.declared_sort(name))
            .map(|(name, arity)| format!("(declare-sort {name} {arity})"))
    }

    /// The spelling and the arity, if the name is that of an uninterpreted sort and no alias for one.
    fn declared_sort(&self, name: &[u8]) -> Option<(&str, usize)> {
        let SortDefinition::Known { arity, body: Template::Declared(written, _) } = self.sorts.get(name)? else {
            return None;
        };
        (written.trim_matches('|').as_bytes() == name).then_some((written, *arity))
    }

    fn sort_definition(&self, name: &[u8]) -> Option<SortDefinition> {
        let fixed = |sort| Some(SortDefinition::Known { arity: 0, body: Template::Fixed(sort) });
        match (self.sorts.get(name), name) {
            (Some(definition), _) => Some(definition.clone()),
            (_, b"Bool") => fixed(Sort::Bool),
            (_, b"Real") => fixed(Sort::Real),
            (_, b"Int") => {
                self.mentions_int.set(true);
                fixed(Sort::Int)
            }
            (_, b"Array") => {
                Some(SortDefinition::Known { arity: 2, body: Template::Array([0, 1].map(Template::Parameter).into()) })
            }
            _ => None,
        }
    }

    fn template(&self, expr: Expr, parameters: &[&[u8]], depth: usize) -> Result<Template> {
        if depth > MAX_NESTING {
            return Err(expr.error(format!("this sort is nested deeper than the limit of {MAX_NESTING} levels")));
        }
        let mut arguments = expr.items();
        let head = arguments.as_mut().map_or(Ok(expr), |items| items.expect("a sort"))?;
        if let (b"_", Some(mut items)) = (head.bytes(), arguments) {
            let name = items.expect("the name of a sort")?;
            if name.name()? != b"BitVec" {
                return Err(self.unknown_sort(name));
            }
            let [bits] = items.exactly(["a width"])?;
            return Ok(Template::Fixed(Sort::BitVec(width(bits, bits.numeral()?)?)));
        }
        let name = head.name().map_err(|_| head.expected("a sort"))?;
        if let (Some(index), None) = (parameters.iter().position(|&parameter| parameter == name), arguments) {
            return Ok(Template::Parameter(index));
        }
        let (arity, body) = match self.sort_definition(name) {
            Some(SortDefinition::Known { arity, body }) => (arity, body),
            Some(SortDefinition::Refused(refused)) => return Err(refused.error(head)),
            None => return Err(spelling::of_bit_vector_sort(expr, head).unwrap_or_else(|| self.unknown_sort(head))),
        };
        let arguments = arguments.into_iter().flatten().map(|argument| self.template(argument, parameters, depth + 1));
        let arguments = arguments.collect::<Result<Vec<_>>>()?;
        if arguments.len() != arity {
            return Err(head.error(format!("the sort {} takes {arity} arguments", head.brief())));
        }
        let instance = body.instance(&arguments);
        check_parts(expr, instance.size()).map(|()| instance)
    }
}
