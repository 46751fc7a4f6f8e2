//! Running at full speed until a method is about to be invoked.
//!
//! The engine finds a method only once it has been linked. A method with a breakpoint is never linked, so each call of
//! it comes back to the walker, and all other calls cost what they always do.

use super::{Machine, heap::word::Ref};
use crate::term::graph::Head;

#[inline]
pub(super) fn is_breakpoint(machine: &mut Machine, redex: Ref) -> bool {
    if machine.code.breakpoints.is_empty() {
        return false;
    }
    let receiver = machine.heap.operand(redex, 0);
    let (Head::Invoke(name), Head::New(class)) = (machine.heap.head(redex), machine.heap.head(receiver)) else {
        return false;
    };
    machine.scope.table.method(class, name).is_some_and(|method| machine.code.breakpoints.contains(&method.id))
}
