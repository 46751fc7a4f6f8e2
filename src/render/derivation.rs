//! Derivations as trees of text.

use hashbrown::HashMap;

use crate::{
    predicate::derivation::{Derivation, Draft, Judgement, Statement},
    syntax::{diagnostic::counted, predicate::Pred},
    term::print::Style,
};

/// How much of a derivation to show.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Layout {
    /// Whether the type premises of predicate rules are shown.
    pub(crate) types: bool,
    pub(crate) compact: bool,
    pub(crate) max_lines: usize,
}

impl Default for Layout {
    fn default() -> Self {
        Self { types: false, compact: false, max_lines: 400 }
    }
}

/// How many nodes of an expression, and bytes of a predicate, one line holds.
pub(super) const EXPR_NODES: usize = 60;
pub(super) const PREDICATE_BYTES: usize = 300;
/// Deeper lines give their depth as a number, and are not indented further.
const MAX_INDENT: usize = 30;

pub(super) fn judgement(draft: &Draft, j: Judgement, style: Style, bytes: usize) -> String {
    let predicate = |predicate: Option<Pred>, colon| {
        predicate.map_or(String::new(), |it| format!("{colon}{}", draft.store.show(it, bytes)))
    };
    let statement = |it: &Statement| {
        format!("{}:{}{}", draft.name(it.variable), draft.table.class_name(it.class), predicate(it.predicate, ":"))
    };
    let env = crate::syntax::diagnostic::listed(draft.statements(j.env).iter().map(statement));
    let (expr, class) = (draft.printer().string(j.expr, style), draft.table.class_name(j.class));
    format!("{env} ⊢ {expr} : {class}{}", predicate(j.predicate, " : ")).trim_start().into()
}

pub(crate) fn brief_judgement(draft: &Draft, j: Judgement) -> String {
    judgement(draft, j, Style::BRIEF, 120)
}

impl Layout {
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

    pub(super) fn style(self) -> Style {
        Style { compact: self.compact, budget: Some(EXPR_NODES), ..Style::default() }
    }
}

/// The conclusion first, and each premise beneath it. A part that is used again is referred to by its line's number.
pub(crate) fn tree(derivation: &Derivation, layout: Layout) -> String {
    let (draft, mut shown, mut out) = (&*derivation.draft, HashMap::new(), Vec::new());
    let (mut pending, mut goes_on) = (vec![(derivation.root, 0, true)], Vec::new());
    while let Some((line, depth, is_last)) = pending.pop() {
        if out.len() == layout.max_lines {
            out.push(format!(
                "     … and {} more, with all that they rest on; raise --max-nodes",
                counted(pending.len() + 1, "premise")
            ));
            break;
        }
        goes_on.truncate(depth);
        goes_on.push(!is_last);
        let bars = goes_on[1.min(depth)..depth].iter().take(MAX_INDENT).map(|&more| if more { "│ " } else { "  " });
        let mut text: String = bars.chain((depth > 0).then_some(if is_last { "└ " } else { "├ " })).collect();
        text.extend((depth > MAX_INDENT + 1).then(|| format!("[depth {depth}] ")));
        let (rule, premises) = (draft.lines[line].rule.name(), layout.premises(draft, line));
        text += &format!("{rule}  {}", judgement(draft, draft.lines[line].conclusion, layout.style(), PREDICATE_BYTES));
        let folded = draft.lines[line].premises.len() - premises.len();
        match shown.get(&line).filter(|_| !premises.is_empty()) {
            Some(number) => text += &format!("   (as in line {number})"),
            None => {
                shown.insert(line, out.len() + 1);
                text.extend((folded > 0).then(|| format!("   (+{})", counted(folded, "typing"))));
                pending.extend(
                    premises.iter().rev().enumerate().map(|(index, &premise)| (premise, depth + 1, index == 0)),
                );
            }
        }
        out.push(format!("{:>3}  {text}", out.len() + 1));
    }
    out.join("\n")
}
