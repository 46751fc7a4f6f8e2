//! Steps as lines of text.

use unicode_width::UnicodeWidthStr;

use crate::{
    Snapshot, Term,
    term::print::{Piece, Style},
};

/// A term whose marked redex is in brackets or, with `colour`, bold, underlined and coloured.
pub(crate) fn marked(term: &Term, style: Style, colour: bool) -> String {
    let mut out = String::new();
    term.printer().pieces(term.graph.root(), term.writable(style), &mut |piece| match piece {
        Piece::MarkStart if colour => out.push_str("\x1b[1;4;33m"),
        Piece::MarkEnd if colour => out.push_str("\x1b[0m"),
        piece => piece.write(&mut out),
    });
    out
}

/// `text` with spaces after it, up to `width` columns.
pub(crate) fn padded(text: &str, width: usize) -> String {
    format!("{text}{}", " ".repeat(width.saturating_sub(text.width())))
}

/// Writes the lines of a trace. They stream, so the columns' widths come from the program and not from the steps.
pub(crate) struct StepLines {
    pub(crate) style: Style,
    pub(crate) approximants: bool,
    colour: bool,
    widths: [usize; 3],
}

impl StepLines {
    pub(crate) fn new(term: &Term, last: u64, style: Style, colour: bool) -> Self {
        const WIDEST: usize = 28;
        let table = term.table();
        let widest = |texts: &mut dyn Iterator<Item = &str>| texts.map(str::width).max().unwrap_or(0);
        let members = table.member_names().map(|(name, text)| {
            let owners = table.declarers(name).map(|class| table.class_name(class).width());
            owners.max().unwrap_or(0) + 1 + text.width()
        });
        let files = term.scope.sources.iter().map(|source| (source.short_name(), source.text().lines().count()));
        let places: Vec<_> = files.map(|(name, lines)| format!("{name}:{lines}")).collect();
        let widths =
            [last.to_string().len().min(9), members.max().unwrap_or(0), widest(&mut places.iter().map(String::as_str))];
        Self {
            style: Style { shared: true, ..style },
            approximants: false,
            colour,
            widths: widths.map(|width| width.min(WIDEST)),
        }
    }

    /// The step's number, the rule that led to it, and the term with its next redex marked.
    pub(crate) fn line(&self, snapshot: &Snapshot) -> String {
        let [number_width, member_width, place_width] = self.widths;
        let (rule, member, place) = match &snapshot.last {
            Some(step) => (step.rule().name(), step.member(), step.short_place()),
            None => Default::default(),
        };
        let round = snapshot.round.map(|round| if round > 0 { format!("round {round:<3} ") } else { " ".repeat(10) });
        let (dim, plain) = if self.colour { ("\x1b[2m", "\x1b[0m") } else { ("", "") };
        let mut line = format!(
            "{:>number_width$}  {}{rule:<6} {}  {dim}{}{plain}  {}",
            snapshot.number,
            round.unwrap_or_default(),
            padded(&member, member_width),
            padded(&place, place_width),
            marked(&snapshot.term, Style { mark: snapshot.redex(), ..self.style }, self.colour)
        );
        if self.approximants {
            line += &format!(
                "   {dim}⊒{plain} {}",
                snapshot.term.approximant().show(Style { shared: false, ..self.style })
            );
        }
        line
    }
}
