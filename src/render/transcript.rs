//! The steps of a run, written one after another.

use unicode_width::UnicodeWidthStr;

use super::{
    latex,
    proof::{Outline, upright},
};
use crate::{
    book::line::Line,
    machine::{Snapshot, State, Status},
    program::Term,
    term::print::Style,
    words::padded,
};

/// Writes the steps of a run as lines of text, or as a reduction sequence in LaTeX.
///
/// Each step shows its number, the rule that led to it, and the term with its sharing and its next redex. Steps can be
/// written as they are taken, since the widths of the columns come from the program. Under a [`Book`](crate::Book), a step is
/// written as on paper, with an arrow before it and its rules after it.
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
    derivations: Option<Outline>,
    form: Form,
}

#[derive(Debug, Clone, Copy)]
enum Form {
    Text(Widths),
    Latex { is_fragment: bool },
}

#[derive(Debug, Clone, Copy, Default)]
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
        Self { style, approximants: false, derivations: None, form: Form::Text(widths) }
    }

    /// Text, for the [`Line`]s of a run under a book. They have no columns.
    pub fn lines(style: Style) -> Self {
        Self { style, approximants: false, derivations: None, form: Form::Text(Widths::default()) }
    }

    /// LaTeX: a whole document, or a fragment for `\input`.
    pub fn latex(style: Style, is_fragment: bool) -> Self {
        Self { style, approximants: false, derivations: None, form: Form::Latex { is_fragment } }
    }

    /// Puts each term's approximant beside it.
    pub fn approximants(self, approximants: bool) -> Self {
        Self { approximants, ..self }
    }

    /// Under a book, shows each step as its derivation.
    pub fn derivations(self, outline: Outline) -> Self {
        Self { derivations: Some(outline), ..self }
    }

    /// What comes before the first step, if anything does.
    pub fn opening(&self) -> Option<String> {
        let Form::Latex { is_fragment } = self.form else { return None };
        Some(match self.derivations {
            Some(_) => upright::opening(is_fragment) + "\\raggedright\n" + latex::STEP_MACROS,
            None => latex::sequence_start(!is_fragment),
        })
    }

    /// One step, without a newline at its end. As text, a [state](Snapshot::states) of the machine has a few lines.
    pub fn step(&self, snapshot: &Snapshot) -> String {
        match self.form {
            Form::Text(widths) if let Some(state) = snapshot.state() => self.state(snapshot, state, widths),
            _ if snapshot.term.book().is_some() => self.line(&snapshot.into()),
            Form::Text(widths) => self.row(snapshot, widths),
            Form::Latex { .. } => latex::sequence_step(snapshot, self.style, self.approximants),
        }
    }

    /// One step under a book. As text, it is a line that [`Untyped::verify`](crate::Untyped::verify) reads.
    pub fn line(&self, line: &Line) -> String {
        let derivation = self.derivations.and_then(|outline| Some((outline, line.derivation()?)));
        let approximant = self.approximants.then(|| line.tree.approximant());
        match (self.form, derivation) {
            (Form::Latex { is_fragment }, Some((outline, proof))) => {
                let trees = upright::trees(&proof, outline.fragment(is_fragment));
                format!("\\pfjpiece{{}}{{Step {}:}}\\nobreak\n{trees}", line.number)
            }
            (Form::Latex { .. }, None) if self.derivations.is_some() => {
                format!("\\par\\noindent{}\\par", latex::term(&line.tree.0, self.style))
            }
            (Form::Latex { .. }, None) => latex::book_step(line, self.style, approximant.as_ref()),
            (Form::Text(_), derivation) => {
                let (dim, plain) = if self.style.ansi { ("\x1b[2m", "\x1b[0m") } else { ("", "") };
                let term = line.tree.show(Style { mark: line.redex, ..self.style });
                let mut notes =
                    Vec::from_iter(line.last.as_ref().map(|step| format!("{}. {}", line.number, step.by_in_words())));
                notes.extend(approximant.map(|approximant| format!("⊒ {}", approximant.show(self.style))));
                let mut text = format!("{} {term}", if line.last.is_some() { "→" } else { " " });
                text.extend((!notes.is_empty()).then(|| format!("  {dim}// {}{plain}", notes.join("   "))));
                text.extend(derivation.map(|(outline, proof)| format!("\n{}\n", outline.book_text(&proof))));
                text
            }
        }
    }

    /// What comes after the last step of a run that stands like this, if anything does.
    pub fn closing(&self, status: Status) -> Option<String> {
        let Form::Latex { is_fragment } = self.form else { return None };
        Some(latex::sequence_end(matches!(status, Status::Limit(_)), !is_fragment))
    }

    fn state(&self, snapshot: &Snapshot, state: &State, widths: Widths) -> String {
        let (dim, plain) = if self.style.ansi { ("\x1b[2m", "\x1b[0m") } else { ("", "") };
        let term = &snapshot.term;
        let style = term.writable(Style { mark: snapshot.redex(), shared: true, ..self.style });
        let labels = state.labels(&[]);
        let parts = [
            ("stack", Some(state.stack_line(self.style, labels.as_ref()))),
            ("focus", Some(term.printer().string_with(state.focus, style, labels.as_ref()))),
            ("garbage", state.garbage_line(self.style)),
            ("approx", self.approximants.then(|| term.approximant().show(self.style.shared(false)))),
        ];
        let (name, width) = (state.transition().unwrap_or("start"), widths.number);
        let mut lines = format!("{:>width$}  {name:<7} {}", snapshot.number, state.sentence());
        for (word, text) in parts {
            lines.extend(text.map(|text| format!("\n{:width$}    {dim}{word:<7}{plain} {text}", "")));
        }
        lines
    }

    fn row(&self, snapshot: &Snapshot, widths: Widths) -> String {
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
