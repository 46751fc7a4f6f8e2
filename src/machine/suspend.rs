//! From compiled forms back to plain nodes: closures are built, and frames become the nodes that they stand for.

use super::{
    Machine,
    heap::word::{Ref, UPDATE},
};

impl Machine {
    /// Builds the nodes that a closure stands for.
    pub(super) fn expand(&mut self, closure: Ref) -> Ref {
        let table = self.scope.table.clone();
        let part = self.heap.shapes.get(self.heap.header(closure)).closure.clone().expect("only a closure is expanded");
        let values = self.heap.operands(closure).to_vec();
        let node =
            self.substitute(table.method_by_id(part.method), part.node, |variable| values[part.position(variable)]);
        self.heap.redirect(closure, node);
        node
    }

    /// Pops an update or a compiled frame, and gives the node that it makes of the focus.
    pub(super) fn pop_compiled(&mut self, marker: u32) -> Ref {
        if marker == UPDATE {
            let node = self.heap.stack.pop();
            self.heap.redirect(node, self.focus);
            return self.focus;
        }
        let (table, frame) = (self.scope.table.clone(), self.code.frame(marker).clone());
        let (method, stack) = (table.method_by_id(frame.part.method), &mut self.heap.stack);
        stack.top -= frame.size + 1;
        let mut operands = stack.words[stack.top..][..frame.size].to_vec();
        let (body, node) = (&method.body, frame.part.node);
        if frame.pending {
            let values = operands.split_off(frame.hole);
            for &operand in &body.operands(node)[frame.hole + 1..] {
                operands.push(self.substitute(method, operand, |variable| values[frame.part.position(variable)]));
            }
        }
        operands.insert(frame.hole, self.focus);
        let header = self.heap.shapes.plain(body.head(node), body.span(node), operands.len());
        self.heap.alloc(header, &operands)
    }
}
