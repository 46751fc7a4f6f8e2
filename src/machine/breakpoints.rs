//! Running at full speed until a method is about to be invoked.
//!
//! The engine finds a method only once it has been linked. A method with a breakpoint is never linked, so each call of
//! it comes back to the walker, and all other calls cost what they always do.

use super::{Limit, Limits, Machine, Status, heap::word::Ref};
use crate::{program::table::MethodId, term::graph::Head};

impl Machine {
    /// [`Machine::run_watched`], which also stops where the next step invokes one of `methods`. That is `None`.
    pub(crate) fn run_until(
        &mut self,
        methods: &[MethodId],
        limits: &Limits,
        watch: &mut dyn FnMut(u64, u64),
    ) -> Option<Status> {
        self.code.set_breakpoints(methods);
        let status = self.run_watched(limits, watch);
        let is_at_one = status == Status::Limit(Limit::Steps)
            && self.next_step().is_some_and(|step| step.method().is_some_and(|method| methods.contains(&method.id)));
        self.code.set_breakpoints(&[]);
        (!is_at_one).then_some(status)
    }

    #[inline]
    pub(super) fn is_breakpoint(&mut self, redex: Ref) -> bool {
        if self.code.breakpoints.is_empty() {
            return false;
        }
        let receiver = self.heap.operand(redex, 0);
        let (Head::Invoke(name), Head::New(class)) = (self.heap.head(redex), self.heap.head(receiver)) else {
            return false;
        };
        self.scope.table.method(class, name).is_some_and(|method| self.code.breakpoints.contains(&method.id))
    }
}
