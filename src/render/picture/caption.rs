//! The words above a picture.

use super::marks::Marks;
use crate::{
    machine::{Snapshot, Status},
    render::paragraph::{Ink, Paragraph},
    rules::step::Step,
    term::print::Style,
    words::{clipped, counted, grouped},
};

const COLUMNS: usize = 64;

#[derive(Debug, Clone)]
pub(crate) struct Caption {
    pub(crate) title: String,
    /// Each with the word that introduces it.
    pub(super) lines: Vec<(&'static str, String)>,
}

impl Caption {
    pub(super) fn new(snapshot: &Snapshot, marks: &Marks, is_approximant: bool, hidden: usize) -> Self {
        let in_place = if snapshot.term.is_in_place() { ", in place" } else { "" };
        let mut title = format!("{}{in_place}, step {}", snapshot.strategy, grouped(snapshot.number));
        if let Some(book) = snapshot.term.book() {
            title = format!("{book}, {title}");
        }
        title.extend(snapshot.round.filter(|&round| round > 0).map(|round| format!(", round {}", grouped(round))));
        title.extend(snapshot.state().map(|state| format!(": {}", state.transition().unwrap_or("start"))));
        title.extend(is_approximant.then_some(": the approximant"));
        let describe = |step: &Step| {
            format!("{} ({})", clipped(&step.to_string(), COLUMNS), clipped(&step.short_place(), COLUMNS))
        };
        let mut lines = match snapshot.state() {
            Some(state) => {
                let sentence = Paragraph::default().with(&state.sentence(), Ink::Plain, false).lines(COLUMNS);
                ["why"].into_iter().chain(std::iter::repeat("")).zip(sentence.cut(4).plain()).collect()
            }
            None => Vec::from_iter(snapshot.last_step().map(|step| ("last", describe(step)))),
        };
        lines.extend(match (snapshot.next_step(), snapshot.end) {
            (Some(step), _) => Some(("next", describe(step))),
            (_, Some(Status::Stuck)) => Some(("done", "stuck".into())),
            (_, Some(Status::Head)) => Some(("done", "a head normal form".into())),
            (_, None) if snapshot.state().is_some() => None,
            _ => Some(("done", "the normal form".into())),
        });
        let by = snapshot.next_step().map(Step::by_in_words).filter(|rules| !rules.is_empty());
        lines.extend(by.map(|rules| ("by", clipped(&rules, 2 * COLUMNS))));
        if hidden > 0 {
            lines.push((
                "view",
                format!("{} of {} folded away", grouped(hidden as u64), counted(marks.term.graph_size(), "node")),
            ));
        }
        let has_approximant = !is_approximant && snapshot.term.book().is_none() && snapshot.state().is_none();
        if has_approximant && !snapshot.term.is_in_place() && snapshot.end != Some(Status::Normal) {
            let forms = [false, true].map(|compact| marks.approximant.show(Style { compact, ..Style::BRIEF }));
            let form = clipped(&forms[usize::from(forms[0].chars().count() > COLUMNS)], COLUMNS);
            lines.push(("approx", if form == "Ω" { "Ω, which covers the whole term".into() } else { form }));
        }
        Self { title, lines }
    }
}
