//! The Typing tab: a derivation in a book's rules, and the class hierarchy.

use super::{
    OrRefusal,
    document::CheckedDocument,
    replies::{ProofTree, TypingDerivation, TypingReply},
};
use crate::{
    book::{claim::Claim, proof::Proof},
    render::{
        book::hierarchy,
        proof::{Outline, tree},
    },
    term::print::Style,
};

/// The page shows about so many judgements, and none deeper than this.
const MAX_CLAIMS: usize = 400;
const MAX_DEPTH: usize = 40;

pub(super) fn reply(checked: &CheckedDocument, judgement: &str, style: Style) -> OrRefusal<TypingReply> {
    let (program, main) = checked.untyped()?;
    let proof = match main.map(|main| main.typing()) {
        _ if !judgement.trim().is_empty() => Some(program.judge(judgement)?),
        Some(typing) if !typing.holds() => Some(typing),
        typing => program.failures().next().or(typing),
    };
    let outline = Outline::default().style(style).fragment(true);
    let derivation = |proof: Proof| {
        let mut writer = TreeWriter { checked, proof: &proof, style: outline.expr_style(), room: MAX_CLAIMS };
        TypingDerivation {
            tree: writer.tree(proof.root, 0),
            failure: proof.failure().map(|failure| checked.message(&failure)),
            text: outline.book_text(&proof) + "\n",
            latex: outline.book_latex(&[proof]) + "\n",
        }
    };
    Ok(TypingReply { hierarchy: hierarchy::svg(&program.program.scope.table), derivation: proof.map(derivation) })
}

struct TreeWriter<'a> {
    checked: &'a CheckedDocument,
    proof: &'a Proof,
    style: Style,
    room: usize,
}

impl TreeWriter<'_> {
    fn tree(&mut self, claim: Claim, depth: usize) -> ProofTree {
        let (proof, inference) = (self.proof, tree::ProofTree::inference(self.proof, claim, Outline::default()));
        let room = if depth < MAX_DEPTH { self.room } else { 0 };
        let is_cut = inference.premises.len() > room;
        let premises = if is_cut { &[][..] } else { &inference.premises };
        self.room -= premises.len();
        ProofTree {
            rule: inference.bar,
            judgement: proof.judgement(claim, self.style).marked(),
            holds: inference.holds,
            range: self.checked.range(&proof.scope.sources, proof.span(claim)),
            is_cut,
            blanks: Vec::new(),
            premises: Vec::from_iter(premises.iter().map(|&premise| self.tree(premise, depth + 1))),
        }
    }
}
