//! The model-validation track. The model's definitions take the place of the declarations, in plain SMT-LIB, so that
//! any solver can be the checker. A model is valid if the assertions then can be true and cannot be false.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use anyhow::Result;

use super::script::{Query, Step};
use super::{Checker, Finding, evidence, roots};
use crate::store::Check;
use crate::syntax::{self, head, members, symbol, tokens};

/// The operators whose value at a zero divisor a model may fix: the name, Z3's name for that value, and the sort.
const PARTIAL_OPERATORS: [[&str; 3]; 3] = [["/", "/0", "Real"], ["div", "div0", "Int"], ["mod", "mod0", "Int"]];

/// Z3 names the elements of a sort `U` as `U!val!0` and so on.
const Z3_ELEMENT: &str = "!val!";

const SORT_COMMANDS: [&str; 5] = ["set-logic", "declare-sort", "define-sort", "declare-datatype", "declare-datatypes"];

pub fn check(query: &Query, output: &str, is_sat: &mut Checker) -> Result<Finding> {
    let (script, goal) = match evidence(output, "model").and_then(|model| instantiate(query, model)) {
        Ok(parts) => parts,
        Err(fault) => return Ok(Finding::new(Check::Malformed, fault)),
    };
    match is_sat(&format!("{script}(assert {goal})\n(check-sat)\n"))? {
        Ok(true) => {}
        Ok(false) => return Ok(Finding::new(Check::Invalid, "the model makes an assertion false")),
        Err(unchecked) => return Ok(unchecked),
    }
    Ok(match is_sat(&format!("{script}(assert (not {goal}))\n(check-sat)\n"))? {
        Ok(false) => Finding::new(Check::Valid, ""),
        Ok(true) => Finding::new(Check::Malformed, "the model leaves a value open, such as that of a division by zero"),
        Err(unchecked) => unchecked,
    })
}

/// The script without its assertions, and their conjunction.
fn instantiate(query: &Query, model: &str) -> Result<(String, String), String> {
    let mut model = Model::parse(model)?;
    let (mut sorts, mut rest, mut goal) = (String::new(), String::new(), String::from("(and true true"));
    let mut declared = Vec::new();
    for (index, &step) in query.steps.iter().enumerate() {
        match step {
            Step::Assert(formula) => {
                rest += &format!("(define-fun bench.assertion.{index} () Bool {formula})\n");
                goal += &format!(" bench.assertion.{index}");
            }
            Step::Other(command) => match head(command) {
                "set-option" => {}
                "declare-const" | "declare-fun" => declared.push(members(command)),
                name if SORT_COMMANDS.contains(&name) => sorts.extend([command, "\n"]),
                _ => rest.extend([command, "\n"]),
            },
        }
    }

    let used: HashSet<&str> = tokens(&rest).map(symbol).collect();
    let mut needed = Vec::new();
    for declaration in &declared {
        let [_, name, .., sort] = declaration[..] else { return Err("a declaration is malformed".into()) };
        match model.definitions.get_mut(symbol(name)) {
            Some(definition) => definition.sort = sort,
            None if used.contains(symbol(name)) => return Err(format!("the model has no value for {name}")),
            None => continue,
        }
        needed.push(symbol(name));
    }
    let is_declared = |name: &str| needed.contains(&name);
    let refined: Vec<_> = (PARTIAL_OPERATORS.into_iter().filter(|[operator, ..]| used.contains(operator)))
        .filter_map(|[operator, at_zero, sort]| {
            let name =
                [operator, at_zero].into_iter().find(|name| !is_declared(name) && model.definitions.contains_key(name));
            Some((operator, model.definitions.remove(name?)?, sort))
        })
        .collect();
    needed.extend(refined.iter().flat_map(|(_, definition, _)| tokens(definition.body).map(symbol)));

    let mut definitions = String::new();
    for definition in model.in_order_of_use(needed) {
        definitions += &model.define(definition.name, &definition)?;
    }
    for (operator, definition, sort) in &refined {
        let zero = if *sort == "Real" { "0.0" } else { "0" };
        definitions += &model.define(&format!("bench.zero.{operator}"), definition)?;
        definitions += &format!(
            "(define-fun bench.{operator} ((x {sort}) (y {sort})) {sort} \
             (ite (= y {zero}) (bench.zero.{operator} x y) ({operator} x y)))\n"
        );
    }
    let operators: Vec<&str> = refined.iter().map(|(operator, ..)| *operator).collect();
    let rest = if operators.is_empty() { rest } else { rename(&rest, &operators) };
    Ok(([sorts, model.constants(), definitions, rest].concat(), goal + ")"))
}

/// Applies `bench.op` in place of each of these operators. They associate to the left, and the definitions are binary.
fn rename(text: &str, operators: &[&str]) -> String {
    enum Part<'a> {
        Text(&'a str),
        Renamed(&'a str),
    }
    // For each open list, the place of its operator in `parts` if that is renamed, and its members so far.
    let (mut parts, mut open) = (Vec::new(), Vec::<(Option<usize>, usize)>::new());
    let mut extra_applications: HashMap<usize, usize> = HashMap::new();
    for token in syntax::tokens(text) {
        if token == ")" {
            open.pop();
        } else if let Some((renamed, count)) = open.last_mut() {
            *count += 1;
            if *count == 1 && operators.contains(&token) {
                *renamed = Some(parts.len());
                parts.push(Part::Renamed(token));
                continue;
            } else if let Some(place) = renamed.filter(|_| *count > 3) {
                *extra_applications.entry(place).or_default() += 1;
                parts.push(Part::Text(")"));
            }
        }
        if token == "(" {
            open.push((None, 0));
        }
        parts.push(Part::Text(token));
    }
    let mut copy = String::new();
    for (place, part) in parts.into_iter().enumerate() {
        match part {
            // Two strings in a row are the halves of one, around a doubled quote.
            Part::Text(token) => {
                copy.extend([if token.starts_with('"') && copy.ends_with('"') { "" } else { " " }, token])
            }
            Part::Renamed(operator) => {
                let extra = extra_applications.get(&place).copied().unwrap_or(0);
                copy += &format!("bench.{operator}{}", format!(" (bench.{operator}").repeat(extra));
            }
        }
    }
    copy + "\n"
}

#[derive(Clone, Copy)]
struct Definition<'a> {
    name: &'a str,
    parameters: &'a str,
    sort: &'a str,
    body: &'a str,
}

#[derive(Default)]
struct Model<'a> {
    definitions: HashMap<&'a str, Definition<'a>>,
    /// The distinct elements of each uninterpreted sort.
    universes: BTreeMap<String, BTreeSet<String>>,
    /// For each algebraic number, the formula that pins down its constant.
    roots: Vec<String>,
}

impl<'a> Model<'a> {
    fn parse(text: &'a str) -> Result<Self, String> {
        let mut model = Model::default();
        for entry in members(text) {
            let definition = match members(entry)[..] {
                ["define-fun" | "refine-fun", name, parameters, sort, body] => {
                    Definition { name, parameters, sort, body }
                }
                ["define-const", name, sort, body] => Definition { name, parameters: "()", sort, body },
                // Z3 may declare the elements of a sort, and say how many there are.
                ["declare-fun", element, ..] if element.contains(Z3_ELEMENT) => continue,
                ["forall" | "declare-sort", ..] => continue,
                [] if entry == "model" => continue,
                _ => return Err(format!("the model has an entry that is no definition: {entry}")),
            };
            if model.definitions.insert(symbol(definition.name), definition).is_some() {
                return Err(format!("the model defines {} twice", definition.name));
            }
        }
        Ok(model)
    }

    /// The definitions of these names and of what they use, each after those that it uses.
    fn in_order_of_use(&mut self, names: Vec<&'a str>) -> Vec<Definition<'a>> {
        let mut ordered = Vec::new();
        let mut path: Vec<(Option<Definition>, Vec<&str>)> = vec![(None, names)];
        while let Some((_, uses)) = path.last_mut() {
            let Some(name) = uses.pop() else {
                ordered.extend(path.pop().and_then(|(definition, _)| definition));
                continue;
            };
            let is_operator = PARTIAL_OPERATORS.iter().any(|[operator, ..]| *operator == name);
            if !is_operator && let Some(definition) = self.definitions.remove(name) {
                let bound: Vec<&str> = members(definition.parameters).into_iter().map(head).map(symbol).collect();
                path.push((
                    Some(definition),
                    tokens(definition.body).map(symbol).filter(|name| !bound.contains(name)).collect(),
                ));
            }
        }
        ordered
    }

    /// Values that are not standard terms become constants.
    fn define(&mut self, name: &str, definition: &Definition) -> Result<String, String> {
        for element in tokens(definition.body).map(symbol) {
            if let Some((sort, _)) = element.rsplit_once(Z3_ELEMENT) {
                self.universes.entry(format!("|{sort}|")).or_default().insert(format!("|{element}|"));
            }
        }
        let heads = ["as", "root-of-with-ordering", "root-of-with-interval", "root-obj"];
        let body = syntax::replace_lists(definition.body, &heads, |list| match members(list)[..] {
            ["as", element, sort] if symbol(element).starts_with('@') => {
                let constant = format!("|bench.{}.{}|", symbol(element), sort.replace('|', ""));
                self.universes.entry(sort.into()).or_default().insert(constant.clone());
                Ok::<_, String>(Some(constant))
            }
            ["as", ..] => Ok(None),
            _ => {
                let constant = format!("bench.root.{}", self.roots.len());
                self.roots
                    .push(roots::pin(&constant, list).ok_or_else(|| format!("this is no algebraic number: {list}"))?);
                Ok(Some(constant))
            }
        })?;
        Ok(format!("(define-fun {name} {} {} {body})\n", definition.parameters, definition.sort))
    }

    fn constants(&self) -> String {
        let mut text = String::new();
        for (sort, elements) in &self.universes {
            text.extend(elements.iter().map(|element| format!("(declare-fun {element} () {sort})\n")));
            if elements.len() > 1 {
                text += &format!("(assert (distinct {}))\n", Vec::from_iter(elements.iter().cloned()).join(" "));
            }
        }
        for (index, formula) in self.roots.iter().enumerate() {
            text += &format!("(declare-fun bench.root.{index} () Real)\n(assert {formula})\n");
        }
        text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_chain_of_divisions_becomes_binary() {
        let renamed = rename("(= (/ a (/ b c) d e) (f /))", &["/"]);
        let expected = "(= (bench./ (bench./ (bench./ a (bench./ b c)) d) e) (f /))";
        assert!(tokens(&renamed).eq(tokens(expected)), "{renamed}");
    }
}
