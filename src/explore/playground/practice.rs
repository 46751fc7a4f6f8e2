//! Practice: a student says what the next step is, and hears what is wrong with that.

use serde::Deserialize;

use super::{
    OrRefusal, Refusal,
    document::CheckedDocument,
    replies::{Action, AttemptReply, Position, PracticePiece, PracticeReply},
    sequence::{self, LINES, TERM_NODES},
    stepper::Stepper,
};
use crate::{
    book::{
        answer::{Sheet, terms::NoTerm},
        marking::in_a_sentence,
        mistake::Mistake,
        reducts::{Path, Reducts},
    },
    machine::{Limits, Snapshot},
    program::Term,
    render::narration,
    syntax::source::Source,
    term::print::{Piece, Style},
};

const ANSWER_NODES: u64 = 1_000_000;

#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "lowercase")]
pub(super) enum Attempt {
    /// This node is the redex, counting from 0, from the left and the outside.
    Pick(usize),
    /// This is the next term.
    Term(String),
}

/// The steps so far, and what the student needs to find the next.
pub(super) fn exercise(
    checked: &CheckedDocument,
    position: &Position,
    style: Style,
    limits: &Limits,
) -> OrRefusal<PracticeReply> {
    let mut steps = Stepper::history(checked.main()?, position, LINES, limits)?;
    let last = steps.len() - 1;
    let current = steps[last].clone();
    let mut reducts = Reducts::new(&current.term.scope, checked.book()?);
    let root = reducts.add(&current.term.graph);
    // The next redex must not be given away, not even in the text for copying.
    steps[last].next = None;
    let ending = reducts.why_ended(root);
    // Call by value halts at a stuck term, but IPW may still contract a redex elsewhere.
    let is_past_strategy = current.next.is_none() && ending.is_none();
    let mut hinted = current.clone();
    hinted.next =
        current.next.clone().or_else(|| current.term.redexes().find_map(|node| Some((node.id(), node.step()?))));
    let stuck = current.term.why_stuck().filter(|_| is_past_strategy);
    Ok(PracticeReply {
        sequence: sequence::written(&steps, style),
        note: stuck.map(|stuck| {
            format!(
                "Call by value halts here, on a {}. But IPW lets any redex be contracted, and there is one.",
                stuck.message()
            )
        }),
        ending,
        choices: choices(&current.term, style),
        hints: hints(&hinted, style),
    })
}

pub(super) fn mark(
    checked: &CheckedDocument,
    position: &Position,
    attempt: Attempt,
    limits: &Limits,
) -> OrRefusal<AttemptReply> {
    let steps = Stepper::history(checked.main()?, position, 1, limits)?;
    let current = &steps[steps.len() - 1];
    let (book, term) = (checked.book()?, &current.term);
    let judged = match attempt {
        Attempt::Pick(number) => {
            let node = term.nodes().nth(number).ok_or_else(|| Refusal("The term has no such part.".into()))?;
            let path: Path = term.graph.turns_to(node.id()).iter().map(|turn| turn.operand).collect();
            let mut reducts = Reducts::new(&term.scope, book);
            let root = reducts.add(&term.graph);
            reducts.judge_redex(root, &path).map(|()| path)
        }
        Attempt::Term(text) => {
            // The answer may be ill typed. It is read with the same numbers for all the names that the program has.
            let sheet = Sheet::new(&term.scope, book, &Source::new("answer", &text))?;
            let mut reducts = Reducts::new(&sheet.wide_scope, book);
            match sheet.lone_term(ANSWER_NODES) {
                Ok(answer) => {
                    let (from, to) = (reducts.add(&term.graph), reducts.add(&answer.graph));
                    reducts.judge_step(from, to)
                }
                Err(NoTerm::Unknown(errors)) => Err(Mistake::unknown_name(&errors)),
                Err(NoTerm::TooLarge) => return Err(Refusal("That term is too large.".into())),
                Err(NoTerm::Unreadable(errors)) => {
                    let column = errors.iter().find_map(|error| error.place()).map(|place| place.column);
                    let mistake = format!(
                        "it cannot be read{}",
                        column.map(|column| format!(" at character {column}")).unwrap_or_default()
                    );
                    return Ok(AttemptReply::Wrong { mistake, reason: in_a_sentence(&errors), column });
                }
            }
        }
    };
    Ok(match judged {
        Ok(path) => AttemptReply::Right { action: action(current, &path) },
        Err(Mistake { kind, reason }) => AttemptReply::Wrong { mistake: kind, reason, column: None },
    })
}

/// What the page must ask for, to take the step at `path`.
fn action(current: &Snapshot, path: &[usize]) -> Action {
    let graph = &current.term.graph;
    let redex = path.iter().fold(graph.root(), |node, &operand| graph.operands(node)[operand]);
    match current.term.redexes().position(|node| node.id() == redex) {
        Some(number) if current.redex() != Some(redex) => Action::Contract { run: 0, redex: number },
        _ => Action::Forward(1),
    }
}

fn choices(term: &Term, style: Style) -> Vec<PracticePiece> {
    let mut numbers = vec![0; term.graph.len()];
    for (number, node) in term.graph.pre_order().into_iter().enumerate() {
        numbers[node.index()] = number;
    }
    let mut list = Vec::new();
    let style = Style { nodes: true, ..style.max_nodes(TERM_NODES) };
    term.printer().pieces(term.graph.root(), style, &mut |piece| match (piece, list.last_mut()) {
        (Piece::NodeStart(node), _) => {
            let name = term.graph.head(node).has_receiver().then(|| term.printer().string(node, Style::BRIEF));
            list.push(PracticePiece::NodeStart { node: numbers[node.index()], name });
        }
        (Piece::NodeEnd, _) => list.push(PracticePiece::NodeEnd),
        (_, Some(PracticePiece::Text(text))) => piece.write(text),
        _ => {
            let mut text = String::new();
            piece.write(&mut text);
            list.push(PracticePiece::Text(text));
        }
    });
    list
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
