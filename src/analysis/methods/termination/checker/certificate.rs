//! What the search hands to the checker. Nothing in it is believed, and it holds no clauses: the checker makes those itself.

use std::collections::BTreeMap;

use super::{
    clause::Family,
    dependency_pairs::{Link, PairId},
    sizes::{Linear, Norm},
};
use crate::term::names::ClassId;

pub(crate) type RelationId = usize;

#[derive(Clone, Default)]
pub(crate) struct Certificate {
    /// How the rules of a family are split into the cases in which its relations are proved.
    pub(crate) cases: BTreeMap<Family, Vec<Narrowing>>,
    pub(crate) relations: BTreeMap<RelationId, Lemma>,
    /// After the last of these, the dependency graph must have no cycle.
    pub(crate) steps: Vec<Step>,
}

/// Replaces a rule in a list by its cases for one premise.
#[derive(Clone, Copy)]
pub(crate) struct Narrowing {
    pub(crate) rule: usize,
    pub(crate) premise: usize,
}

/// An inequality between the sizes of the operands and the result, for every call of a family that returns.
#[derive(Clone)]
pub(crate) struct Relation {
    pub(crate) family: Family,
    pub(crate) norm: Norm,
    pub(crate) guard: Option<Guard>,
    /// Its variables are the positions: the receiver, the arguments, and the result.
    pub(crate) inequality: Linear,
}

/// A relation may speak only of the calls that have an object of just this class at this position.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Guard {
    pub(crate) position: usize,
    pub(crate) class: ClassId,
}

#[derive(Clone)]
pub(crate) struct Lemma {
    pub(crate) relation: Relation,
    /// A proof for each case that fits the guard, in order.
    pub(crate) proofs: Vec<Proof>,
}

/// A proof by contradiction that an inequality holds in a clause, after Farkas: these multiples of what is known, added to
/// a multiple of the opposite inequality, give one that is absurd.
#[derive(Clone)]
pub(crate) struct Proof {
    pub(crate) opposite: u32,
    pub(crate) uses: Vec<Use>,
}

/// A multiple of what a relation says about a premise.
#[derive(Clone, Copy)]
pub(crate) struct Use {
    pub(crate) times: u32,
    pub(crate) premise: usize,
    pub(crate) relation: RelationId,
}

#[derive(Clone)]
pub(crate) enum Step {
    Narrow {
        pair: PairId,
        premise: usize,
    },
    Chain {
        pair: PairId,
    },
    /// The premises of the link's two pairs contradict each other.
    Infeasible {
        link: Link,
        norm: Norm,
        proof: Proof,
    },
    Rank(Ranking),
}

/// A measure that never grows within one part of the graph. Where it gets smaller and is not negative, the walk cannot
/// pass for ever.
#[derive(Clone)]
pub(crate) struct Ranking {
    /// A pair of that part.
    pub(crate) within: PairId,
    pub(crate) norm: Norm,
    pub(crate) measure: Measure,
    pub(crate) descents: BTreeMap<Passage, Descent>,
}

#[derive(Clone)]
pub(crate) enum Measure {
    /// A form for each family, over the operands of a call. It is compared at the start and the end of each pair.
    OfCalls(BTreeMap<Family, Linear>),
    /// A form for each pair, over its values. It is compared across each link.
    OfPairs(BTreeMap<PairId, Linear>),
}

/// That along which a measure is compared.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Passage {
    Pair(PairId),
    Link(Link),
}

#[derive(Clone)]
pub(crate) enum Descent {
    NoLarger(Proof),
    Smaller { falls: Proof, is_not_negative: Proof },
}

impl Ranking {
    /// Whether the measure gets smaller on this link, or on the pair that it leaves.
    pub(crate) fn removes(&self, link: Link) -> bool {
        let passage = match self.measure {
            Measure::OfCalls(_) => Passage::Pair(link.from),
            Measure::OfPairs(_) => Passage::Link(link),
        };
        matches!(self.descents.get(&passage), Some(Descent::Smaller { .. }))
    }
}
