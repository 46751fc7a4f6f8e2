//! Asking whether a term is an approximant of an expression, and whether two expressions have the same ones.

use hashbrown::HashMap;

use super::{
    Approximation, Cause, Verdict, approximate,
    search::{Want, explore},
};
use crate::{
    machine::{Limit, Limits},
    program::{Term, ports::Ports},
    term::{
        graph::{Head, NodeId},
        lockstep::{PairedPosition, first_where},
        print::Style,
    },
    words::{counted, grouped},
};

/// The answer to a question about approximants, with its reason.
///
/// A no, or an unknown, names the first position at which the two sides differ or could not be compared.
///
/// ```
/// # use pfj_machine::*;
/// let program = Program::parse("class S { S p  S up() { new S(this.up()) } }")?;
/// let agreement = program.term("S(null).up()")?.seek_approximant(&program.term("S(null)")?, &Limits::default());
/// assert_eq!(agreement.verdict, Verdict::No);
/// assert!(agreement.reason(Style::default()).starts_with("at p, the candidate has `null`"));
/// # Ok::<(), Diagnostics>(())
/// ```
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Agreement {
    /// The answer.
    pub verdict: Verdict,
    /// As much of the expression's approximant as the question needed.
    pub found: Approximation,
    /// The limit that made the answer unknown.
    pub limit: Option<Limit>,
    reason: Reason,
}

#[derive(Debug, Clone)]
enum Reason {
    Plain(String),
    Difference { path: String, sides: [Side; 2] },
}

/// What one side has at the position of a difference.
#[derive(Debug, Clone)]
struct Side {
    name: &'static str,
    term: Term,
    /// If it is an Ω that a search left, why.
    cause: Option<Cause>,
}

impl Agreement {
    /// The reason, in a sentence.
    pub fn reason(&self, style: Style) -> String {
        let side = |Side { name, term, cause }: &Side| {
            let why = cause.as_ref().map(|cause| format!(" (it {})", cause.describe(style))).unwrap_or_default();
            format!("{name} has `{}`{why}", term.show(style.brief()))
        };
        match &self.reason {
            Reason::Plain(text) => text.clone(),
            Reason::Difference { path, sides: [a, b] } => format!("at {path}, {} and {}", side(a), side(b)),
        }
    }

    fn refused(term: &Term, reason: String, limits: &Limits) -> Agreement {
        Agreement {
            verdict: Verdict::No,
            found: approximate(term, 0, limits),
            limit: None,
            reason: Reason::Plain(reason),
        }
    }
}

const OTHER_PROGRAM: &str = "the two belong to different programs";

/// Reduces `term` wherever `candidate` has no Ω, and compares the two.
pub(crate) fn seek(term: &Term, candidate: &Term, limits: &Limits) -> Agreement {
    if !term.is_of_program(candidate) {
        return Agreement::refused(term, OTHER_PROGRAM.into(), limits);
    } else if candidate.is_cyclic() {
        return Agreement::refused(term, "an approximant is finite, and this is cyclic".into(), limits);
    } else if let Some(redex) = candidate.nodes().find(|node| node.step().is_some()) {
        let redex = redex.term().show(Style::BRIEF);
        let reason = format!("it is not an approximate normal form, since `{redex}` can be reduced");
        return Agreement::refused(term, reason, limits);
    }
    let found = explore(term, Want::Like(&candidate.graph, candidate.graph.root()), limits);
    let given = Approximation { term: candidate.clone(), gaps: HashMap::new(), steps: 0 };
    let is_free = |node| candidate.graph.head(node) == Head::Omega;
    let (verdict, reason) = difference([("the candidate", &given), ("the expression", &found)], is_free)
        .unwrap_or_else(|| {
            (Verdict::Yes, Reason::Plain(format!("it is an approximant, reached in {}", counted(found.steps, "step"))))
        });
    Agreement { verdict, limit: found.limit().filter(|_| verdict == Verdict::Unknown), found, reason }
}

/// The steps allowed grow in stages, so that a difference is reported without waiting for positions that never end.
pub(crate) fn compare(term: &Term, other: &Term, depth: u64, limits: &Limits) -> Agreement {
    if !term.is_of_program(other) {
        return Agreement::refused(term, OTHER_PROGRAM.into(), limits);
    }
    let mut steps = 10_000;
    loop {
        let stage = limits.clone().steps(limits.steps.min(steps));
        let [found, theirs] = [term, other].map(|side| approximate(side, depth, &stage));
        let (verdict, reason) = difference([("the expression", &found), ("the other", &theirs)], |_| false)
            .unwrap_or_else(|| {
                (Verdict::Yes, Reason::Plain(format!("the approximants are the same to depth {}", grouped(depth))))
            });
        let reached = [found.limit(), theirs.limit()].into_iter().flatten();
        let lacks_steps = reached.clone().all(|limit| limit == Limit::Steps);
        if verdict != Verdict::Unknown || !lacks_steps || steps >= limits.steps {
            return Agreement { verdict, found, limit: reached.clone().find(|_| verdict == Verdict::Unknown), reason };
        }
        steps = steps.saturating_mul(30);
    }
}

/// The first difference or, failing that, the first position that is still open. Positions of the first side that are
/// `free` are passed over.
fn difference(sides: [(&'static str, &Approximation); 2], free: impl Fn(NodeId) -> bool) -> Option<(Verdict, Reason)> {
    let [(_, ours), (_, theirs)] = sides;
    let is_open = |side: &Approximation, node| side.gaps.get(&node).is_some_and(|gap| !gap.is_final());
    let find = |stop_if_open| {
        let judge =
            |a, b| if free(a) { Some(false) } else { (is_open(ours, a) || is_open(theirs, b)).then_some(stop_if_open) };
        first_where(&ours.term.graph, &theirs.term.graph, judge)
    };
    let (verdict, PairedPosition { nodes, path }) =
        find(false).map(|position| (Verdict::No, position)).or_else(|| Some((Verdict::Unknown, find(true)?)))?;
    let side = |(name, side): (_, &Approximation), node| Side {
        name,
        term: side.term.subterm(node),
        cause: side.gaps.get(&node).cloned(),
    };
    let path = Ports::new(&ours.term).path(&path);
    Some((verdict, Reason::Difference { path, sides: [side(sides[0], nodes.0), side(sides[1], nodes.1)] }))
}
