//! A program with Ω for all that its answer does not need.
//!
//! A lazy run that goes only where the answer is not Ω notes each piece of text whose value it asks for. Ω for one of those
//! would put Ω in the answer, so the slice is least.

mod text;
mod writing;

use self::writing::{Dead, Section, Writer};
use crate::{
    approx,
    machine::{Limit, Limits},
    program::Term,
    syntax::source::{Place, Span},
};

/// A program with Ω for each subexpression that its main expression can spare. It comes from [`Term::slice`].
///
/// It has the answer that `lazy` gives, and may have lost a part on which `strict` loops or is stuck.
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
    /// There is at least one.
    sections: Vec<Section>,
    /// The dead parts, in order.
    pub(crate) spans: Vec<Span>,
    places: Vec<Place>,
}

impl Slice {
    /// The sliced program. It checks, and has the same answer.
    pub fn text(&self) -> String {
        Writer::write(&self.sections, Dead::Omega).into_text()
    }

    /// The sliced program for a file. All but the dead parts is byte for byte what was read, in whatever encoding.
    /// Where that has no Ω, it is spelt `_|_`.
    pub fn bytes(&self) -> Vec<u8> {
        Writer::write(&self.sections, Dead::Omega).into_bytes()
    }

    /// The program as it was, with each dead part between `open` and `close`.
    pub fn marked(&self, open: &str, close: &str) -> String {
        Writer::write(&self.sections, Dead::Marked { open, close }).into_text()
    }

    /// [`Slice::marked`] for a file, as [`Slice::bytes`] is. A mark that the encoding lacks is written in UTF-8.
    pub fn marked_bytes(&self, open: &str, close: &str) -> Vec<u8> {
        Writer::write(&self.sections, Dead::Marked { open, close }).into_bytes()
    }

    /// Where each dead part starts. None lies in another.
    pub fn dead(&self) -> &[Place] {
        &self.places
    }
}

pub(crate) fn slice(main: &Term, depth: Option<u64>, limits: &Limits) -> Result<Slice, Limit> {
    if !text::is_plainly_written(main) {
        return slice(&main.written_out().ok_or(Limit::Memory)?, depth, limits);
    }
    let needed = (!main.is_in_place()).then(|| approx::needed(main, depth.unwrap_or(u64::MAX), limits)).transpose()?;
    Ok(text::assemble(main, needed.as_ref()))
}
