//! Derivations as LaTeX: proof trees, cut into named pieces that each fit a page.

use hashbrown::HashMap;

use super::{Outline, PREDICATE_BYTES};
use crate::{
    predicate::{
        derivation::{Derivation, Draft, Judgement, Statement},
        store::Pred,
        system::System,
    },
    render::latex::{self, TERM_MACROS, code},
    syntax::{diagnostic::listed, lexer},
};

/// How many characters fit across the page, and how many rules high a piece may be.
const COLUMNS: usize = 135;
const HEIGHT: usize = 8;
/// A wider judgement is set as a paragraph.
const WIDEST: usize = 105;

pub(super) const MACROS: &str = r"\providecommand{\pfjinfer}[3]{\vbox{\offinterlineskip\setbox0\hbox{#2}\setbox2\hbox{\strut #3}%
  \dimen0=\ifdim\wd0>\wd2 \wd0\else\wd2\fi
  \hbox to\dimen0{\hss\box0\hss}\kern1pt
  \hbox{\vrule width\dimen0 height.4pt\,\smash{\lower.4ex\hbox{\scriptsize\textsf{#1}}}}\kern2pt
  \hbox to\dimen0{\hss\box2\hss}}}
\providecommand{\pfjlong}[1]{\parbox[b]{.8\linewidth}{\raggedright #1}}
\providecommand{\pfjpiece}[2]{\par\medskip\noindent\makebox[3em][l]{#1}#2\par}";

pub(super) fn latex(derivations: &[&Derivation], outline: Outline) -> String {
    let (mut out, whole_document) = (String::new(), !outline.is_fragment);
    if whole_document {
        out += "\\documentclass{article}\n\\usepackage[a4paper,landscape,margin=12mm]{geometry}\n\\pagestyle{empty}\n\\begin{document}\n";
    }
    out += &format!("{TERM_MACROS}\n{MACROS}\n\\begingroup\\footnotesize\n");
    for (index, derivation) in derivations.iter().enumerate() {
        out += match index {
            0 if derivation.system() == System::Complete => {
                "\\noindent In the complete system: an extension of the paper's.\\par\n"
            }
            0 if !derivation.languages() => {
                "\\noindent Without the language conditions: this is not the paper's system.\\par\n"
            }
            1.. if derivation.judgement().predicate.is_some() => {
                "\\noindent A least approximant with the same predicate:\\par\\nobreak\n"
            }
            _ => "",
        };
        let mut writer = Writer {
            draft: &derivation.draft,
            outline,
            pieces: vec![derivation.root],
            numbers: HashMap::new(),
            lines: 0,
        };
        let mut next = 0;
        while let Some(&line) = writer.pieces.get(next).filter(|_| writer.lines < outline.max_lines) {
            let name = if next == 0 { String::new() } else { format!(r"$\mathcal{{D}}_{{{next}}}$:") };
            out += &format!("\\pfjpiece{{{name}}}{{{}}}\n", writer.tree(line));
            next += 1;
        }
        out.extend(
            (next < writer.pieces.len())
                .then(|| format!("\\pfjpiece{{}}{{The pieces from $\\mathcal{{D}}_{{{next}}}$ on are left out.}}\n")),
        );
        out += "\\bigskip\n";
    }
    out + latex::ending(whole_document)
}

struct Writer<'a> {
    draft: &'a Draft,
    outline: Outline,
    /// The first line of each piece.
    pieces: Vec<usize>,
    numbers: HashMap<usize, usize>,
    lines: usize,
}

impl Writer<'_> {
    /// A judgement, and its width in characters.
    fn judgement(&self, judgement: Judgement) -> (String, usize) {
        let draft = self.draft;
        let shown = |predicate: Option<Pred>| predicate.map(|predicate| draft.store.show(predicate, PREDICATE_BYTES));
        let predicate = |optional: Option<Pred>, colon: &str| {
            shown(optional).map_or(String::new(), |text| format!("{colon}{}", predicate(&text)))
        };
        let class = |class| draft.table.class_name(class);
        let statement = |statement: &Statement| {
            format!(
                "{}{{:}}{}{}",
                code(draft.name(statement.variable)),
                code(class(statement.class)),
                predicate(statement.predicate, "{:}")
            )
        };
        let statements = draft.statements(judgement.env);
        let env = if statements.is_empty() {
            r"$\emptyset$".into()
        } else {
            format!(r"$\{{${}$\}}$", listed(statements.iter().map(statement)))
        };
        let expr = latex::expr(draft.printer(), judgement.expr, self.outline.expr_style());
        let text = format!(
            r"{env} $\vdash$ {expr} : {}{}",
            code(class(judgement.class)),
            predicate(judgement.predicate, " : ")
        );
        let plain = draft.judgement(judgement, self.outline.expr_style(), PREDICATE_BYTES);
        let width = latex::width(&plain.replace('⊢', "|")) + 3;
        if width > WIDEST { (format!(r"\pfjlong{{{text}}}"), WIDEST + 15) } else { (text, width) }
    }

    /// The width of the whole tree above `line`, if it is at most `room` wide and `height` high.
    fn width(&self, line: usize, room: usize, height: usize) -> Option<usize> {
        let (own, height) = (self.judgement(self.draft.lines[line].conclusion).1, height.checked_sub(1)?);
        let mut above = 0;
        for premise in self.outline.premises(self.draft, line) {
            above += self.width(premise, room.checked_sub(above + 7)?, height)? + 3;
        }
        Some(own.max(above) + 7).filter(|&width| width <= room)
    }

    /// The first line of a piece, with each premise that fits whole, and a name for each that does not.
    fn tree(&mut self, line: usize) -> String {
        self.lines += 1;
        let (premises, mut room) = (self.outline.premises(self.draft, line), COLUMNS - 7);
        let mut parts = Vec::new();
        for (index, &premise) in premises.iter().enumerate().take(24) {
            // Room is kept for the names of the premises that follow.
            let width = self.width(premise, room.saturating_sub(8 * (premises.len() - index - 1)), HEIGHT);
            room = room.saturating_sub(width.unwrap_or(5) + 3);
            parts.push(if width.is_some() { self.whole(premise) } else { self.name(premise) });
        }
        parts.extend((premises.len() > parts.len()).then(|| r"\ldots".into()));
        self.infer(line, parts)
    }

    fn whole(&mut self, line: usize) -> String {
        self.lines += 1;
        let parts = self.outline.premises(self.draft, line).into_iter().map(|premise| self.whole(premise)).collect();
        self.infer(line, parts)
    }

    fn name(&mut self, line: usize) -> String {
        let number = *self.numbers.entry(line).or_insert(self.pieces.len());
        self.pieces.extend((number == self.pieces.len()).then_some(line));
        format!(r"$\mathcal{{D}}_{{{number}}}$\strut")
    }

    fn infer(&self, line: usize, premises: Vec<String>) -> String {
        let line = &self.draft.lines[line];
        format!(
            "\\pfjinfer{{{}}}{{{}}}%\n  {{{}}}",
            line.rule.name(),
            premises.join("\\quad\n  "),
            self.judgement(line.conclusion).0
        )
    }
}

/// A predicate's text in the paper's symbols.
fn predicate(text: &str) -> String {
    let tokens: Vec<_> = lexer::tokens(text).map(|token| token.text).collect();
    let symbol = |(index, &token): (usize, &&str)| match token {
        _ if token == "." || matches!(tokens.get(index + 1), Some(&":" | &".")) => code(token),
        "<" => r"$\langle$".into(),
        ">" => r"$\rangle$".into(),
        "top" => r"$\top$".into(),
        "null" => r"\textsf{null}".into(),
        "->" => r" $\to$ ".into(),
        "::" => " :: ".into(),
        ":" | "," => format!("{token} "),
        _ => latex::escape(token),
    };
    tokens.iter().enumerate().map(symbol).collect()
}
