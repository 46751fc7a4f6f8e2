//! All that a term can become in one step, and how many steps lie between two terms.
//!
//! Terms are hash-consed here, so two are equal just when they are one node. A place in a term is therefore a *path*: the
//! operand to take at each node, from the root down.

use std::collections::VecDeque;

use hashbrown::HashSet;

use super::rules;
use crate::{
    program::Scope,
    rules::Reducibility,
    term::{
        book::Book,
        graph::{Graph, Head, NodeId, Turn},
        intern::Interner,
        print::{Printer, Style},
    },
};

pub(crate) type Path = Vec<usize>;

/// A search for a way from one term to another gives up after making or passing so many nodes, or meeting so many terms.
const SEARCH_NODES: usize = 40_000;
const SEARCH_TERMS: usize = 400;
/// Redexes are listed until their paths are this long in all.
const LISTED_DEPTH: usize = 500_000;
/// It tries so many of each term's redexes.
const SEARCH_WIDTH: usize = 24;

/// What lies within a term, the term itself included.
#[derive(Clone, Copy, Default)]
struct Contents {
    has_redex: bool,
    has_stuck: bool,
    has_variable: bool,
}

pub(crate) struct Reducts<'a> {
    pub(super) scope: &'a Scope,
    pub(super) book: Book,
    interner: Interner,
    contents: Vec<Contents>,
}

impl<'a> Reducts<'a> {
    pub(crate) fn new(scope: &'a Scope, book: Book) -> Self {
        Self { scope, book, interner: Interner::default(), contents: Vec::new() }
    }

    pub(crate) fn add(&mut self, term: &Graph) -> NodeId {
        let root = self.interner.term(term);
        self.survey();
        root
    }

    /// Works out the contents of the nodes that are new.
    fn survey(&mut self) {
        let graph = self.interner.graph();
        for node in (self.contents.len()..graph.len()).map(|index| NodeId(index as u32)) {
            let reducibility = rules::reducibility(&self.scope.table, graph, node);
            let mut own = Contents {
                has_redex: reducibility.rule().is_some(),
                has_stuck: reducibility == Reducibility::Stuck,
                has_variable: matches!(graph.head(node), Head::Var(_)),
            };
            for inner in graph.operands(node).iter().map(|operand| self.contents[operand.index()]) {
                own.has_redex |= inner.has_redex;
                own.has_stuck |= inner.has_stuck;
                own.has_variable |= inner.has_variable;
            }
            self.contents.push(own);
        }
    }

    pub(super) fn graph(&self) -> &Graph {
        self.interner.graph()
    }

    pub(super) fn show(&self, term: NodeId, style: Style) -> String {
        Printer { graph: self.graph(), table: &*self.scope.table, variables: &self.scope.variables }.string(term, style)
    }

    pub(super) fn reducibility(&self, node: NodeId) -> Reducibility {
        rules::reducibility(&self.scope.table, self.graph(), node)
    }

    /// For a closed term, whether it has only `new` in it. A free variable counts as a value, and so does an access on one.
    pub(super) fn is_value(&self, term: NodeId) -> bool {
        let Contents { has_redex, has_stuck, .. } = self.contents[term.index()];
        !has_redex && !has_stuck
    }

    pub(super) fn has_variable(&self, term: NodeId) -> bool {
        self.contents[term.index()].has_variable
    }

    /// Each distinct subterm of `term`, itself included, from the left and the outside.
    pub(super) fn subterms(&self, term: NodeId) -> Vec<NodeId> {
        let (mut seen, mut found, mut pending) = (HashSet::new(), Vec::new(), vec![term]);
        while let Some(node) = pending.pop() {
            if seen.insert(node) {
                found.push(node);
                pending.extend(self.graph().operands(node).iter().rev());
            }
        }
        found
    }

    /// The turns that `path` takes from `term`, and the node at its end.
    pub(super) fn follow(&self, mut term: NodeId, path: &[usize]) -> (Vec<Turn>, NodeId) {
        let turn = |&operand: &usize| {
            let next = self.graph().operands(term)[operand];
            Turn { node: std::mem::replace(&mut term, next), operand }
        };
        (path.iter().map(turn).collect(), term)
    }

    /// Where call by value goes: to the leftmost innermost node that is a redex or is stuck. A value has none.
    pub(super) fn by_value(&self, mut term: NodeId) -> Option<(Path, NodeId)> {
        let mut path = Path::new();
        while let Some(operand) = self.graph().operands(term).iter().position(|&operand| !self.is_value(operand)) {
            path.push(operand);
            term = self.graph().operands(term)[operand];
        }
        (!self.is_value(term)).then_some((path, term))
    }

    /// The first `most` redexes that `book` lets a step contract, the leftmost outermost first.
    pub(crate) fn redexes(&self, book: Book, term: NodeId, most: usize) -> Vec<Path> {
        if book == Book::Tapl {
            let redex = self.by_value(term).filter(|&(_, node)| self.reducibility(node) != Reducibility::Stuck);
            return Vec::from_iter(redex.map(|(path, _)| path));
        }
        let (mut found, mut walk, mut depths) = (Vec::new(), Walk::from(term), 0);
        while found.len() < most
            && depths < LISTED_DEPTH
            && let Some(node) = walk.next()
        {
            if self.reducibility(node).rule().is_some() {
                found.push(walk.path.clone());
                depths += walk.path.len();
            }
            let operands = self.graph().operands(node).iter().copied().enumerate();
            walk.enter(operands.filter(|(_, operand)| self.contents[operand.index()].has_redex));
        }
        found
    }

    /// The term after contracting the redex at `path`.
    pub(super) fn step(&mut self, term: NodeId, path: &[usize]) -> NodeId {
        let (turns, redex) = self.follow(term, path);
        let result = rules::contract(&self.scope.table, &mut self.interner, redex);
        let reduct =
            turns.into_iter().rev().fold(result, |inner, turn| rules::congruence(&mut self.interner, turn, inner));
        self.survey();
        reduct
    }

    /// What one step can make of `term`, by any of its first few redexes.
    pub(super) fn next_terms(&mut self, term: NodeId) -> Vec<NodeId> {
        self.redexes(self.book, term, SEARCH_WIDTH).iter().map(|path| self.step(term, path)).collect()
    }

    /// The first redex by which `book` takes `from` to `to` in one step, if there is one.
    pub(super) fn step_between(&mut self, book: Book, from: NodeId, to: NodeId) -> Option<Path> {
        self.steps_between(book, from, to, 1).pop()
    }

    /// The rules of each way in which one step takes `from` to `to`, from the outermost to the one that contracts. There can be
    /// several ways: either cast of `(A) (A) new A()` may go.
    pub(super) fn rules_between(&mut self, from: NodeId, to: NodeId) -> Vec<Vec<&'static str>> {
        let paths = self.steps_between(self.book, from, to, SEARCH_WIDTH);
        let rules = |path: Path| {
            let ((turns, redex), graph) = (self.follow(from, &path), self.graph());
            let congruences = turns.iter().map(|turn| self.book.congruence_rule(graph.head(turn.node), turn.operand));
            congruences.chain([self.book.computation_rule(graph.head(redex))]).collect()
        };
        paths.into_iter().map(rules).collect()
    }

    fn steps_between(&mut self, book: Book, from: NodeId, to: NodeId, most: usize) -> Vec<Path> {
        if book == Book::Tapl {
            return self.redexes(book, from, 1).into_iter().filter(|path| self.step(from, path) == to).collect();
        }
        // The two terms must agree outside the redex, so only the way to where they differ is tried.
        let (mut found, mut walk) = (Vec::new(), Walk::from([from, to]));
        while found.len() < most
            && let Some([old, new]) = walk.next()
        {
            if self.reducibility(old).rule().is_some() && self.step(old, &[]) == new {
                found.push(walk.path.clone());
            }
            let graph = self.graph();
            if graph.head(old) == graph.head(new) && graph.operands(old).len() == graph.operands(new).len() {
                let pairs = || graph.operands(old).iter().zip(graph.operands(new)).map(|(&old, &new)| [old, new]);
                let differences = pairs().filter(|[old, new]| old != new).count();
                let may_hold_step = |&(_, [old, new]): &(usize, [NodeId; 2])| {
                    self.contents[old.index()].has_redex && differences == usize::from(old != new)
                };
                walk.enter(pairs().enumerate().filter(may_hold_step));
            }
        }
        found
    }

    /// The number of steps of the shortest way from `from` to `to` that a short search finds.
    pub(super) fn distance(&mut self, from: NodeId, to: NodeId) -> Option<usize> {
        // A search through all orders may not get far, so call by value and call by name are also followed on their own.
        let orders: &[_] = match self.book {
            Book::Tapl => &[(Book::Tapl, 1)],
            Book::Ipw => &[(Book::Tapl, 1), (Book::Ipw, 1), (Book::Ipw, SEARCH_WIDTH)],
        };
        orders.iter().filter_map(|&(book, width)| self.search(book, width, from, to)).min()
    }

    fn search(&mut self, book: Book, width: usize, from: NodeId, to: NodeId) -> Option<usize> {
        let (mut seen, mut pending) = (HashSet::<_>::from([from]), VecDeque::from([(from, 0)]));
        let (first_node, mut passed) = (self.graph().bulk(), 0);
        while let Some((term, steps)) = pending.pop_front().filter(|_| seen.len() < SEARCH_TERMS) {
            for path in self.redexes(book, term, width) {
                let reduct = self.step(term, &path);
                passed += path.len();
                if reduct == to {
                    return Some(steps + 1);
                } else if self.graph().bulk() - first_node + passed > SEARCH_NODES {
                    return None;
                }
                pending.extend(seen.insert(reduct).then_some((reduct, steps + 1)));
            }
        }
        None
    }
}

/// A walk over a tree, from the left and the outside, that knows the path to where it is.
struct Walk<T> {
    path: Path,
    pending: Vec<Pending<T>>,
}

struct Pending<T> {
    item: T,
    /// The length of its parent's path, and which operand it is. The root has neither.
    place: Option<(usize, usize)>,
}

impl<T> Walk<T> {
    fn from(root: T) -> Self {
        Walk { path: Path::new(), pending: vec![Pending { item: root, place: None }] }
    }

    fn next(&mut self) -> Option<T> {
        let Pending { item, place } = self.pending.pop()?;
        if let Some((depth, operand)) = place {
            self.path.truncate(depth);
            self.path.push(operand);
        }
        Some(item)
    }

    /// Visits these operands of the current item next.
    fn enter(&mut self, operands: impl DoubleEndedIterator<Item = (usize, T)>) {
        let depth = self.path.len();
        self.pending.extend(operands.rev().map(|(operand, item)| Pending { item, place: Some((depth, operand)) }));
    }
}
