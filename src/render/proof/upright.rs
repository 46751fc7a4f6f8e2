//! A derivation in a book's rules as proof trees that fit an upright page.
//!
//! Widths are counted in typewriter columns. Premises that do not fit side by side go in several rows, as they do in the
//! books, but only one row may hold whole subtrees. A subtree that finds no place gets a name, and is set on its own.

use crate::{
    book::{
        claim::{Claim, Subject},
        proof::Proof,
    },
    render::{
        latex::{self, TERM_MACROS},
        proof::Outline,
        proof::wide::MACROS,
    },
};

/// The columns across our own page, and across the text of a plain `article`, which a fragment may be put in.
const PAGE_COLUMNS: usize = 112;
const FRAGMENT_COLUMNS: usize = 70;
/// The room for a piece's name, and between two premises.
const NAME_COLUMNS: usize = 7;
const GAP: usize = 3;
/// The most lines that a subtree within a piece may have, and the most that the premises of a piece may.
const MAX_HEIGHT: usize = 12;
const MAX_ROWS: usize = 24;
/// Once a piece is this tall, its other premises get names.
const TALL_PIECE: usize = 14;
/// A page holds less than a terminal does, so terms are shortened sooner.
const STEPS_PER_NODE: usize = 4;
/// A judgement is not broken into lines shorter than this.
const NARROWEST_PARAGRAPH: usize = 44;
/// An environment that is wider gets a name.
const WIDEST_ENVIRONMENT: usize = 16;

const ROW_MACROS: &str = r"\providecommand{\pfjrows}[1]{\vbox{\baselineskip0pt\lineskip6pt\halign{\hfil##\hfil\cr#1\crcr}}}
\providecommand{\pfjwrap}[2]{\parbox[b]{#1\fontcharwd\font`0}{\raggedright\strut #2\strut}}
\providecommand{\pfjfails}[1]{#1\enspace\textbf{(fails)}}";

/// The signs of judgements, and the words that the books set in italics.
const SIGNS: [(&str, &str); 11] = [
    ("⊢", r"$\vdash$"),
    ("→", r"$\to$"),
    ("≮:", r"$\not<:$"),
    (" <: ", r" $<:$ "),
    ("≠", r"$\neq$"),
    ("•", r"$\bullet$"),
    ("fields(", r"\textit{fields}("),
    ("mtype(", r"\textit{mtype}("),
    ("mbody(", r"\textit{mbody}("),
    ("override(", r"\textit{override}("),
    ("stupid warning", r"\textit{stupid warning}"),
];

pub(in crate::render) fn opening(is_fragment: bool) -> String {
    let preamble = match is_fragment {
        true => "",
        false => {
            "\\documentclass{article}\n\\usepackage[a4paper,margin=15mm]{geometry}\n\\pagestyle{empty}\n\\begin{document}\n"
        }
    };
    format!("{preamble}{TERM_MACROS}\n{MACROS}\n{ROW_MACROS}\n\\begingroup\\footnotesize")
}

pub(in crate::render) fn trees(proof: &Proof, outline: Outline) -> String {
    let room = if outline.is_fragment { FRAGMENT_COLUMNS } else { PAGE_COLUMNS };
    let mut writer = Writer { proof, outline, room, pieces: vec![proof.root], environments: Vec::new() };
    let (mut out, mut next, mut lines) = (String::new(), 0, 0);
    while let Some(&claim) = writer.pieces.get(next).filter(|_| lines < outline.max_lines) {
        let (name, piece) =
            (if next == 0 { String::new() } else { format!("{}:", piece_name(next)) }, writer.piece(claim));
        out += &format!("\\pfjpiece{{{name}}}{{{}}}\n", piece.latex);
        (next, lines) = (next + 1, lines + piece.claims);
    }
    if next < writer.pieces.len() {
        out += &format!("\\pfjpiece{{}}{{The pieces from {} on are left out.}}\n", piece_name(next));
    }
    for (index, &subject) in writer.environments.iter().enumerate() {
        let words =
            format!("where Γ{} = {}", index + 1, proof.environment(subject, outline.book_style(STEPS_PER_NODE)));
        out += &format!("\\pfjpiece{{}}{{{}}}\n", Block::line(&words, room - NAME_COLUMNS).latex);
    }
    out + "\\bigskip\n"
}

fn piece_name(number: usize) -> String {
    format!(r"$\mathcal{{D}}_{{{number}}}$")
}

/// Something that has been typeset, and about how large it is.
struct Block {
    latex: String,
    width: usize,
    /// In lines.
    height: usize,
    claims: usize,
}

impl Block {
    /// A judgement, as a paragraph if it is wider than `room`.
    fn line(words: &str, room: usize) -> Block {
        let part = |(index, part): (usize, &str)| match part.split_once('Γ') {
            _ if index % 2 == 1 => latex::code(part),
            Some((before, after)) => {
                let (number, rest) = after.split_at(after.find(' ').unwrap_or(after.len()));
                format!(r"{before}$\Gamma_{{{number}}}${}", with_signs(rest))
            }
            None => with_signs(part),
        };
        let text: String = words.split('`').enumerate().map(part).collect();
        // A sign takes about two columns.
        let columns = |(index, part): (usize, &str)| if index % 2 == 1 { latex::width(part) } else { part.len() };
        match words.split('`').enumerate().map(columns).sum() {
            width if width <= room => Block { latex: text, width, height: 1, claims: 1 },
            width => Block {
                latex: format!(r"\pfjwrap{{{room}}}{{{text}}}"),
                width: room,
                height: width / room + 1,
                claims: 1,
            },
        }
    }
}

fn with_signs(text: &str) -> String {
    SIGNS.iter().fold(text.into(), |text: String, (sign, latex)| text.replace(sign, latex))
}

/// Premises, set in rows.
struct Rows {
    room: usize,
    rows: Vec<Vec<Block>>,
}

impl Rows {
    fn width(row: &[Block]) -> usize {
        row.iter().map(|block| block.width + GAP).sum::<usize>().saturating_sub(GAP)
    }

    fn height(&self) -> usize {
        self.rows.iter().map(|row| row.iter().map(|block| block.height).max().unwrap_or(0)).sum()
    }

    /// Adds a premise, unless it is a subtree that would stand above or below another.
    fn add(&mut self, block: Block, is_subtree: bool, row_of_subtrees: &mut Option<usize>) -> bool {
        let fits = self.rows.last().is_some_and(|row| Rows::width(row) + GAP + block.width <= self.room);
        let row = self.rows.len() - usize::from(fits);
        if is_subtree && *row_of_subtrees.get_or_insert(row) != row {
            return false;
        }
        self.rows.resize_with(row + 1, Vec::new);
        self.rows[row].push(block);
        true
    }

    fn under(self, rule: &str, conclusion: Block) -> Block {
        let row = |row: &Vec<Block>| Vec::from_iter(row.iter().map(|block| block.latex.as_str())).join("\\quad\n  ");
        let premises = match &self.rows[..] {
            [] | [_] => self.rows.iter().map(row).collect(),
            rows => format!("\\pfjrows{{{}}}", Vec::from_iter(rows.iter().map(row)).join("\\cr\n  ")),
        };
        let widest = self.rows.iter().map(|row| Rows::width(row)).fold(conclusion.width, usize::max);
        Block {
            latex: format!("\\pfjinfer{{{rule}}}{{{premises}}}%\n  {{{}}}", conclusion.latex),
            width: widest + label_width(rule),
            height: conclusion.height + self.height(),
            claims: 1 + self.rows.iter().flatten().map(|block| block.claims).sum::<usize>(),
        }
    }
}

fn label_width(rule: &str) -> usize {
    rule.len() + 1
}

struct Writer<'a> {
    proof: &'a Proof,
    outline: Outline,
    room: usize,
    /// The conclusion of each piece.
    pieces: Vec<Claim>,
    /// The environments that have been given names.
    environments: Vec<Subject>,
}

impl Writer<'_> {
    fn judgement(&mut self, claim: Claim, room: usize) -> Block {
        const FAILS: usize = 10;
        let (proof, style) = (self.proof, self.outline.book_style(STEPS_PER_NODE));
        let mut gamma = String::new();
        if let Claim::Typing { subject, .. } = claim {
            gamma = proof.environment(subject, style);
            if gamma.len() > WIDEST_ENVIRONMENT {
                let known = self.environments.iter().position(|&other| other == subject);
                self.environments.extend(known.is_none().then_some(subject));
                gamma = format!("Γ{}", known.map_or(self.environments.len(), |index| index + 1));
            }
        }
        let words = proof.judgement(claim, style, |_| gamma.clone());
        if proof.is_true(claim) || !proof.inference(claim).premises.is_empty() {
            return Block::line(&words, room);
        }
        let line = Block::line(&words, room.saturating_sub(FAILS).max(1));
        Block { latex: format!(r"\pfjfails{{{}}}", line.latex), width: line.width + FAILS, ..line }
    }

    /// The whole derivation of `claim`, if it fits in `room` columns and `height` lines.
    fn whole(&mut self, claim: Claim, room: usize, height: usize) -> Option<Block> {
        let (inference, above) = (self.proof.inference(claim), height.checked_sub(1)?);
        let room = room.checked_sub(if inference.has_bar() { label_width(inference.label()) } else { 0 })?;
        let conclusion =
            Some(self.judgement(claim, room.max(NARROWEST_PARAGRAPH))).filter(|line| line.width <= room)?;
        if !inference.has_bar() {
            return Some(conclusion);
        }
        let (mut rows, mut row_of_subtrees) = (Rows { room, rows: Vec::new() }, None);
        for &premise in &inference.premises {
            let block = self.whole(premise, room, above)?;
            let is_subtree = block.claims > 2;
            (rows.add(block, is_subtree, &mut row_of_subtrees) && rows.rows.len() <= above).then_some(())?;
        }
        Some(rows.under(inference.label(), conclusion)).filter(|block| block.height <= height)
    }

    /// The last rule of `claim`, with each premise that fits whole, and a name for each that does not.
    fn piece(&mut self, claim: Claim) -> Block {
        let inference = self.proof.inference(claim);
        let room = self.room - NAME_COLUMNS - label_width(inference.label());
        if !inference.has_bar() {
            return self.judgement(claim, room);
        }
        let (mut rows, mut row_of_subtrees) = (Rows { room, rows: Vec::new() }, None);
        for &premise in &inference.premises {
            if rows.height() >= MAX_ROWS {
                rows.add(Block { latex: r"\ldots".into(), width: 3, height: 1, claims: 0 }, false, &mut None);
                break;
            }
            let block = match self.proof.inference(premise).has_bar() {
                true if rows.height() >= TALL_PIECE => None,
                true => self.whole(premise, room, MAX_HEIGHT),
                false => Some(self.judgement(premise, room)),
            };
            let is_placed = block.is_some_and(|block| {
                let is_subtree = block.claims > 2;
                rows.add(block, is_subtree, &mut row_of_subtrees)
            });
            if !is_placed {
                let name = self.name(premise);
                rows.add(name, false, &mut None);
            }
        }
        rows.under(inference.label(), self.judgement(claim, room))
    }

    fn name(&mut self, claim: Claim) -> Block {
        let known = self.pieces.iter().position(|&other| other == claim);
        self.pieces.extend(known.is_none().then_some(claim));
        let latex = piece_name(known.unwrap_or(self.pieces.len() - 1)) + r"\strut";
        Block { latex, width: 5, height: 1, claims: 0 }
    }
}
