//! A derivation as a tree of text: the conclusion first, and each premise beneath it.

use hashbrown::HashMap;

use super::{
    Outline,
    tree::{Inference, ProofTree},
};
use crate::words::counted;

/// Deeper lines give their depth as a number, and are not indented further.
const MAX_INDENT: usize = 30;

/// A line that has yet to be written.
struct Branch<Line> {
    line: Line,
    depth: usize,
    is_last: bool,
}

pub(super) fn text<T: ProofTree>(tree: &T, outline: Outline) -> String {
    let mut pending = vec![Branch { line: tree.root(), depth: 0, is_last: true }];
    let (mut out, mut shown, mut goes_on) = (Vec::new(), HashMap::new(), Vec::new());
    while let Some(Branch { line, depth, is_last }) = pending.pop() {
        if out.len() == outline.max_lines {
            let advice = outline.advice.map(|advice| format!("; {advice}")).unwrap_or_default();
            let premises = counted(pending.len() + 1, "premise");
            out.push(format!("     … and {premises} more, with all that they rest on{advice}"));
            break;
        }
        goes_on.truncate(depth);
        goes_on.push(!is_last);
        let (mut text, Inference { bar, premises, folded, holds }) = (indent(&goes_on), tree.inference(line, outline));
        text.extend(bar.filter(|rule| !rule.is_empty()).map(|rule| format!("{rule}  ")));
        text += &tree.judgement(line, outline).plain();
        text.extend((!holds).then_some("  ✗"));
        if let Some(number) = shown.get(&line).filter(|_| T::REFERS_BACK && !premises.is_empty()) {
            text += &format!("   (as in line {number})");
        } else {
            shown.insert(line, out.len() + 1);
            text.extend((folded > 0).then(|| format!("   (+{})", counted(folded, "typing"))));
            let from_last = premises.into_iter().rev().enumerate();
            pending.extend(from_last.map(|(index, line)| Branch { line, depth: depth + 1, is_last: index == 0 }));
        }
        out.push(format!("{:>3}  {text}", out.len() + 1));
    }
    out.join("\n")
}

/// The branches before a line. For each depth down to the line's own, `goes_on` says whether more lines follow there.
fn indent(goes_on: &[bool]) -> String {
    let [_, above @ .., has_next] = goes_on else { return String::new() };
    let bars = above.iter().take(MAX_INDENT).map(|&more| if more { "│ " } else { "  " });
    let mut text: String = bars.chain([if *has_next { "├ " } else { "└ " }]).collect();
    text.extend((above.len() > MAX_INDENT).then(|| format!("[depth {}] ", above.len() + 1)));
    text
}
