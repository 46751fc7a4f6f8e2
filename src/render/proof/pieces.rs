//! A proof tree in LaTeX is cut into named pieces that each fit a page. `wide.rs` and `upright.rs` decide where to cut.

use std::hash::Hash;

use hashbrown::HashMap;

pub(super) const MACROS: &str = r"\providecommand{\pfjinfer}[3]{\vbox{\offinterlineskip\setbox0\hbox{#2}\setbox2\hbox{\strut #3}%
  \dimen0=\ifdim\wd0>\wd2 \wd0\else\wd2\fi
  \hbox to\dimen0{\hss\box0\hss}\kern1pt
  \hbox{\vrule width\dimen0 height.4pt\,\smash{\lower.4ex\hbox{\scriptsize\textsf{#1}}}}\kern2pt
  \hbox to\dimen0{\hss\box2\hss}}}
\providecommand{\pfjlong}[1]{\parbox[b]{.8\linewidth}{\raggedright #1}}
\providecommand{\pfjpiece}[2]{\par\medskip\noindent\makebox[3em][l]{#1}#2\par}";

/// The conclusion of each piece that has been named.
pub(super) struct Pieces<Line> {
    lines: Vec<Line>,
    numbers: HashMap<Line, usize>,
}

/// Something that has been typeset, and about how large it is.
pub(super) struct Block {
    pub(super) latex: String,
    /// In typewriter columns, and in lines.
    pub(super) width: usize,
    pub(super) height: usize,
    pub(super) judgements: usize,
}

impl<Line: Copy + Eq + Hash> Pieces<Line> {
    /// Has `set` typeset the piece of `root`, and then each that it names, until they have `most` judgements.
    pub(super) fn from(root: Line, most: usize, mut set: impl FnMut(&mut Self, Line) -> Block) -> String {
        let mut pieces = Pieces { lines: vec![root], numbers: HashMap::new() };
        let (mut out, mut next, mut judgements) = (String::new(), 0, 0);
        while let Some(&line) = pieces.lines.get(next).filter(|_| judgements < most) {
            let (title, piece) = (if next == 0 { String::new() } else { name(next) + ":" }, set(&mut pieces, line));
            out += &format!("\\pfjpiece{{{title}}}{{{}}}\n", piece.latex);
            (next, judgements) = (next + 1, judgements + piece.judgements);
        }
        if next < pieces.lines.len() {
            out += &format!("\\pfjpiece{{}}{{The pieces from {} on are left out.}}\n", name(next));
        }
        out
    }

    /// What stands for the derivation of `line`, which will be set on its own.
    pub(super) fn name(&mut self, line: Line) -> Block {
        let number = *self.numbers.entry(line).or_insert(self.lines.len());
        self.lines.extend((number == self.lines.len()).then_some(line));
        Block { latex: name(number) + r"\strut", width: 5, height: 1, judgements: 0 }
    }
}

fn name(number: usize) -> String {
    format!(r"$\mathcal{{D}}_{{{number}}}$")
}

impl Block {
    /// Stands for premises that are left out.
    pub(super) fn dots() -> Block {
        Block { latex: r"\ldots".into(), width: 3, height: 1, judgements: 0 }
    }
}

/// Premises side by side.
pub(super) fn row(premises: &[Block]) -> String {
    Vec::from_iter(premises.iter().map(|block| block.latex.as_str())).join("\\quad\n  ")
}

pub(super) fn inference(rule: &str, premises: &str, conclusion: &Block) -> String {
    format!("\\pfjinfer{{{rule}}}{{{premises}}}%\n  {{{}}}", conclusion.latex)
}
