//! LaTeX for terms and reduction sequences. It needs no package beyond a base installation.

use crate::{
    book::{line::Line, tree::Tree},
    machine::Snapshot,
    program::Term,
    term::{
        graph::NodeId,
        phrase::{Part, Phrase, Sign},
        print::{Piece, Printer, Style},
    },
};

/// Each is provided only if the document lacks it, so a paper can restyle everything.
macro_rules! term_macros {
    () => {
        r"\providecommand{\pfjcode}[1]{{\ttfamily\frenchspacing #1}}
\providecommand{\pfjchar}[2]{\ifdefined\Umathcode #2\else [U+#1]\fi}"
    };
}
pub(super) const TERM_MACROS: &str = term_macros!();
pub(super) const MACROS: &str =
    concat!(term_macros!(), "\n", r"\providecommand{\pfjredex}[1]{\underline{\smash{#1}\vphantom{,}}}");

pub(super) const STEP_MACROS: &str = r"\providecommand{\pfjstep}[3]{\par\smallskip\noindent\hangindent=7em\makebox[2.5em][r]{\scriptsize #1\enspace}%
  \makebox[4.5em][l]{#2}#3\par}
\providecommand{\pfjrule}[1]{$\longrightarrow_{\mathsf{#1}}$}";

const GREEK: [&str; 25] = [
    "alpha",
    "beta",
    "gamma",
    "delta",
    "epsilon",
    "zeta",
    "eta",
    "theta",
    "iota",
    "kappa",
    "lambda",
    "mu",
    "nu",
    "xi",
    "mathit{o}",
    "pi",
    "rho",
    "varsigma",
    "sigma",
    "tau",
    "upsilon",
    "phi",
    "chi",
    "psi",
    "omega",
];

/// Text for use inside `\pfjcode`.
pub(crate) fn escape(text: &str) -> String {
    let mut out = String::new();
    for c in text.chars() {
        match c {
            '\\' | '{' | '}' | '$' | '&' | '#' | '^' | '_' | '%' | '~' => out += &format!(r"\symbol{{{}}}", c as u32),
            'Ω' => out += r"\ensuremath{\Omega}",
            '…' => out += r"\ldots{}",
            'α'..='ω' => out += &format!(r"\ensuremath{{\{}}}", GREEK[c as usize - 'α' as usize]),
            ' '..='~' | 'À'..='ÿ' if !"ÐðÞþ×÷".contains(c) => out.push(c),
            // pdfLaTeX has no glyph for the rest; XeLaTeX and LuaLaTeX print the character itself.
            _ => out += &format!(r"\pfjchar{{{:04X}}}{{{c}}}", c as u32),
        }
    }
    out
}

/// A segment ends at the first good place after the first of these widths, and anywhere at the second.
const SHORTEST_SEGMENT: usize = 12;
const LONGEST_SEGMENT: usize = 40;

/// A stretch of a term that stays on one line.
#[derive(Default)]
struct Segment {
    text: String,
    columns: usize,
    is_marked: bool,
}

impl Segment {
    fn push(&mut self, symbol: &str, segments: &mut Vec<String>) {
        if self.columns >= LONGEST_SEGMENT {
            self.end(segments);
        }
        self.text += symbol;
        self.columns += columns(symbol);
    }

    fn end(&mut self, segments: &mut Vec<String>) {
        let text = std::mem::take(&mut self.text);
        if std::mem::take(&mut self.columns) > 0 {
            segments.push(if self.is_marked { format!(r"\pfjredex{{{text}}}") } else { text });
        }
    }
}

/// About how many columns one escaped letter or sign takes. A letter that pdfLaTeX lacks is printed as its number.
fn columns(symbol: &str) -> usize {
    if symbol.starts_with(r"\pfjchar") {
        8
    } else if symbol.starts_with('$') {
        3
    } else {
        1
    }
}

/// About how many columns `text` takes in print.
pub(crate) fn width(text: &str) -> usize {
    text.matches(|_| true).map(|letter| columns(&escape(letter))).sum()
}

/// A name or some code, which can break across lines if it is very long.
pub(crate) fn code(name: &str) -> String {
    let (mut segments, mut segment) = (Vec::new(), Segment::default());
    for letter in name.matches(|_| true) {
        segment.push(&escape(letter), &mut segments);
        // A line can end at a space anyway.
        segment.columns = if letter == " " { 1 } else { segment.columns };
    }
    segment.end(&mut segments);
    format!(r"\pfjcode{{{}}}", segments.join(r"\allowbreak{}"))
}

/// A term that can break across lines, with its marked redex underlined.
pub(crate) fn expr(printer: Printer, root: NodeId, style: Style) -> String {
    // An underline cannot break, so the term is cut into segments wherever a line may end.
    let (mut segments, mut segment) = (Vec::new(), Segment::default());
    printer.pieces(root, style, &mut |piece| {
        let after_word = segment.text.ends_with([' ', '(', ')']) && !segment.text.ends_with("new ");
        let is_good_place = piece == Piece::Text(".") || (after_word && !matches!(piece, Piece::Text(")" | ", ")));
        if (segment.columns > SHORTEST_SEGMENT && is_good_place) || matches!(piece, Piece::MarkStart | Piece::MarkEnd) {
            segment.end(&mut segments);
        }
        match piece {
            Piece::MarkStart | Piece::MarkEnd => segment.is_marked = piece == Piece::MarkStart,
            Piece::NodeStart(_) | Piece::NodeEnd => {}
            Piece::Text(text) => text.matches(|_| true).for_each(|letter| segment.push(&escape(letter), &mut segments)),
            Piece::Power(count) => segment.push(&format!("$^{{{count}}}$"), &mut segments),
            Piece::SharedStart(label) => segment.push(&format!(r"$\#_{{{label}}}\{{$"), &mut segments),
            Piece::SharedEnd => segment.push(r"$\}$", &mut segments),
            Piece::Shared(label) => segment.push(&format!(r"$\#_{{{label}}}$"), &mut segments),
        }
    });
    segment.end(&mut segments);
    let lines: Vec<_> = segments.chunks(3).map(|segments| segments.join(r"\allowbreak{}")).collect();
    format!(r"\pfjcode{{{}}}", lines.join("\\allowbreak%\n    {}"))
}

pub(crate) fn phrase(phrase: &Phrase) -> String {
    let part = |part: &Part| match part {
        Part::Words(words) => escape(words),
        Part::Italic(words) => format!(r"\textit{{{words}}}"),
        Part::Code(text) => code(text),
        Part::Term { printer, root, style } => expr(*printer, *root, *style),
        Part::Sign(it) => sign(*it).into(),
        Part::Environment { entries, .. } => self::phrase(entries),
        Part::Gamma(number) => format!(r"$\Gamma_{{{number}}}$"),
    };
    phrase.parts.iter().map(part).collect()
}

fn sign(sign: Sign) -> &'static str {
    match sign {
        Sign::Turnstile => r"$\vdash$",
        Sign::Arrow | Sign::Result => r"$\to$",
        Sign::Subtype => "$<:$",
        Sign::NotSubtype => r"$\not<:$",
        Sign::Distinct => r"$\neq$",
        Sign::EmptySequence => r"$\bullet$",
        Sign::EmptySet => r"$\emptyset$",
        Sign::OpenSet => r"$\{$",
        Sign::CloseSet => r"$\}$",
        Sign::TightColon => "{:}",
        Sign::Top => r"$\top$",
        Sign::Null => r"\textsf{null}",
        Sign::OpenObject => r"$\langle$",
        Sign::CloseObject => r"$\rangle$",
    }
}

pub(crate) fn term(term: &Term, style: Style) -> String {
    expr(term.printer(), term.graph.root(), term.writable(style))
}

pub(crate) fn sequence_start(whole_document: bool) -> String {
    let preamble =
        if whole_document { "\\documentclass{article}\n\\pagestyle{empty}\n\\begin{document}\n" } else { "" };
    format!("{preamble}{MACROS}\n{STEP_MACROS}\n\\begingroup\\raggedright\\small")
}

pub(crate) fn sequence_step(snapshot: &Snapshot, style: Style, approximant: bool) -> String {
    let arrow = snapshot.last.as_ref().map(|step| format!(r"\pfjrule{{{}}}", step.rule())).unwrap_or_default();
    let mut shown = term(&snapshot.term, Style { mark: snapshot.redex(), shared: true, ..style });
    if approximant {
        shown += &format!("\n    \\quad$\\sqsupseteq$~{}", term(&snapshot.term.approximant(), style));
    }
    format!("\\pfjstep{{{}}}{{{arrow}}}{{{shown}}}", snapshot.number)
}

/// A step under a book. Its rules stand at the right of its last line, or on a line of their own if they must.
pub(super) fn book_step(line: &Line, style: Style, approximant: Option<&Tree>) -> String {
    let mut shown = term(&line.tree.0, Style { mark: line.redex, ..style });
    shown.extend(approximant.map(|Tree(known)| format!("\n    \\quad$\\sqsupseteq$~{}", term(known, style))));
    let Some(step) = &line.last else { return format!("\\pfjstep{{{}}}{{}}{{{shown}}}", line.number) };
    let rules = step.by_in_words().replace(" × ", r"~$\times$~");
    let unbroken = if rules.len() <= 60 { r"\mbox" } else { "" };
    let rules = format!(r"\allowbreak\hspace*{{1.5em plus 1fill}}{unbroken}{{\scriptsize\textsf{{by {rules}}}}}");
    format!("\\pfjstep{{{}}}{{$\\longrightarrow$}}{{{shown}%\n    {rules}}}", line.number)
}

pub(crate) fn sequence_end(goes_on: bool, whole_document: bool) -> String {
    let dots = if goes_on { "\\pfjstep{}{$\\longrightarrow$}{\\ldots}\n" } else { "" };
    format!("{dots}{}", ending(whole_document))
}

pub(crate) fn ending(whole_document: bool) -> &'static str {
    if whole_document { "\\endgroup\n\\end{document}" } else { r"\endgroup" }
}
