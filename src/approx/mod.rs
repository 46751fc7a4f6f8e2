//! Approximants: their order, and the search for those of an expression.

mod divergence;
mod order;
mod search;

use std::{fmt, time::Instant};

use hashbrown::HashMap;

use self::{
    order::{Meeting, first_where},
    search::{Want, explore},
};
use crate::{
    Limit, Limits,
    program::{Term, ports::Ports},
    term::{
        graph::{Graph, Head, NodeId},
        print::Style,
    },
};

/// What one node of a cut approximant needs, in bytes, and how many are made whatever the limits say.
const CUT_BYTES: u64 = 200;
const PATIENT_NODES: u64 = 10_000;

/// The answer to a question that is only semi-decidable.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    /// Proved.
    Yes,
    /// Refuted.
    No,
    /// A limit came first.
    Unknown,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(["yes", "no", "unknown"][*self as usize])
    }
}

/// Why an Ω remains.
#[derive(Debug, Clone)]
pub(crate) enum Gap {
    Cut,
    /// The position reduces to Ω itself.
    Omega,
    /// The position needs this redex, which needs itself.
    Diverges(Term),
    Limit(Limit),
    /// The question did not need it.
    Unasked,
}

impl Gap {
    /// Whether no more work could change it.
    fn is_final(&self) -> bool {
        !matches!(self, Gap::Limit(_) | Gap::Unasked)
    }

    pub(crate) fn name(&self) -> &'static str {
        match self {
            Gap::Cut => "cut",
            Gap::Omega | Gap::Diverges(_) => "divergent",
            Gap::Limit(_) => "limit",
            Gap::Unasked => "unasked",
        }
    }

    pub(crate) fn describe(&self, style: Style) -> String {
        match self {
            Gap::Cut => "lies at the cut".into(),
            Gap::Unasked => "was not needed for the answer".into(),
            Gap::Omega => "reduces to Ω itself, so it has no head normal form".into(),
            Gap::Diverges(redex) => {
                let redex = redex.show(Style { compact: style.compact, ..Style::BRIEF });
                format!("is proved divergent: `{redex}` needs its own head form first")
            }
            Gap::Limit(Limit::Interrupt) => "was interrupted".into(),
            Gap::Limit(limit) => format!("ran out of {}", limit.name()),
        }
    }
}

/// How much deeper an operand lies than its node: a receiver lies at its access's own depth.
fn descent(head: Head, index: usize) -> u64 {
    u64::from(index > 0 || !head.has_receiver())
}

/// An approximant of an expression, and why each Ω remains in it.
#[derive(Debug, Clone)]
pub struct Approximation {
    term: Term,
    gaps: HashMap<NodeId, Gap>,
    steps: u64,
}

/// The answer to a question about approximants, with the first place that bears on a no or an unknown.
pub(crate) struct Comparison {
    pub(crate) verdict: Verdict,
    pub(crate) difference: Option<Difference>,
}

pub(crate) struct Difference {
    pub(crate) path: String,
    /// What each side has there, and why, if it is an Ω that a search left.
    pub(crate) sides: [(Term, Option<Gap>); 2],
}

impl Approximation {
    /// For a cut that a limit ended between an access and its receiver: the access becomes Ω for the same reason.
    fn absorbing(term: Term, gaps: HashMap<NodeId, Gap>, steps: u64) -> Self {
        let source = term.graph.bottom_up(|node, source: &[Option<NodeId>]| {
            gaps.contains_key(&node).then_some(node).or_else(|| source[term.graph.receiver(node)?.index()])
        });
        let (graph, nodes) = term.graph.extract(term.graph.root(), |node| source[node.index()].is_some());
        let gaps = graph.nodes().zip(nodes).filter_map(|(node, old)| Some((node, gaps[&source[old.index()]?].clone())));
        Self { gaps: gaps.collect(), term: term.with(graph), steps }
    }

    /// The approximant.
    pub fn term(&self) -> &Term {
        &self.term
    }

    /// Whether every Ω lies at the cut or is proved to have no head normal form.
    pub fn is_exact(&self) -> bool {
        self.gaps.values().all(Gap::is_final)
    }

    /// The steps that the search took.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// The limit that kept the answer from being exact.
    pub(crate) fn limit(&self) -> Option<Limit> {
        let limits = self.gaps.values().filter_map(|gap| if let Gap::Limit(limit) = gap { Some(*limit) } else { None });
        limits.max_by_key(|&limit| limit as u8)
    }

    /// The depth from which a cut leaves all of each node, if an Ω is taken to need depth `omega`.
    fn heights(&self, omega: u64) -> Vec<u64> {
        let graph = &self.term.graph;
        graph.bottom_up(|node, heights: &[u64]| {
            let (head, operands) = (graph.head(node), graph.operands(node).iter().enumerate());
            let below = operands.map(|(index, operand)| heights[operand.index()] + descent(head, index));
            below.fold(if head == Head::Omega { omega } else { 1 }, u64::max)
        })
    }

    /// The search may have used up its time, so the cut has its own.
    fn cut(&self, depth: u64, limits: &Limits) -> Approximation {
        let (graph, heights) = (&self.term.graph, self.heights(1));
        // A shared node is cut once for each depth at which it lies, unless it fits whole.
        let key = |node: NodeId, depth: u64| (node, depth.min(heights[node.index()]));
        let (start, mut count, mut stopped) = (Instant::now(), 0u64, None);
        let mut gaps = HashMap::new();
        let (cut, keys) = Graph::unfold(key(graph.root(), depth), usize::MAX, |(node, depth), operands| {
            count += 1;
            if count > PATIENT_NODES && count.is_multiple_of(1024) {
                stopped =
                    stopped.or(limits.expired(start)).or((count * CUT_BYTES > limits.memory).then_some(Limit::Memory));
            }
            let gap = match depth {
                0 => Some(Gap::Cut),
                _ => self.gaps.get(&node).cloned().or(stopped.map(Gap::Limit)),
            };
            if let Some(gap) = gap {
                gaps.insert((node, depth), gap);
                return (Head::Omega, graph.span(node));
            }
            let below = graph.operands(node).iter().enumerate();
            operands.extend(below.map(|(index, &operand)| key(operand, depth - descent(graph.head(node), index))));
            (graph.head(node), graph.span(node))
        });
        let gaps = cut.nodes().zip(keys).filter_map(|(node, key)| Some((node, gaps.remove(&key)?))).collect();
        Self::absorbing(self.term.with(cut), gaps, self.steps)
    }

    /// The cuts at depth 0, 1, 2, ..., for as long as they grow.
    pub(crate) fn chain(&self, limits: &Limits) -> impl Iterator<Item = Term> {
        let start = Instant::now();
        (0..=self.heights(0)[self.term.graph.root().index()])
            .take_while(move |_| limits.expired(start).is_none())
            .map(|depth| self.cut(depth, limits).term)
    }

    /// How many Ωs of the tree lie at the cut.
    pub(crate) fn cut_count(&self) -> u64 {
        let graph = &self.term.graph;
        graph.bottom_up(|node, counts: &[u64]| {
            let own = u64::from(matches!(self.gaps.get(&node), Some(Gap::Cut)));
            graph.operands(node).iter().fold(own, |sum, operand| sum.saturating_add(counts[operand.index()]))
        })[graph.root().index()]
    }

    /// The first `count` Ωs that are not at the cut, each with its path, and how many more there are.
    pub(crate) fn other_gaps(&self, count: usize) -> (Vec<(String, &Gap)>, usize) {
        let graph = &self.term.graph;
        let mut nodes = graph.pre_order();
        nodes.retain(|node| self.gaps.get(node).is_some_and(|gap| !matches!(gap, Gap::Cut)));
        if nodes.is_empty() {
            return (Vec::new(), 0);
        }
        let ports = Ports::new(&self.term);
        let path = |wanted| {
            first_where(graph, graph, |node, _| (node == wanted).then_some(true))
                .map(|meeting| ports.path(&meeting.path))
        };
        let shown = nodes.iter().take(count).map(|&node| (path(node).unwrap_or_default(), &self.gaps[&node]));
        (shown.collect(), nodes.len().saturating_sub(count))
    }

    /// Compares two approximants, passing over the positions of this one that are `free`.
    fn compare(&self, other: &Approximation, free: impl Fn(NodeId) -> bool) -> Comparison {
        let is_open = |side: &Approximation, node| side.gaps.get(&node).is_some_and(|gap| !gap.is_final());
        let find = |stop_if_open| {
            let judge = |a, b| {
                if free(a) { Some(false) } else { (is_open(self, a) || is_open(other, b)).then_some(stop_if_open) }
            };
            first_where(&self.term.graph, &other.term.graph, judge)
        };
        let found = find(false).map(|meeting| (Verdict::No, meeting)).or_else(|| Some((Verdict::Unknown, find(true)?)));
        let Some((verdict, Meeting { nodes, path })) = found else {
            return Comparison { verdict: Verdict::Yes, difference: None };
        };
        let side = |side: &Approximation, node| (side.term.subterm(node), side.gaps.get(&node).cloned());
        let difference =
            Difference { path: Ports::new(&self.term).path(&path), sides: [side(self, nodes.0), side(other, nodes.1)] };
        Comparison { verdict, difference: Some(difference) }
    }
}

impl Term {
    /// The largest approximant of this expression, cut at `depth`.
    ///
    /// Depth 0 is Ω. Arguments lie one deeper, and a receiver at its access's own depth. The search is fair: a position
    /// that diverges never starves another.
    pub fn approximate(&self, depth: u64, limits: &Limits) -> Approximation {
        self.approximate_watched(depth, limits, &mut |_, _| {})
    }

    pub(crate) fn approximate_watched(
        &self,
        depth: u64,
        limits: &Limits,
        watch: &mut dyn FnMut(u64, u64),
    ) -> Approximation {
        explore(self, Want::Depth(depth), limits, watch).cut(depth, limits)
    }

    /// Compares the approximants of two expressions to `depth`. The steps allowed grow in stages, so that a difference
    /// is reported without waiting for positions that never end.
    pub(crate) fn compare_against(
        &self,
        other: &Term,
        depth: u64,
        limits: &Limits,
        watch: &mut dyn FnMut(u64, u64),
    ) -> ([Approximation; 2], Comparison) {
        let mut steps = 10_000;
        loop {
            let stage = limits.clone().steps(limits.steps.min(steps));
            let sides = [self, other].map(|side| side.approximate_watched(depth, &stage, watch));
            let comparison = sides[0].compare(&sides[1], |_| false);
            let lacks_steps = sides.iter().filter_map(Approximation::limit).all(|limit| limit == Limit::Steps);
            if comparison.verdict != Verdict::Unknown || !lacks_steps || steps >= limits.steps {
                return (sides, comparison);
            }
            steps = steps.saturating_mul(30);
        }
    }

    /// Whether `candidate` is one of this expression's approximants.
    pub fn has_approximant(&self, candidate: &Term, limits: &Limits) -> Verdict {
        if !(self.is_of_program(candidate) && candidate.is_approximate_normal_form()) {
            return Verdict::No;
        }
        self.compare_with(candidate, limits, &mut |_, _| {}).1.verdict
    }

    /// Reduces this expression wherever `candidate`, an approximate normal form, has no Ω, and compares the two.
    pub(crate) fn compare_with(
        &self,
        candidate: &Term,
        limits: &Limits,
        watch: &mut dyn FnMut(u64, u64),
    ) -> (Approximation, Comparison) {
        let explored = explore(self, Want::Like(&candidate.graph, candidate.graph.root()), limits, watch);
        let given = Approximation { term: candidate.clone(), gaps: HashMap::new(), steps: 0 };
        let comparison = given.compare(&explored, |node| candidate.graph.head(node) == Head::Omega);
        (explored, comparison)
    }
}
