//! Derivations as text and as LaTeX. The paper's and the books' are both a [`tree::ProofTree`] here.

mod pieces;
mod text;
pub(crate) mod tree;
pub(super) mod upright;
mod wide;

use std::fmt;

use crate::{book::proof::Proof, predicate::derivation::Derivation, term::print::Style};

/// How to show a [`Derivation`], as a tree of text or in LaTeX.
///
/// A part that is used again is shown once. By default the type premises of predicate rules are only counted, and about
/// 400 steps are shown.
///
/// ```
/// # use pfj_machine::*;
/// let derivation = Program::parse("class S { S p }")?.term("S(S(null))")?.derive_class()?;
/// let outline = Outline::default().style(Style::default().compact(true)).max_steps(2).advice("ask for more");
/// assert_eq!(
///     outline.text(&derivation),
///     "  1  t-new  ⊢ S^2(null) : S\n  2  └ t-new  ⊢ S(null) : S\n     … and 1 premise more, with all that they rest on; ask for more"
/// );
/// # Ok::<(), Diagnostics>(())
/// ```
#[derive(Debug, Clone, Copy)]
pub struct Outline {
    types: bool,
    compact: bool,
    max_lines: usize,
    advice: Option<&'static str>,
    is_fragment: bool,
}

impl Default for Outline {
    fn default() -> Self {
        Self { types: false, compact: false, max_lines: 400, advice: None, is_fragment: false }
    }
}

/// How many nodes of an expression, and bytes of a predicate, one line holds.
const EXPR_NODES: usize = 60;
const PREDICATE_BYTES: usize = 300;

impl Outline {
    /// Shows the type premises too.
    pub fn types(self, types: bool) -> Self {
        Self { types, ..self }
    }

    /// Writes expressions in compact form if `style` does.
    pub fn style(self, style: Style) -> Self {
        Self { compact: style.compact, ..self }
    }

    /// Shows about this many steps, and leaves the rest out.
    pub fn max_steps(self, max_steps: usize) -> Self {
        Self { max_lines: max_steps.max(1), ..self }
    }

    /// What the text tells a reader to do, where it leaves steps out.
    pub fn advice(self, advice: &'static str) -> Self {
        Self { advice: Some(advice), ..self }
    }

    /// Leaves out the LaTeX document around the derivations, for `\input`.
    pub fn fragment(self, is_fragment: bool) -> Self {
        Self { is_fragment, ..self }
    }

    /// The conclusion first, and each premise beneath it.
    pub fn text(self, derivation: &Derivation) -> String {
        text::text(derivation, self)
    }

    /// Proof trees, cut into pieces that each fit a page. After the first, those of predicates are introduced as those
    /// of its least approximant.
    pub fn latex(self, derivations: &[&Derivation]) -> String {
        wide::latex(derivations, self)
    }

    /// A derivation in a book's rules: the conclusion first, and each premise beneath it. What fails is marked `✗`.
    pub fn book_text(self, proof: &Proof) -> String {
        text::text(proof, self)
    }

    /// Derivations in a book's rules as proof trees, cut into pieces that each fit a page.
    pub fn book_latex(self, proofs: &[Proof]) -> String {
        let trees: String = proofs.iter().map(|proof| upright::trees(proof, self)).collect();
        format!("{}\n{trees}{}", upright::opening(self.is_fragment), super::latex::ending(!self.is_fragment))
    }

    pub(crate) fn expr_style(self) -> Style {
        Style { compact: self.compact, budget: Some(EXPR_NODES), ..Style::default() }
    }
}

impl fmt::Display for Proof {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&Outline::default().book_text(self))
    }
}

impl Derivation {
    /// A LaTeX document that sets the derivation.
    pub fn to_latex(&self) -> String {
        Outline::default().latex(&[self])
    }
}

impl fmt::Display for Derivation {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&Outline::default().text(self))
    }
}

impl fmt::Debug for Derivation {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{self}")
    }
}
