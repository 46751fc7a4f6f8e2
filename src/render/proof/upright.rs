//! Proof trees as the books set them, on an upright page.
//!
//! Widths are counted in typewriter columns. Premises that do not fit side by side go in several rows, as they do in the
//! books, but only one row may hold whole subtrees. A subtree that finds no place gets a name, and is set on its own.

use super::{
    Outline,
    pieces::{self, Block, MACROS, Pieces},
    tree::ProofTree,
};
use crate::{
    render::latex::{self, TERM_MACROS},
    term::phrase::{Part, Phrase, phrase},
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
const WIDEST_ENVIRONMENT: usize = 14;

const ROW_MACROS: &str = r"\providecommand{\pfjrows}[1]{\vbox{\baselineskip0pt\lineskip6pt\halign{\hfil##\hfil\cr#1\crcr}}}
\providecommand{\pfjwrap}[2]{\parbox[b]{#1\fontcharwd\font`0}{\raggedright\strut #2\strut}}
\providecommand{\pfjfails}[1]{#1\enspace\textbf{(fails)}}";

pub(in crate::render) fn opening(is_fragment: bool) -> String {
    let preamble = match is_fragment {
        true => "",
        false => {
            "\\documentclass{article}\n\\usepackage[a4paper,margin=15mm]{geometry}\n\\pagestyle{empty}\n\\begin{document}\n"
        }
    };
    format!("{preamble}{TERM_MACROS}\n{MACROS}\n{ROW_MACROS}\n\\begingroup\\footnotesize")
}

pub(in crate::render) fn trees(tree: &impl ProofTree, outline: Outline) -> String {
    let room = if outline.is_fragment { FRAGMENT_COLUMNS } else { PAGE_COLUMNS };
    let briefer = outline.max_steps(outline.max_lines / STEPS_PER_NODE);
    let mut writer = Writer { tree, outline: briefer, room, environments: Vec::new() };
    let mut out = Pieces::from(tree.root(), outline.max_lines, |pieces, line| writer.piece(pieces, line));
    for (index, NamedEnvironment { entries, .. }) in writer.environments.into_iter().enumerate() {
        let definition = phrase!["where ", Part::Gamma(index + 1), " = ", entries];
        out += &format!("\\pfjpiece{{}}{{{}}}\n", paragraph(&definition, room - NAME_COLUMNS).latex);
    }
    out + "\\bigskip\n"
}

/// A line or, if that is wider than `room`, several.
fn paragraph(phrase: &Phrase, room: usize) -> Block {
    let (text, width) = (latex::phrase(phrase), columns(phrase));
    match width <= room {
        true => Block { latex: text, width, height: 1, judgements: 1 },
        false => Block {
            latex: format!(r"\pfjwrap{{{room}}}{{{text}}}"),
            width: room,
            height: width / room + 1,
            judgements: 1,
        },
    }
}

/// A sign is about as wide as its bytes are many.
fn columns(phrase: &Phrase) -> usize {
    let of = |part: &Part| {
        let mut text = String::new();
        part.write(&mut text, "");
        match part {
            Part::Code(_) | Part::Term { .. } => latex::width(&text),
            Part::Environment { entries, .. } => columns(entries),
            Part::Words(_) | Part::Italic(_) | Part::Sign(_) | Part::Gamma(_) => text.len(),
        }
    };
    phrase.parts.iter().map(of).sum()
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
    fn add(&mut self, block: Block, row_of_subtrees: &mut Option<usize>) -> bool {
        let fits = self.rows.last().is_some_and(|row| Rows::width(row) + GAP + block.width <= self.room);
        let row = self.rows.len() - usize::from(fits);
        let is_subtree = block.judgements > 2;
        if is_subtree && *row_of_subtrees.get_or_insert(row) != row {
            return false;
        }
        self.rows.resize_with(row + 1, Vec::new);
        self.rows[row].push(block);
        true
    }

    fn under(self, rule: &str, conclusion: Block) -> Block {
        let rows = Vec::from_iter(self.rows.iter().map(|row| pieces::row(row))).join("\\cr\n  ");
        let premises = if self.rows.len() > 1 { format!("\\pfjrows{{{rows}}}") } else { rows };
        let widest = self.rows.iter().map(|row| Rows::width(row)).fold(conclusion.width, usize::max);
        Block {
            latex: pieces::inference(rule, &premises, &conclusion),
            width: widest + label_width(rule),
            height: conclusion.height + self.height(),
            judgements: 1 + self.rows.iter().flatten().map(|block| block.judgements).sum::<usize>(),
        }
    }
}

fn label_width(rule: &str) -> usize {
    rule.len() + 1
}

struct Writer<'a, T> {
    tree: &'a T,
    outline: Outline,
    room: usize,
    environments: Vec<NamedEnvironment<'a>>,
}

struct NamedEnvironment<'a> {
    identity: usize,
    entries: Phrase<'a>,
}

impl<'a, T: ProofTree> Writer<'a, T> {
    fn judgement(&mut self, line: T::Line, room: usize) -> Block {
        const FAILS: usize = 10;
        let (mut phrase, inference) =
            (self.tree.judgement(line, self.outline), self.tree.inference(line, self.outline));
        phrase.parts.iter_mut().for_each(|part| self.name_if_wide(part));
        if inference.holds || !inference.premises.is_empty() {
            return paragraph(&phrase, room);
        }
        let block = paragraph(&phrase, room.saturating_sub(FAILS).max(1));
        Block { latex: format!(r"\pfjfails{{{}}}", block.latex), width: block.width + FAILS, ..block }
    }

    fn name_if_wide(&mut self, part: &mut Part<'a>) {
        if let Part::Environment { identity, entries } = part
            && entries.plain().len() > WIDEST_ENVIRONMENT
        {
            let known = self.environments.iter().position(|named| named.identity == *identity);
            let named = NamedEnvironment { identity: *identity, entries: std::mem::take(entries) };
            self.environments.extend(known.is_none().then_some(named));
            *part = Part::Gamma(known.map_or(self.environments.len(), |index| index + 1));
        }
    }

    /// The whole derivation of `line`, if it fits in `room` columns and `height` lines.
    fn whole(&mut self, line: T::Line, room: usize, height: usize) -> Option<Block> {
        let (inference, above) = (self.tree.inference(line, self.outline), height.checked_sub(1)?);
        let room = room.checked_sub(inference.bar.map_or(0, label_width))?;
        let conclusion = Some(self.judgement(line, room.max(NARROWEST_PARAGRAPH))).filter(|it| it.width <= room)?;
        let Some(rule) = inference.bar else { return Some(conclusion) };
        let (mut rows, mut row_of_subtrees) = (Rows { room, rows: Vec::new() }, None);
        for premise in inference.premises {
            let block = self.whole(premise, room, above)?;
            (rows.add(block, &mut row_of_subtrees) && rows.rows.len() <= above).then_some(())?;
        }
        Some(rows.under(rule, conclusion)).filter(|block| block.height <= height)
    }

    /// The last rule of `line`, with each premise that fits whole, and a name for each that does not.
    fn piece(&mut self, pieces: &mut Pieces<T::Line>, line: T::Line) -> Block {
        let inference = self.tree.inference(line, self.outline);
        let room = self.room - NAME_COLUMNS - label_width(inference.bar.unwrap_or_default());
        let Some(rule) = inference.bar else { return self.judgement(line, room) };
        let (mut rows, mut row_of_subtrees) = (Rows { room, rows: Vec::new() }, None);
        for premise in inference.premises {
            if rows.height() >= MAX_ROWS {
                rows.add(Block::dots(), &mut None);
                break;
            }
            let block = match self.tree.inference(premise, self.outline).bar {
                Some(_) if rows.height() >= TALL_PIECE => None,
                Some(_) => self.whole(premise, room, MAX_HEIGHT),
                None => Some(self.judgement(premise, room)),
            };
            if !block.is_some_and(|block| rows.add(block, &mut row_of_subtrees)) {
                rows.add(pieces.name(premise), &mut None);
            }
        }
        rows.under(rule, self.judgement(line, room))
    }
}
