//! Derivations as trees of text.

pub(super) mod upright;
mod wide;

use std::fmt;

use hashbrown::HashMap;

use crate::{
    predicate::derivation::{Derivation, Draft},
    term::print::Style,
    words::counted,
};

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
    pub(super) max_lines: usize,
    advice: Option<&'static str>,
    pub(super) is_fragment: bool,
}

impl Default for Outline {
    fn default() -> Self {
        Self { types: false, compact: false, max_lines: 400, advice: None, is_fragment: false }
    }
}

/// How many nodes of an expression, and bytes of a predicate, one line holds.
pub(super) const EXPR_NODES: usize = 60;
pub(super) const PREDICATE_BYTES: usize = 300;
/// Deeper lines give their depth as a number, and are not indented further.
const MAX_INDENT: usize = 30;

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
        tree(derivation, self)
    }

    /// Proof trees, cut into pieces that each fit a page. After the first, those of predicates are introduced as those
    /// of its least approximant.
    pub fn latex(self, derivations: &[&Derivation]) -> String {
        wide::latex(derivations, self)
    }

    pub(crate) fn judgement(self, draft: &Draft, line: usize) -> String {
        draft.judgement(draft.lines[line].conclusion, self.expr_style(), PREDICATE_BYTES)
    }

    /// The premises of a line that are shown.
    pub(super) fn premises(self, draft: &Draft, line: usize) -> Vec<usize> {
        let is_typing = |line: usize| draft.lines[line].conclusion.predicate.is_none();
        draft.lines[line]
            .premises
            .iter()
            .copied()
            .filter(|&premise| self.types || is_typing(line) || !is_typing(premise))
            .collect()
    }

    /// The last line of a text that leaves out so many premises.
    pub(super) fn left_out(self, premises: usize) -> String {
        let advice = self.advice.map(|advice| format!("; {advice}")).unwrap_or_default();
        format!("     … and {} more, with all that they rest on{advice}", counted(premises, "premise"))
    }

    pub(crate) fn expr_style(self) -> Style {
        Style { compact: self.compact, budget: Some(EXPR_NODES), ..Style::default() }
    }
}

/// A walk over a tree, from the left and the outside, that draws the branches before each line.
pub(super) struct Branches<T> {
    pending: Vec<Branch<T>>,
    /// For each depth down to the current line, whether more lines follow there.
    goes_on: Vec<bool>,
}

struct Branch<T> {
    item: T,
    depth: usize,
    is_last: bool,
}

impl<T> Branches<T> {
    pub(super) fn new(root: T) -> Self {
        Self { pending: vec![Branch { item: root, depth: 0, is_last: true }], goes_on: Vec::new() }
    }

    /// The next line's item, and what stands before it.
    pub(super) fn next(&mut self) -> Option<(T, String)> {
        let Branch { item, depth, is_last } = self.pending.pop()?;
        self.goes_on.truncate(depth);
        self.goes_on.push(!is_last);
        let above = self.goes_on[1.min(depth)..depth].iter().take(MAX_INDENT);
        let bars = above.map(|&more| if more { "│ " } else { "  " });
        let mut text: String = bars.chain((depth > 0).then_some(if is_last { "└ " } else { "├ " })).collect();
        text.extend((depth > MAX_INDENT + 1).then(|| format!("[depth {depth}] ")));
        Some((item, text))
    }

    /// Puts these beneath the current line.
    pub(super) fn enter(&mut self, items: Vec<T>) {
        let depth = self.goes_on.len();
        self.pending.extend(items.into_iter().rev().zip(0..).map(|(item, index)| Branch {
            item,
            depth,
            is_last: index == 0,
        }));
    }

    pub(super) fn waiting(&self) -> usize {
        self.pending.len()
    }
}

/// A part that is used again is referred to by its line's number.
fn tree(derivation: &Derivation, outline: Outline) -> String {
    let (draft, mut shown, mut out) = (&*derivation.draft, HashMap::new(), Vec::new());
    let mut branches = Branches::new(derivation.root);
    while let Some((line, mut text)) = branches.next() {
        if out.len() == outline.max_lines {
            out.push(outline.left_out(branches.waiting() + 1));
            break;
        }
        let (rule, premises) = (draft.lines[line].rule.name(), outline.premises(draft, line));
        text += &format!("{rule}  {}", outline.judgement(draft, line));
        let folded = draft.lines[line].premises.len() - premises.len();
        match shown.get(&line).filter(|_| !premises.is_empty()) {
            Some(number) => text += &format!("   (as in line {number})"),
            None => {
                shown.insert(line, out.len() + 1);
                text.extend((folded > 0).then(|| format!("   (+{})", counted(folded, "typing"))));
                branches.enter(premises);
            }
        }
        out.push(format!("{:>3}  {text}", out.len() + 1));
    }
    out.join("\n")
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
