//! Sort expressions, `declare-sort` and `define-sort`.

use super::symbols::{Refused, Symbols};
use super::syntax::Expr;
use super::{Result, literals, spelling};
use crate::term::{Sort, Terms, check_sort_size, checked_width};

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

pub(super) fn built_in_sorts() -> [(&'static str, SortDefinition); 4] {
    let fixed = |sort| SortDefinition::Known { arity: 0, body: Template::Fixed(sort) };
    let array = SortDefinition::Known { arity: 2, body: Template::Array([0, 1].map(Template::Parameter).into()) };
    [("Bool", fixed(Sort::Bool)), ("Int", fixed(Sort::Int)), ("Real", fixed(Sort::Real)), ("Array", array)]
}

pub(super) fn width(place: Expr, bits: u64) -> Result<u32> {
    checked_width(bits).map_err(|cause| place.error(cause))
}

impl Symbols {
    pub(super) fn sort(&self, terms: &Terms, expr: Expr) -> Result<Sort> {
        self.template(terms, expr, &[], 0)?.sort(terms).ok_or_else(|| expr.expected("a sort"))
    }

    pub(super) fn define_sort(&mut self, terms: &Terms, symbol: Expr, parameters: Expr, body: Expr) -> Result<()> {
        let parameters = parameters.list("a list of sort parameters")?.map(Expr::name).collect::<Result<Vec<_>>>()?;
        let body = self.template(terms, body, &parameters, 0)?;
        self.add_sort(symbol, SortDefinition::Known { arity: parameters.len(), body })
    }

    pub(super) fn declare_sort(&mut self, symbol: Expr, arity: u8) -> Result<()> {
        // `S` and `|S|` are one sort, which keeps the spelling that it had first.
        let spelling = self.declared_sort(symbol.name()?).map_or_else(|| symbol.to_string(), |(known, _)| known.into());
        let body = Template::Declared(spelling, (0..arity.into()).map(Template::Parameter).collect());
        self.add_sort(symbol, SortDefinition::Known { arity: arity.into(), body })
    }

    fn add_sort(&mut self, symbol: Expr, definition: SortDefinition) -> Result<()> {
        let name = symbol.name()?;
        if self.is_sort_taken(name) {
            let error = symbol.error(format!("the sort {} is already defined", symbol.brief()));
            return Err(error.harmless_if(self.sort_definition(name) == Some(&definition)));
        }
        self.replace_sort(name, definition);
        Ok(())
    }

    /// The commands that declare the uninterpreted sorts.
    pub(super) fn sort_declarations(&self) -> impl Iterator<Item = String> {
        let declared = self.sorts.visible().filter_map(|(id, _)| self.declared_sort(&self.names[id]));
        declared.map(|(name, arity)| format!("(declare-sort {name} {arity})"))
    }

    /// The spelling and the arity, if the name is that of an uninterpreted sort and no alias for one.
    pub(super) fn declared_sort(&self, name: &[u8]) -> Option<(&str, usize)> {
        let SortDefinition::Known { arity, body: Template::Declared(written, _) } = self.sort_definition(name)? else {
            return None;
        };
        (written.trim_matches('|').as_bytes() == name).then_some((written, *arity))
    }

    pub(super) fn sort_definition(&self, name: &[u8]) -> Option<&SortDefinition> {
        self.sorts.get(self.id(name)?)
    }

    fn template(&self, terms: &Terms, expr: Expr, parameters: &[&[u8]], depth: usize) -> Result<Template> {
        let check_size = |parts| check_sort_size(parts, depth).map_err(|cause| expr.error(cause));
        check_size(1)?;
        let mut arguments = expr.items();
        let head = arguments.as_mut().map_or(Ok(expr), |items| items.expect("a sort"))?;
        if let (b"_", Some(mut items)) = (head.bytes(), arguments) {
            let name = items.expect("the name of a sort")?;
            if name.name()? == b"FiniteField" {
                return literals::field_sort(terms, items.exactly(["a prime"])?[0]).map(Template::Fixed);
            } else if name.name()? != b"BitVec" {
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
            Some(SortDefinition::Known { arity, body }) => (*arity, body),
            Some(SortDefinition::Refused(refused)) => return Err(refused.error(head)),
            None => return Err(spelling::of_bit_vector_sort(expr, head).unwrap_or_else(|| self.unknown_sort(head))),
        };
        self.mentions_int.set(self.mentions_int.get() || *body == Template::Fixed(Sort::Int));
        let arguments =
            arguments.into_iter().flatten().map(|argument| self.template(terms, argument, parameters, depth + 1));
        let arguments = arguments.collect::<Result<Vec<_>>>()?;
        if arguments.len() != arity {
            return Err(head.error(format!("the sort {} takes {arity} arguments", head.brief())));
        }
        let instance = body.instance(&arguments);
        check_size(instance.size()).map(|()| instance)
    }
}
