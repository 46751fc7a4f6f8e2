//! What every renderer needs of a derivation, whether it is in the paper's rules or in a book's.

use std::hash::Hash;

use super::{EXPR_NODES, Outline, PREDICATE_BYTES};
use crate::{
    book::{claim::Claim, proof::Proof},
    predicate::derivation::Derivation,
    term::phrase::Phrase,
};

/// A tree of judgements. It is asked for one at a time, since it may be far too large to build.
pub(crate) trait ProofTree {
    type Line: Copy + Eq + Hash;
    /// Whether a part that is used again is shown only once.
    const REFERS_BACK: bool;

    fn root(&self) -> Self::Line;

    fn inference(&self, line: Self::Line, outline: Outline) -> Inference<Self::Line>;

    fn judgement(&self, line: Self::Line, outline: Outline) -> Phrase<'_>;
}

/// The last rule of a line's derivation.
pub(crate) struct Inference<Line> {
    /// What stands beside the bar. A look-up or a side condition has no bar, and just stands among the premises.
    pub(crate) bar: Option<&'static str>,
    /// Those that are shown, and how many typings are not.
    pub(crate) premises: Vec<Line>,
    pub(crate) folded: usize,
    pub(crate) holds: bool,
}

impl ProofTree for Derivation {
    type Line = usize;
    const REFERS_BACK: bool = true;

    fn root(&self) -> usize {
        self.root
    }

    fn inference(&self, line: usize, outline: Outline) -> Inference<usize> {
        let (lines, all) = (&self.draft.lines, &self.draft.lines[line].premises);
        let is_typing = |line: usize| lines[line].conclusion.predicate.is_none();
        let premises =
            Vec::from_iter(all.iter().copied().filter(|&it| outline.types || is_typing(line) || !is_typing(it)));
        Inference { bar: Some(lines[line].rule.name()), folded: all.len() - premises.len(), premises, holds: true }
    }

    fn judgement(&self, line: usize, outline: Outline) -> Phrase<'_> {
        self.draft.judgement(self.draft.lines[line].conclusion, outline.expr_style(), PREDICATE_BYTES)
    }
}

impl ProofTree for Proof {
    type Line = Claim;
    const REFERS_BACK: bool = false;

    fn root(&self) -> Claim {
        self.root
    }

    fn inference(&self, claim: Claim, _: Outline) -> Inference<Claim> {
        let inference = self.inference(claim);
        let bar = inference.has_bar().then_some(inference.label());
        Inference { bar, premises: inference.premises, folded: 0, holds: self.is_true(claim) }
    }

    /// A term may have more nodes if more steps are shown, so that one setting brings back all that is left out.
    fn judgement(&self, claim: Claim, outline: Outline) -> Phrase<'_> {
        self.judgement(claim, outline.expr_style().max_nodes(EXPR_NODES.max(outline.max_lines)))
    }
}
