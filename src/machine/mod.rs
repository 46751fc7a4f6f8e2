//! The fast engine, which is the public [`Machine`]. It takes the steps of the [reference machine](crate::reference), sooner.
//!
//! It is an eval/apply machine in the manner of GHC's STG. Its state is a heap, a stack of frames, and the *focus*, which is
//! the node that is being evaluated. Unlike the STG machine it counts every step of the calculus, and can stop after any one.
//!
//! | folder | its job |
//! |---|---|
//! | `heap` | how nodes, thunks and frames are laid out, and the collector; start at `word.rs` |
//! | `plain` | steps on plain nodes, by [the rules](crate::rules) |
//! | `strategy` | where to apply the rules next |
//! | `code` | compiled methods, their interpreter, and native code; start at `block.rs` |
//! | `readback`, `terms` | from the machine's state back to a term |
//! | `control`, `counts` | what a run may do, and what it has cost |
//! | `trace` | watching every step, on the reference machine |
//! | `replay`, `calls` | taking the steps again on that machine, and the chain of calls that this finds |
//! | `in_place` | running on that machine alone, if assignment is in place |
//! | `demand` | evaluating only what is asked for |
//!
//! A *plain* node is one that stands for just itself: an object, a leaf, or an access, assignment, call or cast. A node
//! that has been contracted is an *indirection* to its result, which is how the result is shared. Thunks and black holes
//! exist only to make runs fast.

pub(crate) mod calls;
mod code;
mod control;
mod counts;
mod demand;
mod heap;
mod in_place;
mod plain;
mod readback;
pub(crate) mod replay;
mod strategy;
mod terms;
pub(crate) mod trace;
mod unchecked;

use std::{fmt, sync::Arc, time::Duration};

use self::{
    clock::Instant,
    code::{Code, Native},
    control::{breakpoints, effort},
    counts::{census::Census, profile},
    coverage::Coverage,
    heap::{Heap, RedexAt, Roots, shapes::Shapes, word::Ref},
    in_place::InPlace,
    plain::{
        bodies::{Bases, Bodies},
        members::Members,
    },
    strategy::{Scheduler, Spine, scheduler, walker},
};
use crate::{
    program::{Scope, Term, dialect::Typing, table::MethodId},
    reference::Evaluation,
    rules::{Reducibility, step::Step, stuck},
    syntax::diagnostic::Diagnostic,
    term::{assignment::Assignment, graph::Graph},
};

pub use self::{
    calls::{Call, CallChain},
    control::{
        limits::{Limit, Limits, Progress, Shortage, Status, Target},
        options::{Engine, Options},
    },
    counts::{
        heap_profile::{HeapCount, HeapProfile},
        profile::Cost,
        stats::Stats,
    },
    strategy::Strategy,
    trace::{Garbage, Snapshot, State, States, Trace},
};
pub(crate) use self::{
    control::{clock, effort::Deadline},
    counts::heap_profile::Sample,
    demand::{coverage, explorer},
    heap::OutOfMemory,
    trace::paths,
};

/// The most steps that pass between two looks at the clock and the interrupt flag.
const STEPS_BETWEEN_LOOKS: u64 = 1 << 16;

/// Reduces one term. It can stop after any number of steps, give the exact term, and go on.
///
/// It runs at full speed, and reads the term out only when it is asked. To see every step, use a [`Trace`].
///
/// ```
/// # use pfj_machine::*;
/// let program = Example::named("peano").unwrap().program();
/// let mut machine = Machine::new(&program.mains()[0], Strategy::Strict);
/// assert_eq!(machine.step().unwrap().to_string(), "invoke Succ.mul");
/// machine.run(&Limits::default());
/// assert_eq!(machine.term(), program.term("Succ^6(Zero)")?);
/// # Ok::<(), Diagnostics>(())
/// ```
pub struct Machine {
    scope: Arc<Scope>,
    /// The term that it started from.
    origin: Term,
    options: Options,
    /// Whether a walk ends as soon as the focus is in head form, whatever that form is.
    stops_at_value: bool,
    heap: Heap,
    /// The node being evaluated for the frames on the stack. With no frame, it is the whole term.
    focus: Ref,
    external: ExternalRoots,
    code: Code,
    native: Option<Native>,
    /// Whether method bodies are compiled. If not, every node is plain.
    compiles: bool,
    bodies: Bodies,
    members: Members,
    bases: Bases,
    scratch: Vec<Ref>,
    stats: Stats,
    /// All the [effort] spent so far.
    effort: u64,
    census: Option<Box<Census>>,
    holder: Holder,
    /// The methods before which the present run stops.
    breakpoints: Vec<MethodId>,
    /// Why the last run had no more memory, if that ended it.
    shortage: Option<Shortage>,
    /// The first stuck term that is known to be part of the result.
    stuck: Option<Term>,
    profile: Option<profile::Profile>,
    /// Only for a slice, under `lazy` and with no native code.
    coverage: Option<Coverage>,
}

/// Where the term is.
#[derive(Clone)]
enum Holder {
    /// In the fast engine's heap and stack. Otherwise those are empty.
    Engine,
    /// Still where it was, since it has more words than there are addresses. No step is taken.
    Origin,
    InPlace(Box<InPlace>),
}

/// The addresses that the machine holds, besides its focus and its stack.
#[derive(Default, Clone)]
struct ExternalRoots {
    spine: Option<Spine>,
    scheduler: Option<Box<Scheduler>>,
    handles: Vec<Ref>,
}

impl Roots for (&mut Ref, &mut ExternalRoots) {
    fn forward(&mut self, forward: &mut dyn FnMut(Ref) -> Ref) {
        let (focus, ExternalRoots { spine, scheduler, handles }) = self;
        scheduler.iter_mut().for_each(|scheduler| scheduler.forward(forward));
        **focus = forward(**focus);
        spine.iter_mut().for_each(|spine| spine.forward(forward));
        handles.iter_mut().for_each(|node| *node = forward(*node));
    }
}

/// Why a strategy stopped.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Pause {
    /// It faces a redex, and its [`Allowance`] is used up.
    Fuel,
    /// It faces a call of a method that has a breakpoint.
    Breakpoint,
    Head,
    Done,
}

/// How far a strategy may go before it pauses.
#[derive(Clone, Copy)]
struct Allowance {
    first_step: u64,
    last_step: u64,
    /// The machine's effort at which it is time to look at the clock.
    last_effort: u64,
}

impl Allowance {
    /// Up to `steps` more steps.
    fn new(machine: &Machine, steps: u64) -> Self {
        let first_step = machine.stats.steps;
        Self { first_step, last_step: first_step + steps, last_effort: machine.effort + effort::BETWEEN_LOOKS }
    }

    /// The steps that are left. The first is allowed whatever it takes, so that the machine always moves.
    #[inline(always)]
    fn fuel(self, machine: &Machine) -> u64 {
        let is_late = machine.effort > self.last_effort && machine.stats.steps > self.first_step;
        if is_late { 0 } else { self.last_step.saturating_sub(machine.stats.steps) }
    }
}

impl Machine {
    /// Loads `term`, with its sharing.
    pub fn new(term: &Term, options: impl Into<Options>) -> Machine {
        Machine::empty(term, options.into().for_term(term)).started(term)
    }

    /// A new machine for `term`, with the same options. If that is of the same program, it takes over all that has been compiled.
    pub fn followed_by(mut self, term: &Term) -> Machine {
        let mut next = Machine::empty(term, self.options.for_term(term));
        if self.origin.is_of_program(term) {
            std::mem::swap(&mut next.heap.shapes, &mut self.heap.shapes);
            std::mem::swap(&mut next.code, &mut self.code);
            next.heap.stack_margin = self.heap.stack_margin;
            next.native = self.native.take().map(|native| native.after_run(&self.stats));
        }
        drop(self);
        next.started(term)
    }

    fn started(mut self, term: &Term) -> Machine {
        if term.is_in_place() {
            self.holder = Holder::InPlace(InPlace::new(term, self.options.target, Limits::default().memory).into());
            self.census = Census::new(&mut self).map(Box::new);
            return self;
        }
        match self.load(&term.graph) {
            Ok(()) => {
                self.external.scheduler = Scheduler::new(self.options, &mut self).map(Box::new);
                self.census = Census::new(&mut self).map(Box::new);
            }
            Err(OutOfMemory(_)) => self.holder = Holder::Origin,
        }
        self
    }

    fn empty(term: &Term, options: Options) -> Machine {
        // No public item gives out such a term. This keeps it so, since compiled code does not check its accesses.
        assert!(term.table().dialect.typing == Typing::Checked, "an untyped term must not reach the machine");
        let Options { strategy, collect_always, .. } = options;
        let (walks, evaluation) = (strategy.evaluation().is_some(), strategy.evaluation().unwrap_or(Evaluation::Need));
        let mut heap = Heap::new(Shapes::new(term.table()), walks);
        heap.policy.eager = collect_always;
        heap.policy.has_updates = walks && evaluation.updates_thunks();
        heap.policy.peak_live = term.graph.len() as u64;
        heap.set_max_memory(Limits::default().memory);
        let mut machine = Machine {
            scope: term.scope.clone(),
            origin: term.clone(),
            options,
            stops_at_value: false,
            heap,
            focus: 0,
            external: ExternalRoots::default(),
            code: Code::new(evaluation),
            native: Native::new(options.native_after).filter(|_| options.engine == Engine::Native && !options.profile),
            compiles: walks && options.engine != Engine::Rules,
            bodies: Bodies::default(),
            members: Members::new(),
            bases: Bases::default(),
            scratch: Vec::new(),
            stats: Stats::default(),
            effort: 0,
            census: None,
            holder: Holder::Engine,
            breakpoints: Vec::new(),
            shortage: None,
            stuck: None,
            profile: options.profile.then(Default::default),
            coverage: None,
        };
        machine.stats.allocated = term.graph.len() as u64;

        machine
    }

    /// Builds `graph` as the focus.
    fn load(&mut self, graph: &Graph) -> Result<(), OutOfMemory> {
        assert!(!self.origin.is_in_place(), "the fast engine cannot assign in place");
        let probes =
            self.coverage.as_ref().map_or(Vec::new(), |coverage| coverage.headers(graph, &mut self.heap.shapes));
        // A sixteenth of the addresses is kept for what the next step makes.
        self.heap.has_addresses_for(graph.len() + graph.edge_count() + 2 * probes.len() + self.heap.addresses / 16)?;
        let addresses = graph.bottom_up(|node, addresses| {
            self.scratch.clear();
            self.scratch.extend(graph.operands(node).iter().map(|operand| addresses[operand.index()]));
            let header = self.heap.shapes.plain(graph.head(node), graph.span(node), self.scratch.len());
            let made = self.heap.alloc(header, &self.scratch);
            probes.get(node.index()).copied().flatten().map_or(made, |probe| self.heap.alloc(probe, &[made]))
        });
        self.focus = addresses[graph.root().index()];
        let is_watched = self.options.target == Target::Head && !self.works_on_head_first();
        self.external.spine = is_watched.then(|| Spine::new(self.focus));
        Ok(())
    }

    /// Reduces until the target or a limit is reached. A run that needs just the allowed steps is not at the limit.
    pub fn run(&mut self, limits: &Limits) -> Status {
        let (start, last) = (Instant::now(), self.stats.steps.saturating_add(limits.steps));
        self.heap.policy.overhead = self.external.scheduler.as_deref().map_or(1, Scheduler::overhead);
        self.heap.set_max_memory(limits.memory / self.heap.policy.overhead);
        if let Holder::InPlace(run) = &mut self.holder {
            run.memory = limits.memory;
        }
        self.shortage = None;
        let mut counting = Duration::ZERO;
        let status = loop {
            match self.advance(STEPS_BETWEEN_LOOKS.min(last - self.stats.steps)) {
                Err(OutOfMemory(shortage)) => {
                    self.shortage = Some(shortage);
                    break Status::Limit(Limit::Memory);
                }
                Ok(Pause::Head) => break Status::Head,
                Ok(Pause::Done) => break self.final_status(),
                Ok(Pause::Breakpoint) => break Status::Limit(Limit::Steps),
                Ok(Pause::Fuel) if self.stats.steps == last => break Status::Limit(Limit::Steps),
                Ok(Pause::Fuel) => {}
            }
            counting += self.count_exactly(None, limits, start);
            if let Some(limit) = limits.expired(start) {
                break Status::Limit(limit);
            }
            limits.report(self.stats.steps, self.bytes_in_use());
        };
        self.stats.time += start.elapsed().saturating_sub(counting);
        self.count_exactly(Some(status), limits, start);
        status
    }

    /// [`Machine::run`], which also stops where the next step invokes one of `methods`. That is `None`.
    pub(crate) fn run_until(&mut self, methods: &[MethodId], limits: &Limits) -> Option<Status> {
        self.code.set_breakpoints(methods);
        self.breakpoints = methods.to_vec();
        if let Some(native) = self.native.as_mut().filter(|_| !methods.is_empty()) {
            // It may have those methods inline.
            native.forget();
        }
        let status = self.run(limits);
        let is_at_one = status == Status::Limit(Limit::Steps)
            && self.next_step().is_some_and(|step| step.method().is_some_and(|method| methods.contains(&method.id)));
        self.code.set_breakpoints(&[]);
        self.breakpoints.clear();
        (!is_at_one).then_some(status)
    }

    /// The step that the machine would take next, if there is one.
    pub fn next_step(&mut self) -> Option<Step> {
        self.advance(0).ok().filter(|&pause| pause == Pause::Fuel)?;
        if let Holder::InPlace(run) = &mut self.holder {
            return run.reference.step_at_focus(&self.scope);
        }
        let redex = scheduler::scheduled(self).unwrap_or(self.focus);
        let (receiver, span) = (self.heap.operand(redex, 0), self.heap.shapes.get(self.heap.header(redex)).span);
        Step::at(&self.scope, self.heap.head(redex), span, self.heap.head(receiver))
    }

    /// Takes one step, if there is one and there is memory for it, and says which it was.
    pub fn step(&mut self) -> Option<Step> {
        let (step, before) = (self.next_step()?, self.stats.steps);
        // If memory runs out after the step, the next call says so.
        _ = self.advance(1);
        if self.census.is_some() {
            self.count_exactly(Some(Status::Limit(Limit::Steps)), &Limits::default(), Instant::now());
        }
        (self.stats.steps > before).then_some(step)
    }

    /// With [`Options::profile`]: what each method has cost, the greatest first.
    pub fn profile(&self) -> Option<Vec<Cost>> {
        self.profile.as_ref().map(|profile| profile.by_method(self))
    }

    /// A copy that goes on just as this machine would.
    pub(crate) fn duplicate(&self) -> Machine {
        Machine {
            scope: self.scope.clone(),
            origin: self.origin.clone(),
            census: self.census.clone(),
            heap: self.heap.clone(),
            external: self.external.clone(),
            code: self.code.clone(),
            native: self.native.clone(),
            bodies: self.bodies.clone(),
            members: self.members.clone(),
            bases: Bases::default(),
            scratch: Vec::new(),
            stats: self.stats.clone(),
            holder: self.holder.clone(),
            breakpoints: Vec::new(),
            stuck: self.stuck.clone(),
            profile: self.profile.clone(),
            coverage: self.coverage.clone(),
            ..*self
        }
    }

    /// About how many bytes a copy takes.
    pub(crate) fn footprint(&self) -> u64 {
        let tables = self.external.scheduler.as_deref().map_or(1, Scheduler::overhead);
        self.heap.footprint() * tables + self.code.footprint() + self.in_place().map_or(0, InPlace::bytes)
    }

    fn bytes_in_use(&self) -> u64 {
        self.in_place().map_or_else(|| self.heap.bytes_in_use(), InPlace::bytes)
    }

    fn in_place(&self) -> Option<&InPlace> {
        if let Holder::InPlace(run) = &self.holder { Some(run) } else { None }
    }

    pub(crate) fn steps(&self) -> u64 {
        self.stats.steps
    }

    /// The strategy.
    pub fn strategy(&self) -> Strategy {
        self.options.strategy
    }

    /// What its assignments do.
    pub fn assignment(&self) -> Assignment {
        self.origin.assignment()
    }

    /// Takes at most `steps` steps: fewer if they are costly, and no more than lead to the next census.
    fn advance(&mut self, steps: u64) -> Result<Pause, OutOfMemory> {
        if let Holder::Origin = self.holder {
            return Err(OutOfMemory(Shortage::Ceiling));
        }
        let due = self.census.as_ref().map_or(u64::MAX, |census| census.due);
        let allowance = Allowance::new(self, steps.min(due.saturating_sub(self.stats.steps)));
        let pause = if let Holder::InPlace(mut run) = std::mem::replace(&mut self.holder, Holder::Engine) {
            let pause = self.walk_in_place(&mut run, allowance);
            self.holder = Holder::InPlace(run);
            pause?
        } else if self.external.scheduler.is_some() {
            scheduler::schedule(self, allowance)?
        } else if self.code.is_strict() && self.stuck.is_some() {
            Pause::Done
        } else {
            walker::walk(self, allowance)?
        };
        if self.census.is_some() && (self.stats.steps >= due || pause != Pause::Fuel) {
            self.take_sample()?;
        }
        Ok(pause)
    }

    fn works_on_head_first(&self) -> bool {
        self.options.strategy.evaluation().is_some_and(|evaluation| !evaluation.is_strict())
    }

    fn final_status(&mut self) -> Status {
        let is_head = if self.works_on_head_first() {
            self.options.target == Target::Head && Spine::new(self.focus).is_head_normal(&mut self.heap)
        } else {
            self.has_reached_head()
        };
        match self.stuck {
            _ if is_head => Status::Head,
            Some(_) => Status::Stuck,
            None => Status::Normal,
        }
    }

    fn has_reached_head(&mut self) -> bool {
        self.external.spine.as_mut().is_some_and(|spine| spine.is_head_normal(&mut self.heap))
    }

    /// Whether a step at one occurrence of a node is a step at all of them.
    fn shares(&self) -> bool {
        self.code.shares()
    }

    /// What a plain node can do. Its receiver must not be a thunk or a black hole.
    fn reducibility(&mut self, node: Ref) -> Reducibility {
        self.heap.reducibility(&self.scope.table, node)
    }

    #[inline(always)]
    fn redex(&mut self, node: Ref) -> Option<RedexAt> {
        self.heap.redex(&self.scope.table, node)
    }

    /// After [`Status::Stuck`]: which null was dereferenced or which cast failed, and where.
    pub fn why_stuck(&self) -> Option<Diagnostic> {
        self.stuck.as_ref().map(|stuck| stuck::explain(stuck, stuck.graph.root()))
    }

    /// After [`Limit::Memory`]: whether a larger limit would help.
    pub fn shortage(&self) -> Option<Shortage> {
        self.shortage
    }

    /// Whether its stack takes more of the limit on memory than its heap does. After [`Limit::Memory`], that tells a
    /// recursion that is too deep from a graph that is too large.
    pub fn is_mostly_stack(&self) -> bool {
        let in_place = |run: &InPlace| run.reference.stack_bytes() > run.reference.heap.bytes;
        self.in_place().map_or_else(|| self.heap.is_mostly_stack(), in_place)
    }

    /// What the machine has done so far.
    pub fn stats(&self) -> Stats {
        let mut stats = self.stats.clone();
        stats.peak_live = self.in_place().map_or(self.heap.policy.peak_live, |run| run.peak_live);
        self.census.iter().for_each(|census| census.report(&mut stats, self.strategy().has_stack()));
        stats.collections = self.in_place().map_or(self.heap.policy.collections, |run| run.collections);
        stats
    }
}

impl fmt::Debug for Machine {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Machine")
            .field("strategy", &self.options.strategy)
            .field("stats", &self.stats())
            .finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Program;

    fn with_addresses(term: &Term, strategy: Strategy, spare: usize) -> Machine {
        let mut machine = Machine::empty(term, Options::from(strategy).measure_peak(true));
        machine.heap.addresses = machine.heap.words.len() + spare;
        machine.started(term)
    }

    #[test]
    fn a_graph_that_outgrows_the_addresses_is_a_limit_and_stays_a_term() {
        let program = Program::parse("class S { S p  S m() { new S(this).m() } }").unwrap();
        let term = program.term(&format!("{}null{}.m()", "new S(".repeat(50_000), ")".repeat(50_000))).unwrap();
        // Too few to load it; enough to load it but not to copy it; enough to run for a while.
        for spare in [1_000, 150_000, 2_000_000] {
            for &strategy in Strategy::ALL {
                let mut machine = with_addresses(&term, strategy, spare);
                assert_eq!(machine.run(&Limits::default()), Status::Limit(Limit::Memory));
                assert_eq!(machine.shortage(), Some(Shortage::Ceiling));
                assert_eq!(machine.step().map(|step| step.rule()), None);
                assert_eq!(machine.term().tree_size(), term.tree_size() + machine.stats().steps);
            }
        }
    }
}
