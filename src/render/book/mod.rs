//! The books' derivations as JSON, and the picture of a class hierarchy.

pub(crate) mod hierarchy;

use crate::{
    book::{claim::Claim, proof::Proof},
    term::print::{MAX_WRITTEN, Style},
};

/// Each line of a derivation repeats a part of the term, so the JSON of a deep one is far larger than the term.
const MAX_JSON_BYTES: usize = 128 << 20;
const MAX_JSON_NODES: u64 = MAX_WRITTEN;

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
                    let judgement = serde_json::json!(
                        self.judgement(claim, Style::default().max_nodes(MAX_WRITTEN as usize)).plain()
                    );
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
