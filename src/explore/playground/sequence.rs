//! The reduction so far, as one writes it on paper.

use super::{
    OrRefusal,
    replies::{Position, SequenceLine, SequenceReply},
    stepper::Stepper,
};
use crate::{
    machine::{Limit, Limits, Snapshot, Status},
    program::Term,
    render::transcript::Transcript,
    term::print::{Piece, Style},
};

/// So many of the last steps are listed, with about so many nodes of each term.
pub(super) const LINES: u64 = 200;
pub(super) const TERM_NODES: usize = 400;

pub(super) fn reply(main: &Term, position: &Position, style: Style, limits: &Limits) -> OrRefusal<SequenceReply> {
    Ok(written(&Stepper::history(main, position, LINES, limits)?, style))
}

/// There must be at least one step.
pub(super) fn written(steps: &[Snapshot], style: Style) -> SequenceReply {
    let (style, last) = (style.max_nodes(TERM_NODES), &steps[steps.len() - 1]);
    let whole = |transcript: Transcript| {
        let closing = transcript.closing(last.end.unwrap_or(Status::Limit(Limit::Steps)));
        let lines =
            transcript.opening().into_iter().chain(steps.iter().map(|step| transcript.step(step))).chain(closing);
        lines.map(|line| line + "\n").collect::<String>()
    };
    SequenceReply {
        lines: steps.iter().map(|step| line(step, style)).collect(),
        end: last.end.map(Status::name),
        text: whole(Transcript::text(&last.term, last.number, style)),
        latex: whole(Transcript::latex(style, true)),
    }
}

fn line(snapshot: &Snapshot, style: Style) -> SequenceLine {
    let (term, mut parts) = (&snapshot.term, vec![String::new()]);
    let style = term.writable(Style { shared: true, mark: snapshot.redex(), ..style });
    term.printer().pieces(term.graph.root(), style, &mut |piece| match (piece, parts.last_mut()) {
        (Piece::MarkStart | Piece::MarkEnd, _) | (_, None) => parts.push(String::new()),
        (piece, Some(part)) => piece.write(part),
    });
    let by = snapshot.last_step().map(|step| if term.book().is_some() { step.by_in_words() } else { step.to_string() });
    SequenceLine { step: snapshot.number, term: parts, by }
}
