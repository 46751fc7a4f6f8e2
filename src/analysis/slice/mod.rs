//! A program with Ω for all that its answer does not need.
//!
//! A lazy run that goes only where the answer is not Ω notes each piece of text whose value it asks for. Ω for one of those
//! would put Ω in the answer, so the slice is least.

mod text;

use std::ops::Range;

use crate::{
    approx,
    machine::{Limit, Limits},
    program::Term,
    syntax::source::{Place, Span},
};

/// A program with Ω for each subexpression that its main expression can spare. It comes from [`Term::slice`].
///
/// Its text keeps the layout and the comments. Several files become one, with just this main expression. If that is
/// not written in plain FJ, it is first written out as a tree, in a source named `main, written out`.
///
/// ```
/// # use pfj_machine::*;
/// let program = Program::parse("class P { P l  P r }\nnew P(null, new P(null, null)).l")?;
/// let slice = program.mains()[0].slice(None, &Limits::default()).unwrap();
/// assert_eq!(slice.text(), "class P { P l  P r }\nnew P(null, Ω).l\n");
/// assert_eq!(slice.dead()[0].to_string(), "program:2:13");
/// assert!(slice.marked("[", "]").contains("new P(null, [new P(null, null)]).l"));
/// # Ok::<(), Diagnostics>(())
/// ```
#[derive(Debug, Clone)]
pub struct Slice {
    /// The program before anything is replaced, and its dead parts in order.
    whole: String,
    holes: Vec<Range<usize>>,
    /// The same parts in the sources.
    pub(crate) spans: Vec<Span>,
    places: Vec<Place>,
}

impl Slice {
    /// The sliced program. It checks, and has the same answer.
    pub fn text(&self) -> String {
        self.rewritten(text::omega)
    }

    /// The program as it was, with each dead part between `open` and `close`.
    pub fn marked(&self, open: &str, close: &str) -> String {
        self.rewritten(|dead, out| out.extend([open, dead, close]))
    }

    /// Where each dead part starts. None lies in another.
    pub fn dead(&self) -> &[Place] {
        &self.places
    }

    fn rewritten(&self, write: impl Fn(&str, &mut String)) -> String {
        let (mut out, mut end) = (String::new(), 0);
        for hole in &self.holes {
            out += &self.whole[end..hole.start];
            write(&self.whole[hole.clone()], &mut out);
            end = hole.end;
        }
        out + &self.whole[end..]
    }
}

pub(crate) fn slice(main: &Term, depth: Option<u64>, limits: &Limits) -> Result<Slice, Limit> {
    if !text::is_plainly_written(main) {
        return slice(&main.written_out().ok_or(Limit::Memory)?, depth, limits);
    }
    Ok(text::assemble(main, &approx::needed(main, depth.unwrap_or(u64::MAX), limits)?))
}
