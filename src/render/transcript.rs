//! The steps of a run, written one after another.

use unicode_width::UnicodeWidthStr;

use super::latex;
use crate::{
    machine::{Snapshot, Status},
    program::Term,
    term::print::Style,
    words::padded,
};

/// Writes the steps of a run as lines of text, or as a reduction sequence in LaTeX.
///
/// Each step shows its number, the rule that led to it, and the term with its sharing and its next redex. Steps can be
/// written as they are taken, since the widths of the columns come from the program.
///
/// ```
/// # use pfj_machine::*;
/// let program = Program::parse("class A { A m() { this } } new A().m()")?;
/// let term = &program.mains()[0];
/// let transcript = Transcript::text(term, 9, Style::default().compact(true));
/// let lines: Vec<_> = Trace::new(term, Strategy::Lazy, &Limits::default()).map(|it| transcript.step(&it)).collect();
/// assert_eq!(lines, ["0                         [A.m()]", "1  invoke A.m  program:1  A"]);
/// # Ok::<(), Diagnostics>(())
/// ```
#[derive(Debug, Clone, Copy)]
pub struct Transcript {
    style: Style,
    approximants: bool,
    form: Form,
}

#[derive(Debug, Clone, Copy)]
enum Form {
    Text(Widths),
    Latex { is_fragment: bool },
}

#[derive(Debug, Clone, Copy)]
struct Widths {
    number: usize,
    member: usize,
    place: usize,
}

impl Transcript {
    /// What a LaTeX document needs for [`Term::to_latex`]. A definition of its own wins over each.
    pub const MACROS: &str = latex::MACROS;

    /// Text, for a run of `term` whose last step is about number `last`.
    pub fn text(term: &Term, last: u64, style: Style) -> Self {
        const WIDEST: usize = 28;
        let table = term.table();
        let members = table.member_names().map(|(name, text)| {
            let owners = table.declarers(name).map(|class| table.class_name(class).width());
            owners.max().unwrap_or(0) + 1 + text.width()
        });
        let places =
            term.scope.sources.iter().map(|it| format!("{}:{}", it.short_name(), it.text().lines().count()).width());
        let widths = Widths {
            number: last.to_string().len().min(9),
            member: members.max().unwrap_or(0).min(WIDEST),
            place: places.max().unwrap_or(0).min(WIDEST),
        };
        Self { style, approximants: false, form: Form::Text(widths) }
    }

    /// LaTeX: a whole document, or a fragment for `\input`.
    pub fn latex(style: Style, is_fragment: bool) -> Self {
        Self { style, approximants: false, form: Form::Latex { is_fragment } }
    }

    /// Puts each term's approximant beside it.
    pub fn approximants(self, approximants: bool) -> Self {
        Self { approximants, ..self }
    }

    /// What comes before the first step, if anything does.
    pub fn opening(&self) -> Option<String> {
        let Form::Latex { is_fragment } = self.form else { return None };
        Some(latex::sequence_start(!is_fragment))
    }

    /// One step, without a newline at its end.
    pub fn step(&self, snapshot: &Snapshot) -> String {
        match self.form {
            Form::Text(widths) => self.line(snapshot, widths),
            Form::Latex { .. } => latex::sequence_step(snapshot, self.style, self.approximants),
        }
    }

    /// What comes after the last step of a run that stands like this, if anything does.
    pub fn closing(&self, status: Status) -> Option<String> {
        let Form::Latex { is_fragment } = self.form else { return None };
        Some(latex::sequence_end(matches!(status, Status::Limit(_)), !is_fragment))
    }

    fn line(&self, snapshot: &Snapshot, widths: Widths) -> String {
        let (rule, member, place) = match &snapshot.last {
            Some(step) => (step.rule().name(), step.member(), step.short_place()),
            None => Default::default(),
        };
        let round = snapshot.round.map(|round| if round > 0 { format!("round {round:<3} ") } else { " ".repeat(10) });
        let (dim, plain) = if self.style.ansi { ("\x1b[2m", "\x1b[0m") } else { ("", "") };
        let mut line = format!(
            "{0:>2$}  {1}{rule:<6} {3}  {dim}{4}{plain}  {5}",
            snapshot.number,
            round.unwrap_or_default(),
            widths.number,
            padded(&member, widths.member),
            padded(&place, widths.place),
            snapshot.term.show(Style { mark: snapshot.redex(), shared: true, ..self.style })
        );
        if self.approximants {
            line += &format!("   {dim}⊒{plain} {}", snapshot.term.approximant().show(self.style.shared(false)));
        }
        line
    }
}
