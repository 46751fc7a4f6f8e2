//! LaTeX for terms and reduction sequences. It needs no package beyond a base installation.

use crate::{
    Snapshot, Term,
    term::{
        graph::NodeId,
        print::{Piece, Printer, Style},
    },
};

/// Each is provided only if the document lacks it, so a paper can restyle everything.
pub(crate) const TERM_MACROS: &str = r"\providecommand{\pfjcode}[1]{{\ttfamily\frenchspacing #1}}
\providecommand{\pfjchar}[2]{\ifdefined\Umathcode #2\else [U+#1]\fi}";

const STEP_MACROS: &str = r"\providecommand{\pfjredex}[1]{\underline{\smash{#1}\vphantom{,}}}
\providecommand{\pfjstep}[3]{\par\smallskip\noindent\hangindent=7em\makebox[2.5em][r]{\scriptsize #1\enspace}%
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

/// A term that can break across lines, with its marked redex underlined.
pub(crate) fn expr(printer: Printer, root: NodeId, style: Style) -> String {
    // An underline cannot break, so the term is cut into runs wherever a line may end.
    let mut runs = vec![(false, String::new())];
    printer.pieces(root, style, &mut |piece| {
        let (is_marked, run) = &runs[runs.len() - 1];
        if run.len() > 12
            && run.ends_with([' ', '(', ')'])
            && !run.ends_with("new ")
            && !matches!(piece, Piece::Text(")" | ", "))
        {
            runs.push((*is_marked, String::new()));
        }
        let last = runs.len() - 1;
        runs[last].1 += &match piece {
            Piece::MarkStart | Piece::MarkEnd => return runs.push((piece == Piece::MarkStart, String::new())),
            Piece::Text(text) => escape(text),
            Piece::Power(count) => format!("$^{{{count}}}$"),
            Piece::SharedStart(label) => format!(r"$\#_{{{label}}}\{{$"),
            Piece::SharedEnd => r"$\}$".into(),
            Piece::Shared(label) => format!(r"$\#_{{{label}}}$"),
        };
    });
    runs.retain(|(_, text)| !text.is_empty());
    let runs: Vec<_> =
        runs.into_iter().map(|(marked, text)| if marked { format!(r"\pfjredex{{{text}}}") } else { text }).collect();
    let lines: Vec<_> = runs.chunks(3).map(|runs| runs.join(r"\allowbreak{}")).collect();
    format!(r"\pfjcode{{{}}}", lines.join("\\allowbreak%\n    {}"))
}

fn term(term: &Term, style: Style) -> String {
    expr(term.printer(), term.graph.root(), term.writable(style))
}

pub(crate) fn sequence_start(whole_document: bool) -> String {
    let preamble =
        if whole_document { "\\documentclass{article}\n\\pagestyle{empty}\n\\begin{document}\n" } else { "" };
    format!("{preamble}{TERM_MACROS}\n{STEP_MACROS}\n\\begingroup\\raggedright\\small")
}

pub(crate) fn sequence_step(snapshot: &Snapshot, style: Style, approximant: bool) -> String {
    let arrow = snapshot.last.as_ref().map(|step| format!(r"\pfjrule{{{}}}", step.rule())).unwrap_or_default();
    let mut shown = term(&snapshot.term, Style { mark: snapshot.redex(), shared: true, ..style });
    if approximant {
        shown += &format!("\n    \\quad$\\sqsupseteq$~{}", term(&snapshot.term.approximant(), style));
    }
    format!("\\pfjstep{{{}}}{{{arrow}}}{{{shown}}}", snapshot.number)
}

pub(crate) fn sequence_end(goes_on: bool, whole_document: bool) -> String {
    let dots = if goes_on { "\\pfjstep{}{$\\longrightarrow$}{\\ldots}\n" } else { "" };
    format!("{dots}{}", ending(whole_document))
}

pub(crate) fn ending(whole_document: bool) -> &'static str {
    if whole_document { "\\endgroup\n\\end{document}" } else { r"\endgroup" }
}
