//! The choices that are made before a machine starts.

use crate::{
    machine::{Strategy, Target},
    program::Term,
};

/// How a [`Machine`](crate::Machine) reduces. A [`Strategy`] alone converts into this.
///
/// The default is `lazy`, to the normal form. The same options always give the same run.
///
/// ```
/// # use pfj_machine::*;
/// let program = Example::named("peano").unwrap().program();
/// let options = Options::from(Strategy::Random).seed(7);
/// let first = |options| Machine::new(&program.mains()[0], options).step().map(|step| step.to_string());
/// assert_eq!(first(options), first(options.measure_peak(true)));
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Options {
    pub(crate) strategy: Strategy,
    pub(crate) target: Target,
    pub(crate) seed: u64,
    pub(in crate::machine) engine: Engine,
    pub(in crate::machine) native_after: Option<u32>,
    pub(in crate::machine) profile: bool,
    /// If the peaks are measured, the longest run for which they are exact.
    pub(crate) exact_steps: Option<u64>,
    pub(in crate::machine) heap_profile: bool,
    pub(in crate::machine) collect_always: bool,
}

/// What takes the steps of `lazy`, `name` and `strict`. All take the same steps, and can stop after any of them.
///
/// ```
/// # use pfj_machine::*;
/// let program = Example::named("peano").unwrap().program();
/// let seventh = |engine| {
///     let mut machine = Machine::new(&program.mains()[0], Options::default().engine(engine));
///     machine.run(&Limits::default().steps(7));
///     machine.term()
/// };
/// assert_eq!(seventh(Engine::Portable), seventh(Engine::Rules));
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Machine code for what is hot, and `Portable` for the rest. It needs the `native` feature, an x86-64 processor, and
    /// a system that grants executable memory; without those, or with a profile, it is just `Portable`.
    #[default]
    Native,
    /// An interpreter of compiled methods.
    Portable,
    /// The rules alone, with nothing compiled. This is slow; it is for testing.
    Rules,
}

impl From<Strategy> for Options {
    fn from(strategy: Strategy) -> Self {
        Self { strategy, ..Self::default() }
    }
}

impl Options {
    /// Which redex to contract next.
    pub fn strategy(self, strategy: Strategy) -> Self {
        Self { strategy, ..self }
    }

    /// In place there is only one strategy.
    pub(crate) fn for_term(self, term: &Term) -> Self {
        if term.is_in_place() { self.strategy(Strategy::Strict) } else { self }
    }

    /// The strategy that has been chosen.
    pub fn chosen_strategy(self) -> Strategy {
        self.strategy
    }

    /// How far to reduce.
    pub fn target(self, target: Target) -> Self {
        Self { target, ..self }
    }

    /// What [`Strategy::Random`] draws with. The default is 0.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// What takes the steps. This changes the speed, and when the collector runs.
    pub fn engine(self, engine: Engine) -> Self {
        Self { engine, ..self }
    }

    /// After how many steps a piece of a method counts as hot for [`Engine::Native`]. With 0, all is compiled before it
    /// first runs. This changes no result; it is for testing.
    pub fn native_after(self, steps: u32) -> Self {
        Self { native_after: Some(steps), ..self }
    }

    /// Finds the peaks of the live nodes and of the stack exactly, in a run of up to 10^7 steps.
    ///
    /// For that the steps are taken again, far more slowly, in the time and the memory that the run has left. If those do
    /// not suffice, or the run is longer, the peaks come from samples and are [lower bounds](crate::Stats::are_peaks_exact).
    /// Without this, the live nodes are counted only when the collector happens to see them all.
    pub fn measure_peak(self, measure_peak: bool) -> Self {
        Self { exact_steps: measure_peak.then_some(10_000_000), ..self }
    }

    /// The same, in a run of up to so many steps.
    pub fn measure_peak_up_to(self, steps: u64) -> Self {
        Self { exact_steps: Some(steps), ..self }
    }

    /// Counts the live nodes of each class and method after every step, for
    /// [`Machine::heap_profile`](crate::Machine::heap_profile). The run is far slower, but takes the same steps.
    pub fn heap_profile(self, heap_profile: bool) -> Self {
        Self { heap_profile, ..self }
    }

    /// Counts steps and allocation by method, for [`Machine::profile`](crate::Machine::profile). The run is slower, but
    /// takes the same steps.
    pub fn profile(self, profile: bool) -> Self {
        Self { profile, ..self }
    }

    /// Collects garbage at every chance. This is slow and changes no result; it is for testing.
    pub fn collect_always(self, collect_always: bool) -> Self {
        Self { collect_always, ..self }
    }
}
