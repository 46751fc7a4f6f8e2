//! Compiled method bodies, and the engine that runs them.
//!
//! Compiled code only speeds up the common case. Wherever it stops, the heap and the stack describe an exact term, and
//! the walker can take the next step by the plain rules.

mod assemble;
mod compile;
pub(super) mod engine;
mod op;

use hashbrown::HashMap;

use self::op::{Kind, Op};
use super::heap::{
    shapes::{Part, Shapes},
    word::TAGGED,
};
use crate::program::table::{ClassTable, Method, MethodId};

/// A compiled frame is a node of a method body with a hole for one operand. The operands before the hole are on the
/// stack. So are those after it, unless they are `pending`; then the variables that they use are.
#[derive(Clone)]
pub(super) struct Frame {
    pub(super) part: Part,
    pub(super) hole: usize,
    pub(super) pending: bool,
    /// The number of words under the marker.
    pub(super) size: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Compiled {
    /// The header of a closure for the whole body. Its operands are the arguments, then `this`.
    pub(super) closure: u32,
    /// Where a call enters.
    entry: u32,
}

#[derive(Clone)]
pub(super) struct Code {
    strict: bool,
    ops: Vec<Op>,
    frames: HashMap<u32, Frame>,
    /// `None` for a body that is too large to compile.
    methods: HashMap<MethodId, Option<Compiled>>,
    /// The entry for a receiver's class and a method's name.
    dispatch: engine::Dispatch,
    /// The most that a block can push.
    pub(super) stack_margin: usize,
    /// The methods that the engine must not call.
    pub(super) breakpoints: Vec<MethodId>,
}

impl Code {
    pub(super) fn new(strict: bool) -> Self {
        let (ops, frames, methods, dispatch, breakpoints) = Default::default();
        Self { strict, ops, frames, methods, dispatch, stack_margin: 8, breakpoints }
    }

    /// Unlinks every method, if there are breakpoints. The others are linked again as they are called.
    pub(super) fn set_breakpoints(&mut self, methods: &[MethodId]) {
        self.breakpoints = methods.into();
        if !methods.is_empty() {
            self.dispatch = Default::default();
            self.ops.iter_mut().filter(|op| op.kind == Kind::Call).for_each(|call| call.cache = [0; 4]);
        }
    }

    pub(super) fn footprint(&self) -> u64 {
        (size_of_val(&self.ops[..]) + self.frames.len() * 2 * size_of::<Frame>()) as u64
    }

    pub(super) fn frame(&self, marker: u32) -> &Frame {
        &self.frames[&marker]
    }

    /// Compiles `method` on its first call, and lets the engine find it for receivers like this one.
    pub(super) fn link(
        &mut self,
        table: &ClassTable,
        shapes: &mut Shapes,
        receiver: u32,
        method: &Method,
    ) -> Option<Compiled> {
        let compiled = match self.methods.get(&method.id) {
            Some(&known) => known,
            None => {
                let compiled = compile::method(self, table, shapes, method);
                *self.methods.entry(method.id).or_insert(compiled)
            }
        }?;
        if !self.breakpoints.contains(&method.id) {
            self.dispatch.insert(receiver, method.name.0, compiled.entry);
        }
        Some(compiled)
    }

    /// The byte offset of the next op.
    fn here(&self) -> u32 {
        size_of_val(&self.ops[..]) as u32
    }

    fn push(&mut self, op: Op) {
        self.ops.push(Op { marker: TAGGED | self.here(), ..op });
    }

    fn op_at(&mut self, offset: u32) -> &mut Op {
        &mut self.ops[offset as usize / size_of::<Op>()]
    }
}
