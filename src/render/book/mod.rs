//! The books' derivations as text, JSON and LaTeX, and the picture of a class hierarchy.

pub(crate) mod hierarchy;

use std::fmt;

use super::proof::{Branches, EXPR_NODES, Outline, upright as latex};
use crate::{
    book::{claim::Claim, proof::Proof},
    term::print::{MAX_WRITTEN, Style},
};

/// Each line of a derivation repeats a part of the term, so the JSON of a deep one is far larger than the term.
const MAX_JSON_BYTES: usize = 128 << 20;
const MAX_JSON_NODES: u64 = MAX_WRITTEN;

impl Outline {
    /// A term may have a node for every `share` steps that are shown, so that one setting brings back all that is left out.
    pub(super) fn book_style(self, share: usize) -> Style {
        self.expr_style().max_nodes(EXPR_NODES.max(self.max_lines / share))
    }

    /// A derivation in a book's rules: the conclusion first, and each premise beneath it. What fails is marked `✗`.
    pub fn book_text(self, proof: &Proof) -> String {
        let (mut branches, mut lines) = (Branches::new(proof.root), Vec::new());
        while let Some((claim, indent)) = branches.next() {
            if lines.len() == self.max_lines {
                lines.push(self.left_out(branches.waiting() + 1));
                break;
            }
            let inference = proof.inference(claim);
            let rule = if inference.label().is_empty() { String::new() } else { format!("{}  ", inference.label()) };
            let mark = if proof.is_true(claim) { "" } else { "  ✗" };
            lines.push(format!(
                "{:>3}  {indent}{rule}{}{mark}",
                lines.len() + 1,
                proof.plain(claim, self.book_style(1))
            ));
            branches.enter(inference.premises);
        }
        lines.join("\n")
    }

    /// Derivations in a book's rules as proof trees, cut into pieces that each fit a page.
    pub fn book_latex(self, proofs: &[Proof]) -> String {
        let trees: String = proofs.iter().map(|proof| latex::trees(proof, self)).collect();
        format!("{}\n{trees}{}", latex::opening(self.is_fragment), super::latex::ending(!self.is_fragment))
    }
}

pub(super) use super::proof::upright::{opening as latex_opening, trees as latex_trees};

impl Proof {
    /// Nested objects with a `rule`, a `judgement` and `premises`. One that fails also has `"holds": false`.
    /// `None` if that would take over 128 MiB, or its terms over ten million nodes.
    pub fn to_json(&self) -> Option<String> {
        enum Task {
            Write(&'static str),
            Open(Claim),
        }
        if self.written_nodes() > MAX_JSON_NODES {
            return None;
        }
        let (mut out, mut tasks) = (String::new(), vec![Task::Open(self.root)]);
        while let Some(task) = tasks.pop() {
            match task {
                _ if out.len() > MAX_JSON_BYTES => return None,
                Task::Write(text) => out += text,
                Task::Open(claim) => {
                    let inference = self.inference(claim);
                    let judgement =
                        serde_json::json!(self.plain(claim, Style::default().max_nodes(MAX_WRITTEN as usize)));
                    let fails = if self.is_true(claim) { "" } else { r#""holds":false,"# };
                    out += &format!(r#"{{"rule":"{}","judgement":{judgement},{fails}"premises":["#, inference.rule);
                    tasks.push(Task::Write("]}"));
                    for (index, &premise) in inference.premises.iter().enumerate().rev() {
                        tasks.extend([Task::Open(premise), Task::Write(if index > 0 { "," } else { "" })]);
                    }
                }
            }
        }
        Some(out)
    }
}

impl fmt::Display for Proof {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&Outline::default().book_text(self))
    }
}
