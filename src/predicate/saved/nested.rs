//! A derivation as a tree of steps, each with its whole judgement as text. Both versions have this form.

use serde::{Deserialize, Deserializer};
use serde_json::json;

use super::{
    Unchecked,
    text::{read_class, read_expr, read_predicate, read_rule},
};
use crate::{
    deep::deep,
    predicate::{
        derivation::{Derivation, Draft, Fault, Inference, Judgement, Line, Statement},
        store::Pred,
    },
    term::print::Style,
    words::clipped,
};

/// How deep the tree may nest.
pub(super) const MAX_DEPTH: usize = 200_000;

impl Derivation {
    /// Whether the tree takes at most about `bytes`, and can be read back.
    pub(super) fn nests_within(&self, bytes: u64) -> bool {
        let mut heights = Vec::<usize>::new();
        for line in &self.draft.lines {
            heights.push(1 + line.premises.iter().map(|&premise| heights[premise]).max().unwrap_or(0));
        }
        heights[self.root] < MAX_DEPTH && self.bytes() <= bytes
    }

    /// About how long the nested form is.
    fn bytes(&self) -> u64 {
        let (draft, graph) = (&*self.draft, self.draft.exprs.graph());
        let printer = draft.printer();
        let exprs = graph.bottom_up(|node, lengths: &[u64]| {
            let own = printer.name(graph.head(node)).len() as u64 + 8;
            graph.operands(node).iter().fold(own, |sum, operand| sum.saturating_add(lengths[operand.index()]))
        });
        let predicate = |predicate: Option<Pred>| predicate.map_or(4, |predicate| draft.store.length(predicate));
        let named = |class| draft.table.class_name(class).len() as u64 + 40;
        let statement = |statement: &Statement| {
            predicate(statement.predicate)
                .saturating_add(named(statement.class) + draft.name(statement.variable).len() as u64)
        };
        let envs: Vec<_> =
            draft.envs.iter().map(|env| env.iter().map(statement).fold(0, u64::saturating_add)).collect();
        let mut lengths = Vec::<u64>::new();
        for Line { conclusion: judgement, premises, .. } in &draft.lines {
            let own = [
                40 + named(judgement.class),
                envs[judgement.env.0],
                exprs[judgement.expr.index()],
                predicate(judgement.predicate),
            ];
            lengths.push(
                own.into_iter().chain(premises.iter().map(|&premise| lengths[premise])).fold(0, u64::saturating_add),
            );
        }
        lengths[self.root]
    }

    /// The tree of `rule`, `env`, `expr`, `class`, `predicate` and `premises`.
    pub(super) fn nested(&self) -> String {
        let (draft, mut out) = (&*self.draft, String::new());
        let predicate = |predicate: Option<Pred>| predicate.map(|predicate| draft.store.show(predicate, usize::MAX));
        let statement = |statement: &Statement| json!({ "name": draft.name(statement.variable), "class": draft.table.class_name(statement.class), "predicate": predicate(statement.predicate) });
        let mut path = vec![(self.root, 0)];
        while let Some((line, next)) = path.pop() {
            let Line { rule, conclusion: judgement, premises } = &draft.lines[line];
            if next == 0 {
                let (env, expr) = (
                    Vec::from_iter(draft.statements(judgement.env).iter().map(statement)),
                    draft.printer().string(judgement.expr, Style::default()),
                );
                let fields = json!({ "rule": rule.name(), "env": env, "expr": expr, "class": draft.table.class_name(judgement.class), "predicate": predicate(judgement.predicate) });
                out += fields.to_string().strip_suffix('}').unwrap_or_default();
                out += r#","premises":["#;
            }
            match premises.get(next) {
                None => out += "]}",
                Some(&premise) => {
                    out += if next > 0 { "," } else { "" };
                    path.extend([(line, next + 1), (premise, 0)]);
                }
            }
        }
        out
    }
}

#[derive(Deserialize)]
#[serde(expecting = "a step")]
pub(super) struct SavedStep {
    rule: String,
    env: Vec<SavedStatement>,
    expr: String,
    class: String,
    predicate: Option<String>,
    #[serde(deserialize_with = "premises")]
    premises: Vec<SavedStep>,
}

#[derive(Deserialize)]
#[serde(expecting = "a variable's name, class and predicate")]
struct SavedStatement {
    name: String,
    class: String,
    predicate: Option<String>,
}

fn premises<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<SavedStep>, D::Error> {
    deep(|| Vec::deserialize(deserializer))
}

impl Drop for SavedStep {
    fn drop(&mut self) {
        while let Some(mut premise) = self.premises.pop() {
            self.premises.append(&mut premise.premises);
        }
    }
}

impl SavedStep {
    fn describe(&self) -> String {
        let step = format!(
            "{}  {} : {}{}",
            self.rule,
            self.expr,
            self.class,
            self.predicate.as_ref().map_or(String::new(), |it| format!(" : {it}"))
        );
        clipped(&step.replace(char::is_control, " "), 200)
    }
}

/// How deep the brackets of a JSON text go.
pub(super) fn nesting(text: &str) -> usize {
    let (mut depth, mut deepest, mut in_string, mut bytes) = (0usize, 0, false, text.bytes());
    while let Some(byte) = bytes.next() {
        match byte {
            b'\\' => _ = bytes.next(),
            b'"' => in_string ^= true,
            b'[' | b'{' if !in_string => depth += 1,
            b']' | b'}' if !in_string => depth = depth.saturating_sub(1),
            _ => {}
        }
        deepest = deepest.max(depth);
    }
    deepest
}

impl SavedStep {
    /// Adds the lines of the tree, as far as they can be read.
    pub(super) fn read(&self, mut draft: Draft) -> Unchecked {
        let mut unreadable = None;
        walk(self, |step, premises, _| match read(&mut draft, step) {
            Ok((rule, conclusion)) => {
                draft.lines.push(Line { rule, conclusion, premises });
                true
            }
            Err(cause) => {
                unreadable = Some(Fault { line: draft.lines.len(), step: step.describe(), cause });
                false
            }
        });
        Unchecked { draft, unreadable }
    }

    /// Where a line is in the tree, as in `.premises[1]`.
    pub(super) fn path(&self, line: usize) -> String {
        let (mut path, mut left) = (String::new(), line);
        walk(self, |_, _, above| {
            if left == 0 {
                path = above.iter().map(|(_, premises)| format!(".premises[{}]", premises.len())).collect();
            }
            left.checked_sub(1).map(|rest| left = rest).is_some()
        });
        path
    }
}

/// Visits steps, premises first, with the numbers of their premises and the steps above them, while `visit` says to.
fn walk<'a>(
    root: &'a SavedStep,
    mut visit: impl FnMut(&SavedStep, Vec<usize>, &[(&'a SavedStep, Vec<usize>)]) -> bool,
) {
    let (mut path, mut number) = (vec![(root, Vec::new())], 0);
    while let Some((step, done)) = path.pop() {
        if let Some(premise) = step.premises.get(done.len()) {
            path.extend([(step, done), (premise, Vec::new())]);
        } else if visit(step, done, &path) {
            path.last_mut().into_iter().for_each(|(_, done)| done.push(number));
            number += 1;
        } else {
            return;
        }
    }
}

fn read(draft: &mut Draft, step: &SavedStep) -> Result<(Inference, Judgement), String> {
    let rule = read_rule(&step.rule)?;
    let mut statements = Vec::new();
    for SavedStatement { name, class, predicate } in &step.env {
        let (class, predicate) = (read_class(draft, class)?, read_predicate(draft, predicate.as_deref())?);
        statements.push(Statement { variable: draft.variable(name), class, predicate });
    }
    let (class, predicate) = (read_class(draft, &step.class)?, read_predicate(draft, step.predicate.as_deref())?);
    Ok((rule, Judgement { env: draft.env(statements), expr: read_expr(draft, &step.expr)?, class, predicate }))
}
