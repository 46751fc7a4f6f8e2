//! Proof trees as the paper sets them: on a page that lies on its side, with all the premises of a rule in one row.

use super::{
    Outline,
    pieces::{self, Block, MACROS, Pieces},
    tree::ProofTree,
};
use crate::{
    predicate::{derivation::Derivation, system::System},
    render::latex::{self, TERM_MACROS},
};

/// How many characters fit across the page, and how many rules high a piece may be.
const COLUMNS: usize = 135;
const HEIGHT: usize = 8;
/// A wider judgement is set as a paragraph.
const WIDEST: usize = 105;

/// The most premises that a row shows.
const MAX_PREMISES: usize = 24;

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
        let writer = Writer { tree: *derivation, outline };
        out += &Pieces::from(derivation.root, outline.max_lines, |pieces, line| writer.piece(pieces, line));
        out += "\\bigskip\n";
    }
    out + latex::ending(whole_document)
}

struct Writer<'a, T> {
    tree: &'a T,
    outline: Outline,
}

impl<T: ProofTree> Writer<'_, T> {
    fn judgement(&self, line: T::Line) -> Block {
        let phrase = self.tree.judgement(line, self.outline);
        let (text, width) = (latex::phrase(&phrase), latex::width(&phrase.plain().replace('⊢', "|")) + 3);
        let (latex, width) = if width > WIDEST { (format!(r"\pfjlong{{{text}}}"), WIDEST + 15) } else { (text, width) };
        Block { latex, width, height: 1, judgements: 1 }
    }

    /// The whole tree above `line`, if it is at most `room` wide and `height` high.
    fn whole(&self, line: T::Line, room: usize, height: usize) -> Option<Block> {
        let (height, mut premises, mut width) = (height.checked_sub(1)?, Vec::new(), 0);
        for premise in self.tree.inference(line, self.outline).premises {
            let block = self.whole(premise, room.checked_sub(width + 7)?, height)?;
            width += block.width + 3;
            premises.push(block);
        }
        Some(self.under(&premises, line)).filter(|block| block.width <= room)
    }

    /// The first line of a piece, with each premise that fits whole, and a name for each that does not.
    fn piece(&self, pieces: &mut Pieces<T::Line>, line: T::Line) -> Block {
        let (premises, mut room, mut row) = (self.tree.inference(line, self.outline).premises, COLUMNS - 7, Vec::new());
        for (index, &premise) in premises.iter().enumerate().take(MAX_PREMISES) {
            // Room is kept for the names of the premises that follow.
            let whole = self.whole(premise, room.saturating_sub(8 * (premises.len() - index - 1)), HEIGHT);
            let block = whole.unwrap_or_else(|| pieces.name(premise));
            room = room.saturating_sub(block.width + 3);
            row.push(block);
        }
        row.extend((premises.len() > MAX_PREMISES).then(Block::dots));
        self.under(&row, line)
    }

    fn under(&self, premises: &[Block], line: T::Line) -> Block {
        let (rule, conclusion) =
            (self.tree.inference(line, self.outline).bar.unwrap_or_default(), self.judgement(line));
        Block {
            latex: pieces::inference(rule, &pieces::row(premises), &conclusion),
            width: conclusion.width.max(premises.iter().map(|block| block.width + 3).sum()) + 7,
            height: 1 + premises.iter().map(|block| block.height).max().unwrap_or(0),
            judgements: 1 + premises.iter().map(|block| block.judgements).sum::<usize>(),
        }
    }
}
