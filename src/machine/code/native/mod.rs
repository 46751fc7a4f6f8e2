//! Native code: a tracing compiler for what is hot, which takes turns with the interpreter.
//!
//! The interpreter runs first. It counts the steps that it takes from each place at which native code had nothing to offer
//! (`heat.rs`), and notes which classes reach each frame (`feedback.rs`). A place that gets hot becomes the root of a *trace
//! tree* (`trace_tree.rs`). The compiler follows the blocks from there, with calls inline behind guards on the classes that
//! were seen. Nodes and frames stay *virtual*, in registers, and most die before they would have to be made (`state.rs`).
//! Where all this costs more than it saves, the interpreter is left to run alone (`budget.rs`).
//!
//! # How native code exits
//!
//! A path leaves its tree by a *side exit*: when no guard passes, when the tree is large enough, or when fuel or room is
//! short.
//!
//! 1. It *flushes* whatever it has done so far: it allocates the virtual nodes that are still alive, pushes the virtual
//!    frames, and pays for its steps. The heap and the stack are then a term, just as if the interpreter had run. No table
//!    of how to undo anything is needed.
//! 2. It jumps on (`side_exits.rs`). [`SideExit::Stop`](side_exits::SideExit::Stop) goes straight back to Rust. Any other
//!    exit may first finish an update, an assignment or a selector thunk. Then it finds the next tree in a table, by the top
//!    frame, the thunk's shape or the receiver's class. Where there is no tree, the table gives a stub that stores the
//!    registers and the [`ReturnCause`], and returns to Rust (`stubs.rs`).
//!
//! Back in Rust, [`Native::take_turns`] does one of three things. It returns to the walker, if fuel or room is short or the
//! focus is for the plain rules. It links what was missing, and goes back into native code. Or it runs the interpreter, whose
//! steps heat the place that lacked code.
//!
//! # Who compiles, and when
//!
//! The machine's thread writes a tree, which is quick. Cranelift compiles it on another thread (`background.rs`) while the
//! machine runs on. The result is taken at a step that was fixed beforehand, and waited for if it is late. So a run is the
//! same every time, down to its collections, however the threads are scheduled.
//!
//! # An example
//!
//! Let `Nat last() { this.pred.last() }` be hot in `Succ`, with `Succ` nearly always the receiver. Its tree is a loop:
//!
//! ```text
//! loop:  if fuel or room is short, exit to Rust
//!        p = this.pred
//!        if p is a Succ: pay for a field and an invoke; this = p; go to loop
//!        otherwise: flush the frame of the call of `last`, and exit with p in focus
//! ```
//!
//! At a `Zero`, the exit looks `last` up by the class of `p`. That leads to the tree of `Zero.last`, or else back to Rust.

mod asm;
mod background;
mod budget;
mod context;
mod feedback;
mod fork;
mod heat;
mod loops;
mod pages;
mod side_exits;
mod state;
mod stubs;
mod tables;
mod trace_tree;

use self::{
    background::Background,
    budget::Budget,
    context::ReturnCause,
    feedback::TypeFeedback,
    heat::{HOT, Heat},
    pages::Refused,
    tables::Tables,
    trace_tree::{Root, Written},
};
use super::{
    COMPILER_STACK, Code, Watch,
    block::{EntryPoint, Guard},
};
use crate::{
    deep::with_stack,
    machine::{
        Stats,
        heap::{
            Heap,
            word::{self, ACCESS, NEUTRAL, Ref, THUNK, UPDATE, WALKER},
        },
    },
};

/// No trace tree is added past this many bytes of code and tables.
const MAX_BYTES: usize = 8 << 20;

/// A machine's native code, and what decides on more.
pub(crate) struct Native {
    stage: Stage,
    feedback: TypeFeedback,
    heat: Heat,
    budget: Budget,
    /// Only one thing is compiled at a time, since each tree changes where the machine lands.
    pending: Option<Pending>,
}

/// What Cranelift is working on.
struct Pending {
    /// The [time](budget::time) at which it is taken, whether it has long been ready or must be waited for.
    due: u64,
    result: Background<Result<Compiled, Refused>>,
}

enum Compiled {
    /// The tables, with no tree yet.
    Stubs(Box<Tables>),
    Tree {
        root: Root,
        bytes: Vec<u8>,
        height: usize,
    },
}

enum Stage {
    /// Nothing has been hot.
    Cold,
    Running(Box<Tables>),
    Refused,
}

impl Stage {
    fn tables(&self) -> Option<&Tables> {
        if let Stage::Running(tables) = self { Some(tables) } else { None }
    }
}

/// A copy starts again with no code.
impl Clone for Native {
    fn clone(&self) -> Self {
        Self::cold(self.heat.hot)
    }
}

impl Native {
    /// It is `None` in a build with no native code.
    pub(crate) fn new(hot: Option<u32>) -> Option<Self> {
        Some(Self::cold(hot.unwrap_or(HOT).into()))
    }

    fn cold(hot: u64) -> Self {
        Self {
            stage: Stage::Cold,
            feedback: TypeFeedback::default(),
            heat: Heat::new(hot),
            budget: Budget::new(hot),
            pending: None,
        }
    }

    /// The same for another run, whose steps count from 0 again. The last one has ended with these counts.
    pub(crate) fn after_run(mut self, stats: &Stats) -> Self {
        self.budget.count_from(stats);
        self.pending.iter_mut().for_each(|pending| pending.due = pending.due.saturating_sub(budget::time(stats)));
        self
    }

    /// Drops all code.
    pub(crate) fn forget(&mut self) {
        *self = self.clone();
    }

    /// Like [`Code::run`], but it may stop sooner.
    ///
    /// # Safety
    /// As for [`Code::run`].
    #[allow(unsafe_code, unsafe_op_in_unsafe_fn, reason = "it only hands its contract on")]
    pub(crate) unsafe fn run(
        &mut self,
        code: &mut Code,
        heap: &mut Heap,
        focus: Ref,
        fuel: u64,
        stats: &mut Stats,
    ) -> Ref {
        let until = stats.steps + fuel;
        let focus = match (&self.stage, self.budget.rest(stats)) {
            (Stage::Refused, _) => return code.run(heap, focus, fuel, stats, None),
            (_, 0) => {
                let focus = self.take_turns(code, heap, focus, until, stats);
                self.budget.settle(stats, self.pending.as_ref().map(|pending| pending.due));
                focus
            }
            // With too little fuel for one block, the engine would leave a step to the walker.
            (_, rest) => code.run(heap, focus, fuel.min(rest.max(self.heat.burst())), stats, None),
        };
        // What takes no step is still done, so that the run ends with the same nodes stored as without native code.
        if stats.steps == until && !heap.needs_room() { code.run(heap, focus, 0, stats, None) } else { focus }
    }

    /// Runs native code for as long as there is some, and then the portable engine.
    ///
    /// # Safety
    /// As for [`Code::run`].
    #[allow(unsafe_code, unsafe_op_in_unsafe_fn, reason = "it only hands its contract on")]
    unsafe fn take_turns(
        &mut self,
        code: &mut Code,
        heap: &mut Heap,
        mut focus: Ref,
        until: u64,
        stats: &mut Stats,
    ) -> Ref {
        let root = loop {
            self.install_if_due(code, heap, stats);
            let mut exit = ReturnCause::Stopped;
            if let Stage::Running(tables) = &mut self.stage
                && !heap.needs_room()
            {
                (focus, exit) = tables.run(code, heap, focus, until - stats.steps, stats);
                self.budget.switched();
            }
            if heap.needs_room() || stats.steps == until || is_for_walker(heap, focus) {
                return focus;
            }
            let root = self.landing(code, heap, focus, exit);
            if !root.is_some_and(|root| self.provide(code, heap, focus, root, stats)) {
                break root;
            }
        };
        let (before, fuel) = (stats.steps, self.heat.burst().min(until - stats.steps));
        let weight = self.budget.weight();
        let mut watch = FeedbackCollector {
            feedback: &mut self.feedback,
            heat: &mut self.heat,
            weight,
            tables: self.stage.tables(),
            has_moved: false,
        };
        focus = code.run(heap, focus, fuel, stats, Some(&mut watch));
        self.budget.watched(stats.steps - before);
        // A tree that is on its way may take these steps.
        if let Some(root) = root.filter(|_| self.pending.is_none()) {
            self.heat.landed(root.entry(&heap.shapes), stats.steps - before, weight);
        }
        focus
    }

    /// The trace tree that native code would have entered next.
    fn landing(&self, code: &Code, heap: &Heap, focus: Ref, exit: ReturnCause) -> Option<Root> {
        let (header, marker) = (heap.header(focus), heap.stack.word(heap.stack.top - 1));
        // A frame's trace tree is entered with any focus, even a thunk that has code.
        let thunk = (word::kind_of(header) == THUNK).then_some(Root::Thunk(header));
        let lacks_code = |root: &Root| !self.stage.tables().is_some_and(|tables| tables.has(root.entry(&heap.shapes)));
        let frame = || match code.frame(marker).guard {
            Guard::Method(name) if exit == ReturnCause::Unlinked => code.dispatch.get(header, name).map(Root::Method),
            _ => Some(Root::Frame(EntryPoint::marked(marker))),
        };
        thunk.filter(lacks_code).or_else(|| if marker < UPDATE { frame() } else { None })
    }

    /// Links what native code lacks at `root`, or starts to compile it if it is hot. Says whether it did.
    fn provide(&mut self, code: &Code, heap: &Heap, focus: Ref, root: Root, stats: &Stats) -> bool {
        let entry = root.entry(&heap.shapes);
        match (&mut self.stage, root) {
            (Stage::Refused, _) => return false,
            (Stage::Running(tables), Root::Method(_)) if tables.has(entry) => {
                let Guard::Method(name) = code.frame(heap.stack.word(heap.stack.top - 1)).guard else { return false };
                tables.link(name, heap.header(focus), entry);
                return true;
            }
            (Stage::Running(tables), _) if tables.has(entry) || tables.bytes() > MAX_BYTES => return false,
            _ => {}
        }
        let is_wanted = self.pending.is_none() && self.heat.is_hot(entry);
        if is_wanted {
            self.start_compiling(code, heap, root, stats);
        }
        is_wanted
    }

    /// Starts on the tree for `root`, or before that on the stubs that all trees need.
    #[cold]
    fn start_compiling(&mut self, code: &Code, heap: &Heap, root: Root, stats: &Stats) {
        let Stage::Running(tables) = &mut self.stage else {
            let evaluation = code.evaluation;
            return self.start(stubs::SIZE, stats, move || Ok(Compiled::Stubs(Box::new(Tables::new(evaluation)?))));
        };
        let write = || trace_tree::write(root, code, &heap.shapes, &self.feedback, tables);
        let Written { asm, height } = with_stack(COMPILER_STACK, COMPILER_STACK, write);
        self.start(asm.size(), stats, move || Ok(Compiled::Tree { root, bytes: asm.finish()?, height }));
    }

    fn start(&mut self, size: usize, stats: &Stats, work: impl FnOnce() -> Result<Compiled, Refused> + Send + 'static) {
        self.heat.compiled(size);
        let delay = self.budget.wrote(size);
        let result = if delay == 0 { Background::here(work) } else { Background::start(work) };
        self.pending = Some(Pending { due: budget::time(stats) + delay, result });
    }

    fn install_if_due(&mut self, code: &mut Code, heap: &mut Heap, stats: &Stats) {
        if let Some(pending) = self.pending.take_if(|pending| pending.due <= budget::time(stats))
            && pending.result.wait().and_then(|compiled| self.install(compiled, code, heap)).is_err()
        {
            self.stage = Stage::Refused;
        }
    }

    #[cold]
    fn install(&mut self, compiled: Compiled, code: &mut Code, heap: &mut Heap) -> Result<(), Refused> {
        match (compiled, &mut self.stage) {
            (Compiled::Stubs(tables), stage) => *stage = Stage::Running(tables),
            (Compiled::Tree { root, bytes, height }, Stage::Running(tables)) => {
                tables.install(root, &bytes, code, &heap.shapes)?;
                code.stack_margin = code.stack_margin.max(height + super::STACK_SLACK);
                heap.stack_margin = code.stack_margin;
            }
            (Compiled::Tree { .. }, _) => unreachable!("a tree is written for tables, and is forgotten with them"),
        }
        Ok(())
    }
}

/// Whether only the walker can go on.
fn is_for_walker(heap: &Heap, focus: Ref) -> bool {
    let header = heap.header(focus);
    word::kind_of(header) == ACCESS || header >= NEUTRAL && heap.stack.words[heap.stack.top - 1] >= WALKER
}

/// Notes the classes and the places that the portable engine meets, and stops it where native code can take over.
struct FeedbackCollector<'a> {
    feedback: &'a mut TypeFeedback,
    heat: &'a mut Heat,
    weight: u64,
    tables: Option<&'a Tables>,
    /// Native code has just declined the first block.
    has_moved: bool,
}

impl Watch for FeedbackCollector<'_> {
    fn stops_at(&mut self, entry: EntryPoint) -> bool {
        self.heat.visited(entry, self.weight);
        self.has_moved && self.tables.is_some_and(|tables| tables.has(entry))
    }

    fn ran(&mut self, _: EntryPoint) {
        self.has_moved = true;
    }

    fn received(&mut self, frame: EntryPoint, header: u32) {
        self.feedback.count(frame, header);
    }
}

#[cfg(test)]
mod tests {
    use super::{Background, Pending};
    use crate::{Limits, Machine, Options, Program};

    fn is_compiling(machine: &Machine) -> bool {
        let pending = machine.native.as_ref().and_then(|native| native.pending.as_ref());
        matches!(pending, Some(Pending { result: Background::Running(thread), .. }) if !thread.is_finished())
    }

    /// One machine pauses until each piece of code is ready, and the other runs on until it is due.
    #[test]
    fn a_run_is_the_same_whether_cranelift_is_early_or_late() {
        let program = Program::parse(include_str!("../../../../benches/programs/wider/tree.pfj")).unwrap();
        let [early, late] = [true, false].map(|waits| {
            let mut machine = Machine::new(&program.mains()[0], Options::default().native_after(500));
            for _ in 0..200 {
                machine.run(&Limits::default().steps(1_000));
                while waits && is_compiling(&machine) {
                    std::thread::yield_now();
                }
            }
            (machine.stats().native_steps, machine.stats().collections)
        });
        assert!(early == late && early.0 > 0, "{early:?} {late:?}");
    }
}
