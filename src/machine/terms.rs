//! Reading a machine's term and its approximant, whole or in part.

use std::sync::Arc;

use super::{
    Holder, Machine, Shortage,
    heap::{pages, word::Ref},
    readback::{Cursor, Open, Readback},
    trace,
};
use crate::{
    program::Term,
    syntax::source::Span,
    term::{
        graph::{ALWAYS_OPENED, Graph, Head},
        print::MAX_WRITTEN,
    },
};

impl Machine {
    pub(super) fn view(&self) -> Readback<'_> {
        Readback::new(self)
    }

    /// The term as it stands, with its sharing.
    pub fn term(&self) -> Term {
        self.term_within(usize::MAX)
    }

    /// About `budget` nodes of the term, those nearest to the root, with `…` for the rest. It costs no more than that.
    pub fn term_within(&self, budget: usize) -> Term {
        match &self.holder {
            Holder::Origin => self.origin.clone(),
            Holder::InPlace(run) => self.term_of(run.read(budget)),
            Holder::Engine => {
                let mut view = self.view();
                let root = view.root();
                self.term_of(view.read(root, budget).0)
            }
        }
    }

    /// The term, unless it has more than `budget` nodes.
    pub(super) fn whole_term(&self, budget: usize) -> Option<Term> {
        let is_loaded = !matches!(self.holder, Holder::Origin);
        is_loaded.then(|| self.term_within(budget)).filter(|term| term.graph.is_whole())
    }

    /// About `budget` nodes of the approximant, which can be small where the term is far too large to read.
    pub fn approximant_within(&self, budget: usize) -> Term {
        match &self.holder {
            Holder::Origin => self.origin.approximant(),
            Holder::InPlace(run) if run.has_finished && self.stuck.is_none() => self.term_within(budget),
            // What is stuck may lie beyond the budget.
            Holder::InPlace(run) if run.has_finished => {
                let whole = self.term().approximant().graph;
                let open = |node, operands: &mut Vec<_>| {
                    operands.extend(whole.operands(node));
                    (whole.head(node), whole.span(node))
                };
                self.term_of(Graph::unfold(whole.root(), budget, open).0)
            }
            Holder::InPlace(_) => {
                let mut omega = Graph::default();
                omega.push(Head::Omega, Span::NOWHERE, []);
                self.term_of(omega)
            }
            Holder::Engine => {
                let mut view = self.view();
                let root = view.root();
                self.term_of(view.unfold(root, budget, Readback::open_approximant).0)
            }
        }
    }

    /// The term, if it [fits](Term::fits). Finding that out takes far less memory than reading it.
    ///
    /// After [`Shortage::System`] it must also fit in the little memory that the machine has left free.
    pub fn writable_term(&self) -> Option<Term> {
        if self.in_place().is_some() {
            return self.shared_term().filter(Term::fits);
        }
        // Each frame stands for a node, and frames are far quicker to count.
        let is_shallow = self.heap.stack.frames() as u64 <= self.max_written();
        (is_shallow && self.is_writable(Readback::open)).then(|| self.term_within(self.reading_budget()))
    }

    /// The same for the approximant. In place, only a run that has finished has one.
    pub fn writable_approximant(&self) -> Option<Term> {
        if let Some(run) = self.in_place() {
            return run.has_finished.then(|| self.approximant_within(self.max_written() as usize)).filter(Term::fits);
        }
        self.is_writable(Readback::open_approximant).then(|| self.approximant_within(self.reading_budget()))
    }

    /// The term, if its [shared form](crate::Style::shared) can be written: its graph has at most ten million nodes.
    pub fn shared_term(&self) -> Option<Term> {
        self.whole_term(self.max_written() as usize)
    }

    fn is_writable<'a>(&'a self, open: Open<'a>) -> bool {
        matches!(self.holder, Holder::Engine) && self.view().has_at_most(self.max_written(), open)
    }

    /// The most nodes of a tree that is written out.
    fn max_written(&self) -> u64 {
        MAX_WRITTEN.min(self.reading_budget() as u64)
    }

    /// The most nodes that there is memory to read.
    fn reading_budget(&self) -> usize {
        match self.shortage {
            Some(Shortage::System) => pages::HEADROOM / (2 * trace::SNAPSHOT_BYTES as usize),
            _ => usize::MAX,
        }
    }

    /// The top of the term at `node`: enough to name it in a message.
    pub(super) fn excerpt(&self, node: Ref) -> Term {
        self.term_of(self.view().read(Cursor::Heap(node), ALWAYS_OPENED).0)
    }

    pub(super) fn term_of(&self, graph: Graph) -> Term {
        Term { scope: self.scope.clone(), graph: Arc::new(graph) }
    }
}
