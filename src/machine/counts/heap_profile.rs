//! What is alive over the steps of a run, in a fixed number of samples.
//!
//! Samples at fixed distances would miss a short peak. So the run is cut into *windows* of equal width, and each keeps the
//! step at which the heap was fullest and the one at which the stack was deepest. When there are too many windows, each two
//! become one.

use crate::{
    machine::Strategy,
    program::Term,
    reference::{Group, Population},
    term::print::Style,
};

const MAX_WINDOWS: usize = 512;
/// A sample is replaced only by one that is higher by this part of it, since taking one costs more than a step does.
const PRECISION: u64 = 128;

#[derive(Debug, Clone)]
pub(crate) struct Sample {
    pub(crate) step: u64,
    /// The most frames between this step and the next.
    pub(crate) stack: u64,
    /// The sum of the groups.
    pub(crate) nodes: u64,
    pub(crate) groups: Vec<(Group, u32)>,
}

impl Sample {
    fn new(step: u64, population: &Population, stack: u64) -> Sample {
        Sample { step, stack, nodes: population.without_leaves(), groups: population.groups().collect() }
    }
}

#[derive(Clone)]
struct Window {
    fullest: Sample,
    deepest: Sample,
}

#[derive(Clone, Default)]
pub(super) struct Recorder {
    windows: Vec<Window>,
    /// A window is 2 to this power steps wide.
    doublings: u32,
    /// The first step and the last, which are shown whatever their size.
    ends: Vec<Sample>,
    last_step: u64,
    last_stack: u64,
}

impl Recorder {
    /// Each step is noted, in order.
    pub(super) fn note(&mut self, step: u64, population: &Population, stack: u64) {
        (self.last_step, self.last_stack) = (step, stack);
        if step >> self.doublings == MAX_WINDOWS as u64 {
            self.widen();
        }
        let sample = || Sample::new(step, population, stack);
        let Some(Window { fullest, deepest }) = self.windows.get_mut((step >> self.doublings) as usize) else {
            self.ends.extend((step == 0).then(sample));
            return self.windows.push(Window { fullest: sample(), deepest: sample() });
        };
        if population.without_leaves() > fullest.nodes + fullest.nodes / PRECISION {
            *fullest = sample();
        }
        if stack > deepest.stack + deepest.stack / PRECISION {
            *deepest = sample();
        }
    }

    fn widen(&mut self) {
        let joined = |pair: &[Window]| {
            let (earlier, later) = (&pair[0], &pair[1]);
            let fullest = if later.fullest.nodes > earlier.fullest.nodes { later } else { earlier }.fullest.clone();
            let deepest = if later.deepest.stack > earlier.deepest.stack { later } else { earlier }.deepest.clone();
            Window { fullest, deepest }
        };
        self.windows = self.windows.chunks(2).map(joined).collect();
        self.doublings += 1;
    }

    /// Takes a sample of the last step that was noted, after which this is alive.
    pub(super) fn close(&mut self, population: &Population) {
        self.ends.push(Sample::new(self.last_step, population, self.last_stack));
    }

    pub(super) fn finish(self, term: &Term, strategy: Strategy, run_steps: u64) -> HeapProfile {
        let peaks = self.windows.into_iter().flat_map(|window| [window.fullest, window.deepest]);
        let mut samples = Vec::from_iter(peaks.chain(self.ends));
        samples.sort_by_key(|sample| sample.step);
        samples.dedup_by_key(|sample| sample.step);
        HeapProfile { term: term.clone(), strategy, samples, run_steps }
    }
}

/// What was alive over the steps of a run, and how deep the stack was. It comes from
/// [`Machine::heap_profile`](crate::Machine::heap_profile).
///
/// It has every step of a short run, and at most about a thousand of a long one. Those are chosen so that no peak of the heap
/// or of the stack is missed by more than a hundredth.
///
/// ```
/// # use pfj_machine::*;
/// let program = Example::named("leak").unwrap().program();
/// let mut machine = Machine::new(&program.mains()[0], Options::default().heap_profile(true));
/// machine.run(&Limits::default());
/// let profile = machine.heap_profile().unwrap();
/// let deepest = profile.counts().filter(|it| it.kind == "stack").map(|it| it.count).max();
/// assert_eq!(deepest, machine.stats().peak_stack);
/// assert!(profile.plot().starts_with("<svg"));
/// ```
#[derive(Debug, Clone)]
pub struct HeapProfile {
    pub(crate) term: Term,
    pub(crate) strategy: Strategy,
    /// In the order of their steps.
    pub(crate) samples: Vec<Sample>,
    /// How many steps the run has taken.
    pub(crate) run_steps: u64,
}

/// One figure of a [`HeapProfile`].
///
/// ```
/// # use pfj_machine::*;
/// let mut machine = Machine::new(&Program::parse("class A { }")?.term("A")?, Options::default().heap_profile(true));
/// machine.run(&Limits::default());
/// let first = machine.heap_profile().unwrap().counts().next().unwrap();
/// assert_eq!((first.step, first.kind, first.name.as_str(), first.count), (0, "object", "A", 1));
/// # Ok::<(), Diagnostics>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct HeapCount {
    /// The number of steps taken.
    pub step: u64,
    /// `object`, `pending` for an access, assignment, call or cast, or `stack`.
    pub kind: &'static str,
    /// The objects' class; the method whose body built the pending nodes, or `(main)`; and nothing for the stack.
    pub name: String,
    /// The nodes that are alive, or the most frames between this step and the next.
    pub count: u64,
}

impl HeapProfile {
    /// The last step that it covers. That is the run's last, unless the counting has reached a limit.
    pub fn steps(&self) -> u64 {
        self.samples.last().map_or(0, |sample| sample.step)
    }

    /// Its figures, step by step. A group with no live node is left out, and so are `null`, Ω and variables.
    pub fn counts(&self) -> impl Iterator<Item = HeapCount> {
        self.samples.iter().flat_map(move |&Sample { step, stack, ref groups, .. }| {
            let of_group = move |&(group, count): &(Group, u32)| {
                let kind = if let Group::Object(_) = group { "object" } else { "pending" };
                HeapCount { step, kind, name: self.name(group), count: count.into() }
            };
            let stack = self.has_stack().then(|| HeapCount { step, kind: "stack", name: String::new(), count: stack });
            groups.iter().map(of_group).chain(stack)
        })
    }

    pub(crate) fn has_stack(&self) -> bool {
        self.strategy.has_stack()
    }

    pub(crate) fn name(&self, group: Group) -> String {
        let table = self.term.table();
        match group {
            Group::Object(class) => table.class_name(class).into(),
            Group::Pending(method) => table.body_name(method.map(|id| table.method_by_id(id))),
            Group::Leaf => String::new(),
        }
    }

    /// What was run, in a few words.
    pub(crate) fn subject(&self) -> String {
        let in_place = if self.term.is_in_place() { ", in place" } else { "" };
        format!("{}{in_place}: {}", self.strategy, self.term.show(Style::BRIEF.compact(true)))
    }
}
