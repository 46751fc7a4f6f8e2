//! All the reductions of a small term, with equal terms merged, and the route that each strategy takes through them.

use hashbrown::HashMap;

use crate::machine::{Limits, Machine, Options, Status, Strategy, Trace, trace};
use crate::{
    program::Term,
    rules::step::Step,
    term::{graph::NodeId, intern::Interner},
};

pub(crate) struct Stop {
    pub(crate) term: Term,
    /// Whether it has reducts that are left out.
    pub(crate) is_cut: bool,
}

pub(crate) struct Move {
    pub(crate) from: usize,
    pub(crate) to: usize,
    pub(crate) step: Step,
    /// It contracts a shared redex, and so several occurrences of the tree at once.
    pub(crate) is_shared: bool,
    pub(crate) strategies: Vec<Strategy>,
}

/// The steps of a strategy, each from one stop to another, and whether they are its whole run.
type Route = (Vec<(usize, usize, Step)>, bool);

/// All the reductions of a small term, with equal terms merged, and the route that each strategy takes through them.
///
/// That every way meets the others again is confluence. [`Paths::svg`] draws it.
///
/// ```
/// # use pfj_machine::*;
/// let term = Program::parse("class A { A f  A id(A x) { x } }")?.term("A(null).id(A(null).f)")?;
/// let paths = Paths::new(&term, &[Strategy::Lazy.into(), Strategy::Strict.into()], 40);
/// assert_eq!((paths.terms().len(), paths.steps().count(), paths.is_complete()), (4, 4, true));
/// # Ok::<(), Diagnostics>(())
/// ```
pub struct Paths {
    pub(crate) stops: Vec<Stop>,
    pub(crate) moves: Vec<Move>,
    /// Each strategy's steps, and whether they are its whole run.
    pub(crate) routes: Vec<(Strategy, usize, bool)>,
    pub(crate) cap: usize,
    interner: Interner,
    numbers: HashMap<NodeId, usize>,
    move_numbers: HashMap<(usize, usize, String), usize>,
}

impl Paths {
    /// A term with more tree nodes than this is kept, but not reduced further.
    pub const MAX_TERM: u64 = 300;

    /// At most `cap` terms: first those on the strategies' routes, and then those nearest to the start.
    ///
    /// In place there is no choice of order, so it has only `term`.
    pub fn new(term: &Term, strategies: &[Options], cap: usize) -> Paths {
        let (cap, (interner, numbers, move_numbers)) = (cap.max(1), Default::default());
        let mut paths =
            Paths { stops: Vec::new(), moves: Vec::new(), routes: Vec::new(), cap, interner, numbers, move_numbers };
        if term.is_in_place() {
            paths.stops.push(Stop { term: term.clone(), is_cut: term.redexes().next().is_some() });
            return paths;
        }
        paths.stop_within(term, cap);
        let routes = paths.follow(term, if term.tree_size() <= Self::MAX_TERM { strategies } else { &[] });
        let mut next = 0;
        while next < paths.stops.len() {
            paths.expand(next);
            next += 1;
        }
        for (options, (route, is_whole)) in strategies.iter().zip(routes) {
            paths.routes.push((options.strategy, route.len(), is_whole));
            for (from, to, step) in route {
                let taken = &mut paths.add_move(from, to, step, true).strategies;
                if !taken.contains(&options.strategy) {
                    taken.push(options.strategy);
                }
            }
        }
        paths
    }

    /// Follows the runs that end, the shortest first, so that the normal form is in view. The others share what is left.
    fn follow(&mut self, term: &Term, strategies: &[Options]) -> Vec<Route> {
        let limits = Limits::default().steps((self.cap as u64).saturating_mul(4));
        let length = |options: Options| {
            let mut machine = Machine::new(term, options);
            (matches!(machine.run(&limits), Status::Limit(_)), machine.stats().steps)
        };
        let mut order: Vec<_> =
            strategies.iter().enumerate().map(|(index, &options)| (length(options), index)).collect();
        order.sort_unstable();
        let mut routes = vec![(Vec::new(), false); strategies.len()];
        for (done, &((is_endless, _), index)) in order.iter().enumerate() {
            let room = (self.cap - self.stops.len()).div_ceil(if is_endless { order.len() - done } else { 1 });
            let ((route, is_whole), most, mut from) = (&mut routes[index], self.stops.len() + room, 0);
            for snapshot in Trace::new(term, strategies[index], &limits) {
                let Some(to) = self.stop_within(&snapshot.term, most) else { break };
                *is_whole = snapshot.end.is_some();
                route.extend(snapshot.last.map(|step| (std::mem::replace(&mut from, to), to, step)));
                if snapshot.term.tree_size() > Self::MAX_TERM {
                    break;
                }
            }
        }
        routes
    }

    /// The number of the stop for `term`, unless it is new and there is no room.
    fn stop_within(&mut self, term: &Term, most: usize) -> Option<usize> {
        let key = self.interner.term(&term.graph);
        if !self.numbers.contains_key(&key) && self.stops.len() < most {
            self.numbers.insert(key, self.stops.len());
            self.stops.push(Stop { term: term.clone(), is_cut: false });
        }
        self.numbers.get(&key).copied()
    }

    fn add_move(&mut self, from: usize, to: usize, step: Step, is_shared: bool) -> &mut Move {
        let number = *self.move_numbers.entry((from, to, step.to_string())).or_insert(self.moves.len());
        if number == self.moves.len() {
            self.moves.push(Move { from, to, step, is_shared, strategies: Vec::new() });
        }
        &mut self.moves[number]
    }

    /// Adds a move for each occurrence of a redex in the tree: the paper's one-step reduction.
    fn expand(&mut self, from: usize) {
        let term = &self.stops[from].term;
        if term.tree_size() > Self::MAX_TERM {
            let has_redex = term.redexes().next().is_some();
            self.stops[from].is_cut = has_redex;
            return;
        }
        let tree = term.with(term.graph.unshared(usize::MAX).0);
        for (redex, step) in tree.redexes().filter_map(|node| Some((node.id(), node.step()?))) {
            match trace::contract(&tree, redex).and_then(|reduct| self.stop_within(&reduct, self.cap)) {
                Some(to) => _ = self.add_move(from, to, step, false),
                None => self.stops[from].is_cut = true,
            }
        }
    }

    /// The terms, from the one that it starts with.
    pub fn terms(&self) -> impl ExactSizeIterator<Item = &Term> {
        self.stops.iter().map(|stop| &stop.term)
    }

    /// Each step, between the positions of two of the terms.
    pub fn steps(&self) -> impl Iterator<Item = (usize, &Step, usize)> {
        self.moves.iter().map(|it| (it.from, &it.step, it.to))
    }

    /// Whether no term has a reduct that is left out.
    pub fn is_complete(&self) -> bool {
        self.stops.iter().all(|stop| !stop.is_cut)
    }
}

impl std::fmt::Debug for Paths {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_list().entries(self.terms()).finish()
    }
}
