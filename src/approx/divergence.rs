//! Proving that a position has no head normal form.
//!
//! If bringing a redex to head form needs an equal redex in head form first, then that one needs a third, and so on
//! for ever. Each needed redex is compared with one remembered redex, which is replaced ever more seldom (Brent's
//! method), so a cycle of any length is found given the work.

use crate::{
    machine::{
        Deadline, OutOfMemory,
        explorer::{Explorer, Needed},
    },
    program::Term,
    term::{graph::NodeId, intern::Interner},
};

pub(super) enum Probe {
    HeadForm,
    /// This redex needs itself.
    Diverges(Term),
    Undecided,
}

struct Remembered {
    needed: Needed,
    interner: Interner,
    redex: NodeId,
    /// The steps since it was remembered.
    age: u64,
}

/// Takes at most `steps` steps at the explorer's position, and reads at most `work` nodes, which it takes off.
pub(super) fn probe(
    explorer: &mut Explorer,
    steps: u64,
    work: &mut usize,
    mut deadline: Deadline,
) -> Result<Probe, OutOfMemory> {
    let (mut remembered, mut patience) = (None::<Remembered>, 1);
    for taken in 0..=steps {
        let (visits, allowed) = (explorer.visits(), *work);
        let Some(needed) = explorer.advance(taken.min(1), false)? else { return Ok(Probe::HeadForm) };
        // Once a shallower redex is needed, the remembered one has reached its head form.
        let earlier = remembered.take().filter(|earlier| earlier.needed.depth <= needed.depth);
        let is_alike = earlier.as_ref().is_some_and(|earlier| earlier.needed.heads == needed.heads);
        let is_due = earlier.as_ref().is_none_or(|earlier| earlier.age >= patience);
        remembered = earlier.map(|earlier| Remembered { age: earlier.age + 1, ..earlier });
        *work = work.saturating_sub(1);
        if is_alike || is_due {
            let redex = explorer.needed(*work);
            *work = work.saturating_sub(redex.graph.bulk());
            if !redex.graph.is_whole() {
                break;
            }
            if remembered.as_mut().is_some_and(|earlier| earlier.interner.term(&redex.graph) == earlier.redex) {
                return Ok(Probe::Diverges(redex));
            }
            if is_due {
                patience *= if remembered.is_some() { 2 } else { 1 };
                let mut interner = Interner::default();
                remembered = Some(Remembered { needed, redex: interner.term(&redex.graph), interner, age: 0 });
            }
        }
        if deadline.spend((explorer.visits() - visits) as usize + allowed - *work).is_err() {
            break;
        }
    }
    Ok(Probe::Undecided)
}
