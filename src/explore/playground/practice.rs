//! Practice: a student says what the next step is, and hears what is wrong with that.

use serde::Deserialize;
use serde_json::{Value, json};

use super::{
    Refusal, Reply,
    document::CheckedDocument,
    sequence::{self, LINES, TERM_NODES},
    stepper::{Position, Stepper},
};
use crate::{
    book::{
        mistake::Mistake,
        reducts::{Path, Reducts},
        verify::without_arrows,
    },
    machine::{Limits, Snapshot},
    program::Term,
    render::narration,
    syntax::source::Source,
    term::print::{Piece, Style},
};

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Attempt {
    /// This node is the redex, counting from 0, from the left and the outside.
    Pick(usize),
    /// This is the next term.
    Term(String),
}

pub(super) fn reply(
    checked: &CheckedDocument,
    position: &Position,
    attempt: Option<Attempt>,
    style: Style,
    limits: &Limits,
) -> Reply {
    let mut steps = Stepper::history(checked.main()?, position, if attempt.is_some() { 1 } else { LINES }, limits)?;
    let (last, book) = (steps.len() - 1, checked.book()?);
    let current = steps[last].clone();
    if let Some(attempt) = attempt {
        return Ok(match judge(checked, &current.term, attempt)? {
            Ok(path) => json!({ "action": action(&current, &path) }),
            Err(Mistake { kind, reason }) => json!({ "mistake": kind, "reason": reason }),
        });
    }
    // The next redex must not be given away, not even in the text for copying.
    steps[last].next = None;
    let (mut reply, mut reducts) = (sequence::written(&steps, style), Reducts::new(&current.term.scope, book));
    let root = reducts.add(&current.term.graph);
    reply["ending"] = reducts.why_ended(root).into();
    reply["choices"] = choices(&current.term, style);
    reply["hints"] = hints(&current, style).into();
    Ok(reply)
}

/// The way to the redex, if the attempt is right.
fn judge(checked: &CheckedDocument, term: &Term, attempt: Attempt) -> Reply<Result<Path, Mistake>> {
    match attempt {
        Attempt::Pick(number) => {
            let node = term.nodes().nth(number).ok_or_else(|| Refusal("The term has no such part.".into()))?;
            let path: Path = term.graph.turns_to(node.id()).iter().map(|turn| turn.operand).collect();
            let mut reducts = Reducts::new(&term.scope, checked.book()?);
            let root = reducts.add(&term.graph);
            Ok(reducts.judge_redex(root, &path).map(|()| path))
        }
        Attempt::Term(text) => {
            // The answer may be ill typed. It is read with the same numbers for all the names that the program has.
            let reader = checked.program()?.untyped_for(checked.book()?, &text);
            let answer = reader.with_main(Source::new("answer", &without_arrows(&text)))?.mains()[0].clone();
            let mut reducts = Reducts::new(&answer.scope, checked.book()?);
            let (from, to) = (reducts.add(&term.graph), reducts.add(&answer.graph));
            Ok(reducts.judge_step(from, to))
        }
    }
}

/// What the page must ask for, to take the step at `path`.
fn action(current: &Snapshot, path: &[usize]) -> Value {
    let graph = &current.term.graph;
    let redex = path.iter().fold(graph.root(), |node, &operand| graph.operands(node)[operand]);
    match current.term.redexes().position(|node| node.id() == redex) {
        Some(number) if current.redex() != Some(redex) => json!({ "contract": { "run": 0, "redex": number } }),
        _ => json!({ "forward": 1 }),
    }
}

/// The term as a flat list: text, an object where a node starts, and `null` where it ends. Each access, call and cast has a
/// `name`, whether it is a redex or not.
fn choices(term: &Term, style: Style) -> Value {
    let (mut numbers, mut list) = (vec![0; term.graph.len()], Vec::new());
    term.graph.pre_order().into_iter().zip(0..).for_each(|(node, number)| numbers[node.index()] = number);
    let style = Style { nodes: true, ..style.max_nodes(TERM_NODES) };
    term.printer().pieces(term.graph.root(), style, &mut |piece| match (piece, list.last_mut()) {
        (Piece::NodeStart(node), _) => {
            let name = term.graph.head(node).has_receiver().then(|| term.printer().string(node, Style::BRIEF));
            list.push(json!({ "node": numbers[node.index()], "name": name }));
        }
        (Piece::NodeEnd, _) => list.push(Value::Null),
        (_, Some(Value::String(text))) => piece.write(text),
        _ => {
            let mut text = String::new();
            piece.write(&mut text);
            list.push(text.into());
        }
    });
    list.into()
}

/// Each gives more away than the one before.
fn hints(current: &Snapshot, style: Style) -> Vec<String> {
    let Some((redex, step)) = &current.next else { return Vec::new() };
    let mut hints = vec![
        format!("There is a step by {}.", step.by_in_words()),
        format!(
            "Its redex is `{}`. {}",
            current.term.printer().string(*redex, style.brief()),
            narration::sentence(current)
        ),
    ];
    let reduct = current.term.contract(*redex).map(|reduct| reduct.show(style.max_nodes(TERM_NODES)));
    hints.extend(reduct.map(|reduct| format!("The next term is `{reduct}`.")));
    hints
}
