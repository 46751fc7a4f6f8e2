//! A machine's native code, the tables through which its trace trees find each other, and the call into it.

#![allow(unsafe_code, reason = "it calls native code")]

use hashbrown::HashMap;

use super::{
    super::{
        Code,
        block::EntryPoint,
        meter::{self, MAX_FUEL, Reading},
    },
    asm::Asm,
    context::{Context, Extent, ReturnCause},
    pages::{Pages, Refused},
    stubs::{self, Stubs},
    trace_tree::Root,
};
use crate::{
    machine::{
        Stats,
        heap::{
            BLOCK_WORDS, Heap,
            shapes::Shapes,
            word::{self, Ref, TAGGED},
        },
    },
    reference::Evaluation,
    term::names::Name,
};

pub(super) struct Tables {
    /// A vector of one, since code holds its address.
    context: Vec<Context>,
    pages: Pages,
    pub(super) stubs: Stubs,
    gate: usize,
    /// The code for each entry of a frame or a method, and for each thunk's shape.
    entries: Vec<usize>,
    thunks: Vec<usize>,
    /// For a method's name, the code for each class. Code holds these tables' addresses.
    methods: HashMap<Name, Vec<usize>>,
    method_bytes: usize,
}

impl Tables {
    pub(super) fn new(evaluation: Evaluation) -> Result<Self, Refused> {
        let (pages, stubs, entries, thunks, methods) = Default::default();
        let mut tables = Self {
            context: vec![Context::default()],
            pages,
            stubs,
            gate: 0,
            entries,
            thunks,
            methods,
            method_bytes: 0,
        };
        let context = tables.context();
        tables.stubs.stop = tables.add(stubs::exit_stub(context, ReturnCause::Stopped))?;
        tables.stubs.unlinked = tables.add(stubs::exit_stub(context, ReturnCause::Unlinked))?;
        tables.stubs.enter = tables.add(stubs::enter_stub(context, tables.stubs, evaluation))?;
        tables.gate = tables.add(Asm::gate(context, tables.stubs.enter))?;
        Ok(tables)
    }

    pub(super) fn context(&mut self) -> usize {
        self.context.as_mut_ptr().expose_provenance()
    }

    pub(super) fn bytes(&self) -> usize {
        self.pages.bytes() + self.method_bytes
    }

    /// Compiles a function, and gives its address.
    fn add(&mut self, asm: Asm) -> Result<usize, Refused> {
        self.pages.add(&asm.finish()?)
    }

    /// The address of the table for a method's name.
    pub(super) fn methods(&mut self, name: Name, shapes: &Shapes) -> usize {
        let table = self.methods.entry(name).or_insert_with(|| {
            self.method_bytes += shapes.classes * size_of::<usize>();
            vec![self.stubs.unlinked; shapes.classes]
        });
        table.as_mut_ptr().expose_provenance()
    }

    pub(super) fn has(&self, entry: EntryPoint) -> bool {
        self.entries.get(entry.index()).is_some_and(|&address| address != self.stubs.stop)
    }

    /// Takes in the trace tree for `root`, and lets the others find it. After a refusal the tables must be dropped.
    pub(super) fn install(&mut self, root: Root, bytes: &[u8], code: &Code, shapes: &Shapes) -> Result<(), Refused> {
        let address = self.pages.add(bytes)?;
        self.grow(code, shapes);
        self.entries[root.entry(shapes).index()] = address;
        if let Root::Thunk(header) = root {
            self.thunks[word::shape(header)] = address;
        }
        Ok(())
    }

    /// Lets calls of `name` on receivers like this one go to the code at `method`.
    pub(super) fn link(&mut self, name: Name, receiver: u32, method: EntryPoint) {
        let table = self.methods.get_mut(&name).expect("native code has looked in this table");
        table[word::shape(receiver)] = self.entries[method.index()];
    }

    /// Gives every entry and shape a place. One without code leads back to Rust.
    fn grow(&mut self, code: &Code, shapes: &Shapes) {
        self.entries.resize(code.ops.len(), self.stubs.stop);
        self.thunks.resize(shapes.entries.len(), self.stubs.stop);
    }

    /// Evaluates `focus` for at most `fuel` steps, and gives the focus at which it stopped, and why.
    ///
    /// # Safety
    /// As for [`Code::run`].
    pub(super) unsafe fn run(
        &mut self,
        code: &Code,
        heap: &mut Heap,
        focus: Ref,
        fuel: u64,
        stats: &mut Stats,
    ) -> (Ref, ReturnCause) {
        assert!(!heap.needs_room() && heap.stack_margin >= code.stack_margin && heap.limit + BLOCK_WORDS <= heap.old);
        self.grow(code, &heap.shapes);
        let (fuel, stack) = (fuel.min(MAX_FUEL), Extent::of(&mut heap.stack.words));
        self.context[0] = Context {
            hp: heap.next,
            sp: stack.start + 4 * heap.stack.top,
            focus: focus as usize,
            reading: Reading { meter: meter::with_fuel(fuel), ..Reading::default() },
            exit: ReturnCause::Stopped,
            heap: Extent::of(&mut heap.words),
            stack,
            limit: heap.limit as isize,
            stack_limit: stack.start + stack.bytes - 4 * heap.stack_margin,
            old: heap.old,
            black_hole_bias: (TAGGED as usize).wrapping_sub(stack.start / 4),
            entries: Extent::of(&mut self.entries),
            thunks: Extent::of(&mut self.thunks),
            sizes: Extent::of(&mut heap.shapes.sizes),
        };
        let gate = std::ptr::with_exposed_provenance::<()>(self.gate);
        // SAFETY: `Asm::gate` made a function of this type, and `pages` keeps it executable.
        let gate: unsafe extern "sysv64" fn(*mut Context) = unsafe { std::mem::transmute(gate) };
        // SAFETY: the trace trees were compiled from `code`, and rely on the invariants in `registers.rs`. The arrays that the
        // context names are borrowed until it returns.
        unsafe { gate(self.context.as_mut_ptr()) };

        let context = &self.context[0];
        (heap.next, heap.stack.top) = (context.hp, (context.sp - stack.start) / 4);
        heap.remembered.extend(&heap.words[BLOCK_WORDS.wrapping_add_signed(context.limit)..heap.limit + BLOCK_WORDS]);
        stats.native_steps += context.reading.settle(fuel, stats);
        (context.focus as Ref, context.exit)
    }
}
