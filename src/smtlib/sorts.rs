//! Sort expressions and `define-sort`.

use super::Result;
use super::symbols::Symbols;
use super::syntax::Expr;
use crate::term::Sort;

/// The widest bit-vector.
pub(super) const MAX_WIDTH: u32 = 1 << 24;

/// Sorts, unlike terms, are read by recursion.
const MAX_NESTING: usize = 200;

#[derive(Clone, Copy)]
pub(super) struct SortDefinition {
    arity: usize,
    body: Template,
}

/// No supported sort has sorts inside it, so a definition yields a fixed sort or one of its arguments.
#[derive(Clone, Copy)]
enum Template {
    Fixed(Sort),
    Parameter(usize),
}

pub(super) fn width(place: Expr, bits: u64) -> Result<u32> {
    match u32::try_from(bits) {
        Ok(0) => Err(place.error("a bit-vector needs a width of at least 1")),
        Ok(bits @ ..=MAX_WIDTH) => Ok(bits),
        _ => Err(place.error(format!("the width {bits} is above the limit of {MAX_WIDTH} bits"))),
    }
}

impl Symbols {
    pub fn sort(&self, expr: Expr) -> Result<Sort> {
        match self.template(expr, &[], 0)? {
            Template::Fixed(sort) => Ok(sort),
            Template::Parameter(_) => Err(expr.expected("a sort")),
        }
    }

    pub fn define_sort(&mut self, symbol: Expr, parameters: Expr, body: Expr) -> Result<()> {
        let name = symbol.name()?;
        if self.sort_definition(name).is_some() {
            return Err(symbol.error(format!("the sort {} is already defined", symbol.brief())));
        }
        let parameters = parameters.list("a list of sort parameters")?.map(Expr::name).collect::<Result<Vec<_>>>()?;
        let body = self.template(body, &parameters, 0)?;
        self.sorts.push((name.into(), SortDefinition { arity: parameters.len(), body }));
        Ok(())
    }

    fn sort_definition(&self, name: &[u8]) -> Option<SortDefinition> {
        let fixed = |sort| Some(SortDefinition { arity: 0, body: Template::Fixed(sort) });
        match name {
            b"Bool" => fixed(Sort::Bool),
            b"Real" => fixed(Sort::Real),
            _ => self.sorts.iter().rev().find(|(known, _)| **known == *name).map(|&(_, definition)| definition),
        }
    }

    fn template(&self, expr: Expr, parameters: &[&[u8]], depth: usize) -> Result<Template> {
        if depth > MAX_NESTING {
            return Err(expr.error(format!("sorts may be nested at most {MAX_NESTING} deep")));
        }
        let mut arguments = expr.items();
        let head = arguments.as_mut().map_or(Ok(expr), |items| items.expect("a sort"))?;
        if let (b"_", Some(mut items)) = (head.bytes(), arguments) {
            let name = items.expect("the name of a sort")?;
            if name.name()? != b"BitVec" {
                return Err(unknown_sort(name));
            }
            let [bits] = items.exactly(["a width"])?;
            return Ok(Template::Fixed(Sort::BitVec(width(bits, bits.numeral()?)?)));
        }
        let name = head.name().map_err(|_| head.expected("a sort"))?;
        if let (Some(index), None) = (parameters.iter().position(|&parameter| parameter == name), arguments) {
            return Ok(Template::Parameter(index));
        }
        let definition = self.sort_definition(name).ok_or_else(|| unknown_sort(head))?;
        let arguments = arguments.into_iter().flatten().map(|argument| self.template(argument, parameters, depth + 1));
        let arguments = arguments.collect::<Result<Vec<_>>>()?;
        if arguments.len() != definition.arity {
            return Err(head.error(format!("the sort {} takes {} arguments", head.brief(), definition.arity)));
        }
        Ok(match definition.body {
            Template::Parameter(index) => arguments[index],
            fixed => fixed,
        })
    }
}

fn unknown_sort(name: Expr) -> super::Error {
    let feature = match name.bytes() {
        b"Int" => "integers",
        b"Array" => "arrays",
        b"String" | b"RegLan" | b"Seq" => "strings and sequences",
        b"FloatingPoint" | b"RoundingMode" | b"Float16" | b"Float32" | b"Float64" | b"Float128" => {
            "floating-point numbers"
        }
        b"FiniteField" => "finite fields",
        _ => return name.error(format!("unknown sort {}", name.brief())),
    };
    name.error(format!("unsupported sort {}: {feature} are not supported", name.brief()))
}
