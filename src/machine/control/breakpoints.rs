//! Running at full speed until a method is about to be invoked.
//!
//! The engine finds a method only once it has been linked. A method with a breakpoint is never linked, so each call of
//! it comes back to the walker, and all other calls cost what they always do.

use crate::machine::{Machine, heap::Redex};
use crate::term::graph::Head;

#[inline(always)]
pub(in crate::machine) fn is_breakpoint(machine: &Machine, redex: Redex) -> bool {
    if machine.code.breakpoints.is_empty() {
        return false;
    }
    let (Head::Invoke(name), Head::New(class)) = (redex.head, redex.receiver_head) else {
        return false;
    };
    machine.scope.table.method(class, name).is_some_and(|method| machine.code.breakpoints.contains(&method.id))
}
