//! Deoptimisation: from compiled forms back to plain nodes.
//!
//! Compiled code knows only the common case. Where it stops, the walker builds the nodes that the thunk in focus or the top
//! frame stands for, and takes the next step by the plain rules. The frames below stay compiled.

use crate::machine::{
    Machine,
    heap::word::{Ref, UPDATE},
    plain,
};

/// Builds the nodes that a thunk stands for.
pub(in crate::machine) fn expand(machine: &mut Machine, thunk: Ref) -> Ref {
    let part = machine.heap.shapes.get(machine.heap.header(thunk)).thunk.cloned().expect("only a thunk is expanded");
    let values = machine.heap.operands(thunk).to_vec();
    let node = plain::substitute(machine, &part, part.node, &values);
    machine.heap.redirect(thunk, node);
    node
}

/// Pops an update or a compiled frame, and gives the node that it makes of the focus.
pub(in crate::machine) fn pop_compiled(machine: &mut Machine, marker: u32) -> Ref {
    if marker == UPDATE {
        let node = machine.heap.stack.pop();
        machine.heap.redirect(node, machine.focus);
        return machine.focus;
    }
    let (table, frame) = (machine.scope.table.clone(), machine.code.frame(marker).clone());
    let (method, stack) = (table.method_by_id(frame.part.method), &mut machine.heap.stack);
    stack.top -= frame.size + 1;
    let mut operands = stack.words[stack.top..][..frame.size].to_vec();
    let (body, node) = (&method.body, frame.part.node);
    if frame.is_pending() {
        let values = operands.split_off(frame.hole);
        for &operand in &body.operands(node)[frame.hole + 1..] {
            operands.push(plain::substitute(machine, &frame.part, operand, &values));
        }
    }
    operands.insert(frame.hole, machine.focus);
    let header = machine.heap.shapes.plain(body.head(node), body.span(node), operands.len());
    machine.heap.alloc(header, &operands)
}
