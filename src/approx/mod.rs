//! Approximants: their order, and the search for those of an expression.

pub(crate) mod agreement;
mod divergence;
mod in_place;
mod search;

use std::{cell::OnceCell, fmt};

use hashbrown::HashMap;

use self::search::{Covered, Want, explore, explore_with_coverage};
use crate::{
    machine::{Deadline, Limit, Limits, clock::Instant, coverage::Coverage},
    program::{Term, ports::Ports},
    term::{
        graph::{Graph, Head, NodeId},
        lockstep::first_where,
        print::Style,
    },
};

/// What one node of a cut approximant needs, in bytes, and how many are made whatever the limits say.
const CUT_BYTES: u64 = 200;
const PATIENT_NODES: u64 = 10_000;

/// The answer to a question that is only semi-decidable.
///
/// A yes and a no are both proved. Larger limits can turn an unknown into either.
///
/// ```
/// # use pfj_machine::*;
/// let program = Program::parse("class W { W f  W turn() { this.turn() } }")?;
/// assert_eq!(program.term("W(null).turn()")?.has_approximant(&program.term("null")?, &Limits::default()), Verdict::No);
/// # Ok::<(), Diagnostics>(())
/// ```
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
enum Cause {
    Cut,
    /// The position reduces to Ω itself.
    Omega,
    /// The position needs this redex, which needs itself.
    Diverges(Term),
    /// In place, the run was stuck before it came to this position.
    Stuck,
    Limit(Limit),
    /// The question did not need it.
    Unasked,
}

impl Cause {
    /// Whether no more work could change it.
    fn is_final(&self) -> bool {
        !matches!(self, Cause::Limit(_) | Cause::Unasked)
    }

    fn name(&self) -> &'static str {
        match self {
            Cause::Cut => "cut",
            Cause::Omega | Cause::Diverges(_) => "divergent",
            Cause::Stuck => "stuck",
            Cause::Limit(_) => "limit",
            Cause::Unasked => "unasked",
        }
    }

    fn describe(&self, style: Style) -> String {
        match self {
            Cause::Cut => "lies at the cut".into(),
            Cause::Stuck => "is never reduced, since the run is stuck before that".into(),
            Cause::Unasked => "was not needed for the answer".into(),
            Cause::Omega => "reduces to Ω itself, so it has no head normal form".into(),
            Cause::Diverges(redex) => {
                let redex = redex.show(style.brief());
                format!("is proved divergent: `{redex}` needs its own head form first")
            }
            Cause::Limit(Limit::Interrupt) => "was interrupted".into(),
            Cause::Limit(limit) => format!("ran out of {}", limit.name()),
        }
    }
}

/// How much deeper an operand lies than its node: a receiver lies at its access's own depth.
fn descent(head: Head, index: usize) -> u64 {
    u64::from(index > 0 || !head.has_receiver())
}

/// An approximant of an expression, and why each Ω remains in it.
///
/// It comes from [`Term::approximate`]. An Ω lies at the cut, or is one of the [gaps](Approximation::gaps).
///
/// ```
/// # use pfj_machine::*;
/// let program = Example::named("peano").unwrap().program();
/// let found = program.mains()[0].approximate(2, &Limits::default());
/// assert_eq!((found.term().to_string().as_str(), found.is_exact()), ("new Succ(new Succ(Ω))", true));
/// ```
#[derive(Debug, Clone)]
pub struct Approximation {
    term: Term,
    gaps: HashMap<NodeId, Cause>,
    steps: u64,
}

impl Approximation {
    /// For a cut that a limit ended between an access and its receiver: the access becomes Ω for the same reason.
    fn absorbing(term: Term, gaps: HashMap<NodeId, Cause>, steps: u64) -> Self {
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
        self.gaps.values().all(Cause::is_final)
    }

    /// The steps that the search took.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// The limit that kept the answer from being exact.
    pub fn limit(&self) -> Option<Limit> {
        let limits =
            self.gaps.values().filter_map(|gap| if let Cause::Limit(limit) = gap { Some(*limit) } else { None });
        limits.max_by_key(|&limit| limit as u8)
    }

    /// The depth from which a cut leaves all of each node, if an Ω is taken to need depth `omega`.
    fn heights(&self, omega: u64) -> Vec<u64> {
        let graph = &self.term.graph;
        graph.bottom_up(|node, heights: &[u64]| {
            let (head, operands) = (graph.head(node), graph.operands(node).iter().enumerate());
            let height = |operand: &NodeId| heights.get(operand.index()).copied().unwrap_or(u64::MAX);
            let below = operands.map(|(index, operand)| height(operand).saturating_add(descent(head, index)));
            below.fold(if head == Head::Omega { omega } else { 1 }, u64::max)
        })
    }

    /// The search may have used up its time, so the cut has its own.
    fn cut(&self, depth: u64, limits: &Limits) -> Approximation {
        let (graph, heights) = (&self.term.graph, self.heights(1));
        // A shared node is cut once for each depth at which it lies, unless it fits whole.
        let key = |node: NodeId, depth: u64| (node, depth.min(heights[node.index()]));
        let (mut deadline, mut count, mut stopped) = (Deadline::new(limits, Instant::now()), 0u64, None);
        let mut gaps = HashMap::new();
        let (cut, keys) = Graph::unfold(key(graph.root(), depth), usize::MAX, |(node, depth), operands| {
            count += 1;
            if count > PATIENT_NODES {
                let expired = deadline.spend(1 + graph.operands(node).len()).err();
                stopped = stopped.or(expired).or((count * CUT_BYTES > limits.memory).then_some(Limit::Memory));
            }
            let gap = match depth {
                0 => Some(Cause::Cut),
                _ => self.gaps.get(&node).cloned().or(stopped.map(Cause::Limit)),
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

    /// The cuts at depth 0, 1, 2, ..., for as long as they grow and the limits allow.
    pub fn chain(&self, limits: &Limits) -> impl Iterator<Item = Term> {
        let start = Instant::now();
        (0..=self.heights(0)[self.term.graph.root().index()])
            .take_while(move |_| limits.expired(start).is_none())
            .map(|depth| self.cut(depth, limits).term)
    }

    /// How many Ωs of the tree lie at the cut.
    pub fn cut_count(&self) -> u64 {
        let graph = &self.term.graph;
        graph.bottom_up(|node, counts: &[u64]| {
            let own = u64::from(matches!(self.gaps.get(&node), Some(Cause::Cut)));
            graph.operands(node).iter().fold(own, |sum, operand| sum.saturating_add(counts[operand.index()]))
        })[graph.root().index()]
    }

    /// The Ωs that do not lie at the cut, from the left and the outside.
    pub fn gaps(&self) -> impl ExactSizeIterator<Item = Gap> {
        let (graph, ports) = (&*self.term.graph, OnceCell::new());
        let mut nodes = graph.pre_order();
        nodes.retain(|node| self.gaps.get(node).is_some_and(|cause| !matches!(cause, Cause::Cut)));
        nodes.into_iter().map(move |wanted| {
            let position = first_where(graph, graph, |node, _| (node == wanted).then_some(true));
            let path = position.map(|position| ports.get_or_init(|| Ports::new(&self.term)).path(&position.path));
            Gap { path: path.unwrap_or_default(), cause: self.gaps[&wanted].clone() }
        })
    }
}

/// An Ω that remains in an [`Approximation`] above the cut: where it is, and why.
///
/// ```
/// # use pfj_machine::*;
/// let program = Program::parse("class P { P l  P r  P loop() { this.loop() } }")?;
/// let found = program.term("P(null, P(null, null).loop())")?.approximate(5, &Limits::default());
/// let gap = found.gaps().next().unwrap();
/// assert_eq!((gap.path(), gap.cause()), ("r", "divergent"));
/// # Ok::<(), Diagnostics>(())
/// ```
#[derive(Debug, Clone)]
pub struct Gap {
    path: String,
    cause: Cause,
}

impl Gap {
    /// The fields and parameters that lead to it, such as `snd.tail×3.fst`, or `the root`.
    pub fn path(&self) -> &str {
        &self.path
    }

    /// Why, in a word: `divergent`, `limit`, `unasked` if the question did not need it, or in place `stuck`.
    pub fn cause(&self) -> &'static str {
        self.cause.name()
    }

    /// Why, as the rest of a sentence that starts with the Ω.
    pub fn describe(&self, style: Style) -> String {
        self.cause.describe(style)
    }
}

pub(crate) fn approximate(term: &Term, depth: u64, limits: &Limits) -> Approximation {
    explore(term, Want::Depth(depth), limits).cut(depth, limits)
}

/// Finds the text that the approximant to `depth` needs, for a term that is plainly written.
pub(crate) fn needed(term: &Term, depth: u64, limits: &Limits) -> Result<Coverage, Limit> {
    let (start, Covered { found, coverage }) =
        (Instant::now(), explore_with_coverage(term, Want::Depth(depth), limits));
    let answer = found.cut(depth, limits);
    answer.limit().map_or(Ok(()), Err)?;
    if !found.gaps.values().any(Cause::is_final) {
        return Ok(coverage);
    }
    // Whatever only led to Ω is not needed, so a second run goes just where the answer has none.
    let (pattern, limits) = (&answer.term.graph, limits.remaining(start));
    let Covered { found, coverage } = explore_with_coverage(term, Want::Like(pattern, pattern.root()), &limits);
    found.limit().map_or(Ok(coverage), Err)
}

/// Why a term has no head normal form.
pub(crate) enum Divergence {
    Omega,
    /// It needs this redex, which needs itself.
    Redex(Term),
}

pub(crate) fn divergence(term: &Term, limits: &Limits) -> Option<Divergence> {
    let mut found =
        search::explore_probing(term, Want::Depth(1), limits, usize::try_from(limits.steps / 16).unwrap_or(usize::MAX));
    match found.gaps.remove(&found.term.graph.root())? {
        Cause::Omega => Some(Divergence::Omega),
        Cause::Diverges(redex) => Some(Divergence::Redex(redex)),
        _ => None,
    }
}
