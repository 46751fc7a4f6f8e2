//! Compiled method bodies, and what runs them.
//!
//! `compile.rs` turns a method into the blocks of `block.rs`. `assemble.rs` turns those into ops for the interpreter in
//! `engine.rs`, which is the *portable engine*, and `native/` turns the hot ones into machine code.
//!
//! Compiled code only speeds up the common case. Wherever it stops, the heap and the stack describe an exact term, and
//! the walker can take the next step by the plain rules.

// Some of the description is read only by native code.
#![cfg_attr(not(all(feature = "native", target_arch = "x86_64", target_pointer_width = "64")), allow(dead_code))]

mod assemble;
pub(super) mod block;
mod compile;
mod dispatch;
mod engine;
mod meter;
#[cfg_attr(not(all(feature = "native", target_arch = "x86_64", target_pointer_width = "64")), path = "no_native.rs")]
mod native;
mod op;
mod registers;

use std::sync::Arc;

use hashbrown::HashMap;

use self::{
    block::{Block, BlockCost, EntryPoint, Frame},
    dispatch::Dispatch,
    op::Op,
};
pub(super) use self::{engine::Watch, native::Native};
use super::{
    coverage::Coverage,
    heap::{shapes::Shapes, word::NORMAL},
};
use crate::{
    deep::with_stack,
    program::table::{ClassTable, Method, MethodId},
    reference::Evaluation,
};

/// The words that a marker, an update frame or the walker may push without asking.
const STACK_SLACK: usize = 8;
/// The bytes of the call stack that are enough for either compiler. The caller's thread may have far fewer.
const COMPILER_STACK: usize = 1 << 20;

#[derive(Clone, Copy)]
pub(super) struct Compiled {
    /// The header of a thunk for the whole body. Its operands are the arguments, then `this`.
    pub(super) thunk: u32,
    /// Where a call enters.
    entry: EntryPoint,
}

/// A block, and the method whose steps it takes.
#[derive(Clone)]
struct Owned {
    method: MethodId,
    block: Arc<Block>,
}

#[derive(Clone)]
pub(super) struct Code {
    evaluation: Evaluation,
    ops: Vec<Op>,
    blocks: HashMap<EntryPoint, Owned>,
    frames: HashMap<EntryPoint, Frame>,
    /// `None` for a body that is too large to compile.
    methods: HashMap<MethodId, Option<Compiled>>,
    dispatch: Dispatch,
    /// The most that a block can push.
    pub(super) stack_margin: usize,
    /// The methods that compiled code must not call.
    pub(super) breakpoints: Vec<MethodId>,
}

/// The bits of an object's header that a copy with another field keeps. Only `strict` knows that field to be normal.
fn copied_bits(evaluation: Evaluation) -> u32 {
    if evaluation.is_strict() { u32::MAX } else { !NORMAL }
}

impl Code {
    pub(super) fn new(evaluation: Evaluation) -> Self {
        let (ops, blocks, frames, methods, dispatch, breakpoints) = Default::default();
        Self { evaluation, ops, blocks, frames, methods, dispatch, stack_margin: STACK_SLACK, breakpoints }
    }

    pub(super) fn is_strict(&self) -> bool {
        self.evaluation.is_strict()
    }

    pub(super) fn shares(&self) -> bool {
        self.evaluation.shares()
    }

    /// Unlinks every method, if there are breakpoints. The others are linked again as they are called.
    pub(super) fn set_breakpoints(&mut self, methods: &[MethodId]) {
        self.breakpoints = methods.into();
        if !methods.is_empty() {
            self.unlink();
        }
    }

    /// Has each method compiled again at its next call. The thunks and frames that exist keep their code.
    pub(super) fn forget_methods(&mut self) {
        self.methods.clear();
        self.unlink();
    }

    fn unlink(&mut self) {
        self.dispatch = Default::default();
        self.ops.iter_mut().for_each(|op| op.inline_cache = Default::default());
    }

    /// The number of ops.
    pub(super) fn size(&self) -> usize {
        self.ops.len()
    }

    pub(super) fn footprint(&self) -> u64 {
        let tables = self.frames.len() * size_of::<Frame>() + self.blocks.len() * size_of::<Owned>();
        (size_of_val(&self.ops[..]) + 2 * tables) as u64
    }

    pub(super) fn frame(&self, marker: u32) -> &Frame {
        &self.frames[&EntryPoint::marked(marker)]
    }

    fn block(&self, entry: EntryPoint) -> &Block {
        &self.blocks[&entry].block
    }

    /// What the block at `entry` costs, and the method that this counts for.
    pub(super) fn cost(&self, entry: EntryPoint) -> (MethodId, BlockCost) {
        let Owned { method, block } = &self.blocks[&entry];
        (*method, block.cost)
    }

    /// Compiles `method` on its first call, and lets the engine find it for receivers like this one.
    pub(super) fn link(
        &mut self,
        table: &ClassTable,
        shapes: &mut Shapes,
        coverage: Option<&Coverage>,
        receiver: u32,
        method: &Method,
    ) -> Option<Compiled> {
        let compiled = match self.methods.get(&method.id) {
            Some(&known) => known,
            None => {
                let compiled = with_stack(COMPILER_STACK, COMPILER_STACK, || {
                    compile::method(self, table, shapes, coverage, method)
                });
                *self.methods.entry(method.id).or_insert(compiled)
            }
        }?;
        if !self.breakpoints.contains(&method.id) {
            self.dispatch.insert(receiver, method.name, compiled.entry);
        }
        Some(compiled)
    }

    /// The number of the next op.
    fn here(&self) -> EntryPoint {
        EntryPoint(self.ops.len() as u32)
    }

    fn push(&mut self, op: Op) {
        self.ops.push(Op { entry: self.here(), ..op });
    }
}
