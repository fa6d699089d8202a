//! Extends a model of the pure formulas to the maps, or finds the lemmas that it violates.
//!
//! At one index, the stores to that index cut the forest into *cells* of maps that have the same element there.
//! Reads, stores and constant arrays make claims on cells, and links carry a claim from cell to cell. Where two claims
//! differ, the route between them gives the lemma (after Christ and Hoenicke, 2015).

use std::collections::{BTreeMap, VecDeque};

use smallvec::SmallVec;

use super::forest::Forest;
use super::{Arrays, add_lemma};
use crate::base::budget::Stop;
use crate::proof::{Rule, Witness};
use crate::term::{Op, Sort, Term, Terms, Value};
use crate::theory::{Candidate, Relevance, Workspace};
use crate::{HashMap, HashSet};

type Index = SmallVec<[Term; 2]>;

/// The map of `node` has `element` at `index`, or everywhere if that is empty.
#[derive(Clone)]
struct Claim {
    node: usize,
    index: Index,
    element: Term,
    is_read: bool,
}

/// One value of the index in one class of linked trees. Without an index, it stands for the default.
#[derive(Default)]
struct Place {
    class: usize,
    index: Index,
    values: Vec<Value>,
    stores: Vec<usize>,
    reads: Vec<Claim>,
}

/// Two claims that differ, and the route between them: pairs of nodes of one cell, and the variables of links.
struct Clash {
    claims: [Claim; 2],
    legs: Vec<[usize; 2]>,
    links: Vec<Term>,
}

/// A link as one cell sees it: the other cell, the link's variable, and its ends in the direction of the crossing.
type Crossing = (usize, Term, [usize; 2]);

/// The claim that holds in a cell, and the link over which it came, if any.
#[derive(Clone)]
struct Holder {
    claim: Claim,
    arrival: Option<Crossing>,
}

/// What is relevant of one sort of maps. Reads and equations are given by their names.
#[derive(Default)]
pub(super) struct Part {
    maps: Vec<Term>,
    reads: Vec<Term>,
    equations: Vec<Term>,
}

/// A sort is deeper than its parts.
fn depth(terms: &Terms, sort: Sort) -> u32 {
    let Some((arguments, result)) = terms.signature(sort) else { return 0 };
    1 + arguments.iter().map(|&it| depth(terms, it)).fold(depth(terms, result), u32::max)
}

/// The innermost sort comes first, since the others need the values of its maps.
pub(super) fn by_sort(terms: &Terms, candidate: &Candidate) -> Vec<Part> {
    let mut by_sort: BTreeMap<Sort, Part> = BTreeMap::new();
    candidate.maps.iter().for_each(|&map| by_sort.entry(terms.sort(map)).or_default().maps.push(map));
    for &(name, meaning) in &candidate.names {
        if let Some(part) = by_sort.get_mut(&terms.sort(terms.arg(meaning, 0))) {
            if terms.op(meaning) == Op::Eq { &mut part.equations } else { &mut part.reads }.push(name);
        }
    }
    let mut parts: Vec<Part> = by_sort.into_values().collect();
    parts.iter_mut().for_each(|part| part.maps.sort_unstable());
    parts.sort_by_cached_key(|part| (depth(terms, terms.sort(part.maps[0])), part.maps[0]));
    parts
}

impl Arrays {
    pub(super) fn check_sort(
        &mut self,
        part: &Part,
        candidate: &mut Candidate,
        space: &mut Workspace,
    ) -> Result<bool, Stop> {
        let (mut equal, mut unequal) = (Vec::new(), Vec::new());
        for &var in &part.equations {
            if candidate.holds(space.terms, var)? { &mut equal } else { &mut unequal }.push((var, space.meaning(var)));
        }
        let forest = Forest::new(space.terms, &part.maps, &equal, candidate)?;
        let sort = space.terms.sort(part.maps[0]);
        let (arguments, element) = space.terms.signature(sort).expect("a map has a signature");
        let mut places = Places::default();
        let (mut tables, mut is_consistent) = (HashMap::default(), true);

        for class in (0..forest.nodes.len()).filter(|&class| !forest.links(class).is_empty()) {
            let (holders, clashes) = spread(space.terms, &forest, &Place { class, ..Place::default() }, candidate)?;
            let mut may_be_covered = false;
            for clash in &clashes {
                let passed = clash.legs.iter().flat_map(|&leg| forest.between(leg));
                let stores = passed.filter(|&map| space.terms.op(map) == Op::Store).count() as u64;
                if stores > 0 && may_be_any_size(space.terms, arguments[0]) {
                    return Err(Stop::Incomplete("the answer may depend on the size of an uninterpreted sort"));
                } else if space.terms.cardinality(arguments[0]).is_some_and(|size| size <= stores) {
                    may_be_covered = true;
                } else {
                    is_consistent = false;
                    self.exclude(clash, &Index::new(), &forest, candidate, space)?;
                }
            }
            if may_be_covered {
                for index in all_values(arguments[0], space)? {
                    places.at(space.terms, class, &[index], candidate)?;
                }
                continue;
            }
            for (root, holder) in holders {
                let default = candidate.value(space.terms, holder.claim.element)?;
                tables.insert(root, space.terms.constant_table(sort, default));
            }
        }

        let terms = &*space.terms;
        for (node, &map) in part.maps.iter().enumerate().filter(|(_, map)| terms.op(**map) == Op::Store) {
            places.at(terms, forest.class(node), &[terms.arg(map, 1)], candidate)?.stores.push(node);
        }
        for &var in &part.reads {
            let (node, index) =
                (forest.node_of(terms.arg(space.meaning(var), 0)), &terms.args(space.meaning(var))[1..]);
            let claim = Claim { node, index: index.into(), element: var, is_read: true };
            places.at(terms, forest.class(node), index, candidate)?.reads.push(claim);
        }
        for mut place in places.list {
            forest.sort_by_place(&mut place.stores);
            let (holders, clashes) = spread(space.terms, &forest, &place, candidate)?;
            is_consistent &= clashes.is_empty();
            for clash in &clashes {
                self.exclude(clash, &place.index, &forest, candidate, space)?;
            }
            for (cell, holder) in holders.into_iter().filter(|(cell, _)| space.terms.op(part.maps[*cell]) == Op::Var) {
                let table = tables
                    .entry(cell)
                    .or_insert_with(|| space.terms.constant_table(sort, space.terms.default_value(element)));
                table.set(place.values.clone(), candidate.value(space.terms, holder.claim.element)?);
            }
        }
        for (root, table) in tables.into_iter().filter(|(root, _)| space.terms.op(part.maps[*root]) == Op::Var) {
            candidate.model.set(part.maps[root], table.into());
        }

        for (var, equation) in unequal {
            let sides = [0, 1].map(|side| space.terms.arg(equation, side));
            if candidate.value(space.terms, sides[0])? == candidate.value(space.terms, sides[1])? {
                is_consistent = false;
                self.add_witness(var, sides, arguments[0], space)?;
            }
        }
        Ok(is_consistent)
    }

    /// Adds the lemma that the claims agree if the route is open. `index` is any term for the place, or empty for
    /// the default, which no store on the route can change.
    fn exclude(
        &mut self,
        clash: &Clash,
        index: &Index,
        forest: &Forest,
        candidate: &mut Candidate,
        space: &mut Workspace,
    ) -> Result<(), Stop> {
        let indices = clash.claims.iter().map(|claim| &claim.index).filter(|index| !index.is_empty());
        let index = indices.clone().min_by_key(|index| space.terms.op(index[0]) != Op::Const).unwrap_or(index);
        let mut literals = Vec::new();
        for &link in &clash.links {
            literals.push(space.app(Op::Not, &[link])?);
        }
        for map in clash.legs.iter().flat_map(|&leg| forest.between(leg)) {
            let (first, second) = (space.terms.arg(map, 0), space.terms.arg(map, 1));
            match (space.terms.op(map), index.first()) {
                (Op::Ite, _) if candidate.holds(space.terms, first)? => literals.push(space.app(Op::Not, &[first])?),
                (Op::Ite, _) => literals.push(first),
                (_, Some(&index)) => literals.push(space.app(Op::Eq, &[second, index])?),
                (_, None) => {}
            }
        }
        let own = indices.flat_map(|own| own.iter().copied().zip(index.iter().copied()));
        // Pairing the index with itself tells whether the lemma compares maps, even if neither claim has an index.
        let pairs = own.chain(index.iter().map(|&part| (part, part)));
        add_lemma(literals, pairs, clash.claims.each_ref().map(|claim| claim.element), space)?;
        for claim in clash.claims.iter().filter(|claim| claim.is_read) {
            space.keep_apart(&claim.index);
            self.note_clash(claim.element, space)?;
        }
        Ok(())
    }

    /// Extensionality: arrays that are not equal differ at some index.
    fn add_witness(
        &mut self,
        var: Term,
        [left, right]: [Term; 2],
        index: Sort,
        space: &mut Workspace,
    ) -> Result<(), Stop> {
        if self.witnessed.insert(var) {
            let witness = space.terms.var(index);
            let (left, right) = (space.app(Op::Select, &[left, witness])?, space.app(Op::Select, &[right, witness])?);
            let difference = space.distinct(left, right)?;
            let lemma = space.terms.or(&[var, difference]);
            space.lemma(Rule::Extensionality.with(Witness::Skolem(witness)), lemma, Relevance::With(var));
        }
        Ok(())
    }
}

#[derive(Default)]
struct Places {
    list: Vec<Place>,
    positions: HashMap<(usize, Vec<Value>), usize>,
}

impl Places {
    fn at(
        &mut self,
        terms: &Terms,
        class: usize,
        index: &[Term],
        candidate: &mut Candidate,
    ) -> Result<&mut Place, Stop> {
        candidate.budget.spend(30)?;
        let values = index.iter().map(|&part| candidate.value(terms, part)).collect::<Result<Vec<_>, _>>()?;
        let position = *self.positions.entry((class, values)).or_insert_with_key(|(_, values)| {
            self.list.push(Place { class, index: index.into(), values: values.clone(), ..Place::default() });
            self.list.len() - 1
        });
        Ok(&mut self.list[position])
    }
}

/// Spreads the claims on a place over its cells, each of which is named by its store or root.
fn spread(
    terms: &Terms,
    forest: &Forest,
    place: &Place,
    candidate: &mut Candidate,
) -> Result<(HashMap<usize, Holder>, Vec<Clash>), Stop> {
    let links = forest.links(place.class);
    candidate.budget.spend(20 * (place.reads.len() + links.len()) as u64)?;
    let own_claim = |node: usize| match *terms.args(forest.nodes[node].term) {
        [_, index, element] => Some(Claim { node, index: Index::from_slice(&[index]), element, is_read: false }),
        [element] => Some(Claim { node, index: Index::new(), element, is_read: false }),
        _ => None,
    };
    let mut differ =
        |a: &Claim, b: &Claim| Ok(candidate.value(terms, a.element)? != candidate.value(terms, b.element)?);
    let (mut holders, mut clashes) = (HashMap::<usize, Holder>::default(), Vec::new());
    for read in &place.reads {
        let cell = forest.first_met(read.node, &place.stores);
        // Each read of a variable is compared with the one before. Comparing all with the first would tempt the
        // search to move them all to the same new index.
        let before = holders.insert(cell, Holder { claim: read.clone(), arrival: None }).map(|holder| holder.claim);
        if let Some(other) = own_claim(cell).or(before)
            && differ(read, &other)?
        {
            clashes.push(Clash {
                legs: vec![[read.node, other.node]],
                claims: [read.clone(), other],
                links: Vec::new(),
            });
        }
    }
    let mut exits: HashMap<usize, SmallVec<[Crossing; 2]>> = HashMap::default();
    for link in links {
        let ([a, b], [cell_a, cell_b]) = (link.ends, link.ends.map(|end| forest.first_met(end, &place.stores)));
        if cell_a != cell_b {
            exits.entry(cell_a).or_default().push((cell_b, link.var, [a, b]));
            exits.entry(cell_b).or_default().push((cell_a, link.var, [b, a]));
        }
    }
    holders.extend(exits.keys().filter_map(|&cell| Some((cell, Holder { claim: own_claim(cell)?, arrival: None }))));
    let mut queue: VecDeque<usize> = holders.keys().copied().collect();
    let mut crossed = HashSet::default();
    while let Some(cell) = queue.pop_front() {
        for &(next, var, ends) in exits.get(&cell).into_iter().flatten().filter(|exit| crossed.insert(exit.1)) {
            let claim = holders[&cell].claim.clone();
            match holders.get(&next) {
                None => {
                    holders.insert(next, Holder { claim, arrival: Some((cell, var, ends)) });
                    queue.push_back(next);
                }
                Some(other) if differ(&claim, &other.claim)? => {
                    let mut clash = Clash { claims: [claim, other.claim.clone()], legs: Vec::new(), links: vec![var] };
                    clash.trace(&holders, cell, ends[0]);
                    clash.trace(&holders, next, ends[1]);
                    clashes.push(clash);
                }
                Some(_) => {}
            }
        }
    }
    Ok((holders, clashes))
}

impl Clash {
    /// Adds the route from a node of a cell back to the claim that holds there.
    fn trace(&mut self, holders: &HashMap<usize, Holder>, mut cell: usize, mut node: usize) {
        while let Some((before, var, [far, near])) = holders[&cell].arrival {
            self.legs.push([node, near]);
            self.links.push(var);
            (cell, node) = (before, far);
        }
        self.legs.push([node, holders[&cell].claim.node]);
    }
}

/// Whether the number of values depends on that of an uninterpreted sort.
fn may_be_any_size(terms: &Terms, sort: Sort) -> bool {
    match terms.signature(sort) {
        Some((arguments, result)) => may_be_any_size(terms, arguments[0]) || may_be_any_size(terms, result),
        None => matches!(sort, Sort::Uninterpreted(_)),
    }
}

/// A term for each value of a small sort.
fn all_values(sort: Sort, space: &mut Workspace) -> Result<Vec<Term>, Stop> {
    let Some((indices, element)) = space.terms.signature(sort) else {
        let values = 0..space.terms.cardinality(sort).expect("the sort is small");
        return Ok(match sort {
            Sort::BitVec(width) => values.map(|value| space.terms.bv_u64(width, value)).collect(),
            Sort::Field(_) => values.map(|value| space.terms.field_literal(sort, &value.into())).collect(),
            _ => vec![Term::FALSE, Term::TRUE],
        });
    };
    let elements = all_values(element, space)?;
    let mut arrays = vec![space.terms.const_array(sort, elements[0])];
    for index in all_values(indices[0], space)? {
        let writes = arrays.iter().flat_map(|&array| elements.iter().map(move |&element| [array, index, element]));
        arrays = writes.map(|write| space.app(Op::Store, &write)).collect::<Result<_, _>>()?;
    }
    Ok(arrays)
}
