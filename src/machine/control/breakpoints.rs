//! Running at full speed until a method is about to be invoked.
//!
//! The engine finds a method only once it has been linked. A method with a breakpoint is never linked, so each call of
//! it comes back to the walker, and all other calls cost what they always do.

use crate::{machine::Machine, rules::Redex};

#[inline(always)]
pub(in crate::machine) fn is_breakpoint(machine: &Machine, redex: Redex) -> bool {
    let breakpoints = &machine.code.breakpoints;
    !breakpoints.is_empty() && redex.method(&machine.scope.table).is_some_and(|method| breakpoints.contains(&method.id))
}
