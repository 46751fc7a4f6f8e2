//! The most nodes that are alive at once, and the most frames.
//!
//! The fast engine never builds most nodes, and does not notice when one dies. So the exact figures come from counting edges
//! on plain nodes. For a strategy with a stack, the reference machine takes the steps again, after the run, so that the run's
//! time is its own. A scheduler's nodes are plain, and are counted as it goes.
//!
//! Counting edges misses the death of a cycle. So in place, a copy of that machine goes ahead to its next collection, and finds
//! out which cycles die on the way, and when.
//!
//! That is too slow for a long run. There the collector takes samples, ever more seldom, and the peaks are lower bounds. When
//! it does so depends only on the steps and the counts so far, so every engine finds the same ones. If a shorter run has too
//! many nodes to count, the fast engine takes it again with many more samples.

use std::{ops::RangeInclusive, time::Duration};

use super::{
    edges::EdgeCounts,
    heap_profile::{HeapProfile, Recorder},
};
use crate::{
    machine::{
        Holder, Limit, Limits, Machine, Stats, Status,
        clock::Instant,
        heap::{OutOfMemory, RedexAt, word::Ref},
        plain,
        replay::{self, Replay},
        trace,
    },
    reference::{Death, Evaluation, Population, ReferenceMachine},
};

#[derive(Clone, Copy, Default)]
struct Peaks {
    live: u64,
    stack: u64,
}

impl Peaks {
    fn max(self, other: Peaks) -> Peaks {
        Peaks { live: self.live.max(other.live), stack: self.stack.max(other.stack) }
    }
}

/// Who finds the exact figures.
#[derive(Clone)]
enum Counter {
    /// The reference machine, which has not been needed yet.
    Waiting(Evaluation),
    /// It has an outlook if assignment is in place.
    Following(Box<ReferenceMachine>, Option<Outlook>),
    Edges(EdgeCounts),
    /// The run is too long, or the counting has run out of memory.
    GivenUp,
}

/// The nodes that will die with a cycle.
#[derive(Clone, Default)]
struct Outlook {
    /// The step up to which they are known.
    until: u64,
    /// The latest first.
    deaths: Vec<Death>,
}

/// What has been counted exactly.
#[derive(Clone, Default)]
struct Tally {
    peaks: Peaks,
    /// The last step that they cover.
    step: Option<u64>,
    recorder: Option<Recorder>,
}

impl Tally {
    fn note(&mut self, step: u64, population: &Population, stack: u64) {
        self.peaks = self.peaks.max(Peaks { live: population.live, stack });
        self.step = Some(step);
        self.recorder.iter_mut().for_each(|recorder| recorder.note(step, population, stack));
    }
}

#[derive(Clone)]
pub(in crate::machine) struct Census {
    /// The step at which to take the next sample.
    pub(in crate::machine) due: u64,
    sampled: Peaks,
    /// The step up to which there are many samples.
    resampled: u64,
    counter: Counter,
    tally: Tally,
    /// The longest run that is counted exactly.
    most_steps: u64,
}

impl Census {
    /// For a machine that has just been loaded, if its options ask for one.
    pub(in crate::machine) fn new(machine: &mut Machine) -> Option<Census> {
        let options = machine.options;
        let most_steps = if options.heap_profile { u64::MAX } else { options.exact_steps? };
        let mut tally = Tally { recorder: options.heap_profile.then(Recorder::default), ..Tally::default() };
        let counter = options.strategy.evaluation().map(Counter::Waiting).unwrap_or_else(|| {
            let edges = EdgeCounts::of(machine);
            tally.note(0, &edges.population, 0);
            Counter::Edges(edges)
        });
        let sampled = Peaks { live: machine.origin.graph.len() as u64, stack: 0 };
        Some(Census { due: 1, sampled, resampled: 0, counter, tally, most_steps })
    }

    /// Writes the peaks into `stats`.
    pub(in crate::machine) fn report(&self, stats: &mut Stats, has_stack: bool) {
        stats.are_peaks_exact = self.tally.step == Some(stats.own_steps());
        let peaks = if stats.are_peaks_exact { self.tally.peaks } else { self.tally.peaks.max(self.sampled) };
        (stats.peak_live, stats.peak_stack) = (peaks.live, has_stack.then_some(peaks.stack));
    }

    fn give_up(&mut self) {
        if let Some((recorder, population)) = self.tally.recorder.as_mut().zip(self.counter.population()) {
            recorder.close(population);
        }
        self.counter = Counter::GivenUp;
    }
}

impl Counter {
    fn population(&self) -> Option<&Population> {
        match self {
            Counter::Following(follower, _) => Some(&follower.heap.population),
            Counter::Edges(edges) => Some(&edges.population),
            Counter::Waiting(_) | Counter::GivenUp => None,
        }
    }
}

/// Takes the reference machine up to step `last`, and notes each step on the way. A run that `stops_at_head` makes no move
/// after its last step.
fn follow(
    mut replay: Replay,
    outlook: &mut Option<Outlook>,
    tally: &mut Tally,
    last: u64,
    stops_at_head: bool,
) -> Result<(), Limit> {
    loop {
        let step = replay.machine.heap.step;
        while let Some(death) = outlook.as_mut().and_then(|it| it.deaths.pop_if(|death| death.step <= step)) {
            replay.machine.heap.population.remove(death.group);
        }
        let search = (step < last || !stops_at_head).then(|| replay.search());
        if tally.step != Some(step) {
            let stack = search.as_ref().map_or(replay.machine.depth(), |search| search.deepest);
            tally.note(step, &replay.machine.heap.population, stack as u64);
        }
        match search.and_then(|search| search.redex) {
            Some(redex) if step < last => {
                if let Some(outlook) = outlook.as_mut().filter(|it| step == it.until || replay.is_collection_due()) {
                    (outlook.until, outlook.deaths) = replay.look_ahead()?;
                }
                replay.step(redex)?
            }
            _ => return Ok(()),
        }
    }
}

/// A heap that grows steadily gains less than a tenth up to this step.
fn next_sample(step: u64) -> u64 {
    step + 1 + step / 16
}

/// The peaks of many samples from some `steps` of a fresh machine, as far as the limits allow.
fn resample(mut machine: Machine, steps: RangeInclusive<u64>, limits: &Limits, start: Instant) -> Peaks {
    let early = std::iter::successors(Some(*steps.start()), |&step| Some(next_sample(step)));
    for step in early.take_while(|step| step < steps.end()).chain([*steps.end()]) {
        let status = machine.run(&limits.remaining(start).steps(step - machine.steps()));
        if status != Status::Limit(Limit::Steps) || limits.expired(start).is_some() || machine.take_sample().is_err() {
            break;
        }
    }
    machine.census.map(|census| census.sampled).unwrap_or_default()
}

impl Machine {
    /// Has the collector count the live nodes now.
    pub(in crate::machine) fn take_sample(&mut self) -> Result<(), OutOfMemory> {
        let steps = self.stats.steps;
        let sample = if let Holder::InPlace(run) = &mut self.holder {
            run.collect();
            Peaks { live: run.reference.heap.population.live, stack: run.reference.depth() as u64 }
        } else {
            let in_heap = self.collect_all()?;
            let in_frames = self.heap.stack.compiled_markers().map(|marker| u64::from(self.code.frame(marker).weight));
            Peaks { live: in_heap + in_frames.sum::<u64>(), stack: self.heap.stack.frames() as u64 }
        };
        if let Some(census) = &mut self.census {
            census.sampled = census.sampled.max(sample);
            if steps >= census.due {
                census.due = steps + (steps / 8).max(sample.live * 8);
            }
        }
        Ok(())
    }

    /// Brings the exact figures up to the present step, as far as the limits allow, and says how long that took. With no
    /// `status` the run goes on, and only a heap profile keeps pace with it, since a time limit must leave some of that.
    pub(crate) fn count_exactly(&mut self, status: Option<Status>, limits: &Limits, start: Instant) -> Duration {
        let in_use = self.bytes_in_use();
        let Some(census) = self.census.as_deref_mut() else { return Duration::ZERO };
        let (begun, last) = (Instant::now(), self.stats.own_steps());
        let is_wanted_now = status.is_some() || census.tally.recorder.is_some();
        let spare = limits.clone().memory(limits.memory.saturating_sub(in_use));
        if let Counter::Waiting(evaluation) = census.counter
            && is_wanted_now
            && last <= census.most_steps
            && self.origin.graph.bulk() <= trace::budget(spare.memory)
        {
            let outlook = self.origin.is_in_place().then(Outlook::default);
            census.counter = Counter::Following(replay::loaded(&self.origin, evaluation).into(), outlook);
        }
        let can_go_on = match &mut census.counter {
            _ if last > census.most_steps => false,
            Counter::Following(follower, outlook) if is_wanted_now => {
                let replay = Replay::new(follower, &spare, start);
                follow(replay, outlook, &mut census.tally, last, status == Some(Status::Head)) != Err(Limit::Memory)
            }
            Counter::Edges(edges) => edges.bytes() <= limits.memory / 8,
            Counter::Waiting(_) | Counter::Following(..) | Counter::GivenUp => true,
        };
        if !can_go_on {
            census.give_up();
        }
        let lacks_memory = matches!(census.counter, Counter::GivenUp) && last <= census.most_steps;
        if lacks_memory && status.is_some() && census.tally.recorder.is_none() {
            let first = census.resampled.max(census.tally.step.unwrap_or(0));
            if last > next_sample(first) {
                let peaks = resample(
                    Machine::new(&self.origin, self.options.measure_peak_up_to(0)),
                    first..=last,
                    &spare,
                    start,
                );
                (census.sampled, census.resampled) = (census.sampled.max(peaks), last);
            }
        }
        begun.elapsed()
    }

    /// A scheduler's step. It gives what the redex has become.
    #[inline(always)]
    pub(in crate::machine) fn contract_scheduled(&mut self, redex: RedexAt) -> Ref {
        match self.census.take_if(|census| matches!(census.counter, Counter::Edges(_))) {
            Some(census) => self.contract_counted(census, redex),
            None => plain::contract(self, redex, false),
        }
    }

    #[inline(never)]
    fn contract_counted(&mut self, mut census: Box<Census>, redex: RedexAt) -> Ref {
        let Counter::Edges(edges) = &mut census.counter else { unreachable!("the caller has looked") };
        let result = edges.contract(self, redex);
        census.tally.note(self.stats.own_steps(), &edges.population, 0);
        self.census = Some(census);
        result
    }

    /// With [`Options::heap_profile`](crate::Options::heap_profile): what has been alive, over the steps so far.
    /// There is none before the first run, or if there was no memory to count the first term.
    pub fn heap_profile(&self) -> Option<HeapProfile> {
        let census = self.census.as_ref()?;
        let mut recorder = census.tally.step.and(census.tally.recorder.clone())?;
        census.counter.population().into_iter().for_each(|population| recorder.close(population));
        Some(recorder.finish(&self.origin, self.strategy(), self.stats.own_steps()))
    }
}
