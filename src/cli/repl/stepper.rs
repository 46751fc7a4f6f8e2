//! A reduction that can be walked in both directions.
//!
//! Only the points where the user intervened are stored. Any step between them is reached again by running, so going
//! back one step from the millionth costs no memory.

use crate::{
    Limit, Limits, Machine, Options, Snapshot, Status, Step, Term, Trace, cli::console::Progress,
    program::table::MethodId, term::graph::NodeId,
};

/// A stretch of the reduction under one strategy.
struct Leg {
    term: Term,
    options: Options,
    /// The number of its first term, and the step that led to that.
    start: (u64, Option<Step>),
}

pub(super) struct Stepper {
    legs: Vec<Leg>,
    pub(super) current: Snapshot,
}

type Moved<T = ()> = Result<T, Limit>;

impl Leg {
    /// The snapshots from step `first` to step `last`, numbered as steps of the whole reduction.
    fn walk(&self, first: u64, last: u64, limits: &Limits, mut visit: impl FnMut(Snapshot)) -> Moved {
        let (offset, before) = &self.start;
        let mut trace = Trace::new(&self.term, self.options, &limits.clone().steps(last - offset));
        trace.skip_watched(first - offset, &mut Progress::new().machine());
        for snapshot in &mut trace {
            visit(Snapshot {
                number: snapshot.number + offset,
                last: snapshot.last.clone().or(before.clone()),
                ..snapshot
            });
        }
        match trace.status() {
            Status::Limit(limit) if limit != Limit::Steps => Err(limit),
            _ => Ok(()),
        }
    }

    fn at(&self, number: u64, limits: &Limits) -> Moved<Snapshot> {
        let mut found = None;
        self.walk(number, number, limits, |snapshot| found = Some(snapshot))?;
        found.ok_or(Limit::Memory)
    }
}

impl Stepper {
    pub(super) fn new(term: Term, options: Options, limits: &Limits) -> Moved<Self> {
        let leg = Leg { term, options, start: (0, None) };
        Ok(Self { current: leg.at(0, limits)?, legs: vec![leg] })
    }

    fn leg(&self) -> &Leg {
        &self.legs[self.legs.len() - 1]
    }

    fn begin(&mut self, leg: Leg, limits: &Limits) -> Moved {
        self.current = leg.at(leg.start.0, limits)?;
        self.legs.push(leg);
        Ok(())
    }

    /// Goes on from here under other options.
    pub(super) fn switch(&mut self, options: Options, limits: &Limits) -> Moved {
        if self.leg().options == options {
            return Ok(());
        }
        let Snapshot { term, number, last, .. } = self.current.clone();
        self.begin(Leg { term, options, start: (number, last) }, limits)
    }

    pub(super) fn contract(&mut self, redex: NodeId, limits: &Limits) -> Moved {
        let Snapshot { term, number, .. } = &self.current;
        let leg = Leg {
            term: term.contract(redex).ok_or(Limit::Memory)?,
            options: self.leg().options,
            start: (number + 1, term.step_at(redex)),
        };
        self.begin(leg, limits)
    }

    /// Takes up to `count` steps, and shows the last `shown` of them.
    pub(super) fn forward(
        &mut self,
        count: u64,
        shown: u64,
        limits: &Limits,
        mut show: impl FnMut(&Snapshot),
    ) -> Moved {
        let last = self.current.number.saturating_add(count);
        let first = last.saturating_sub(shown - 1).max(self.current.number + 1).min(last);
        self.legs[self.legs.len() - 1].walk(first, last, limits, |snapshot| {
            show(&snapshot);
            self.current = snapshot;
        })
    }

    pub(super) fn back(&mut self, count: u64, limits: &Limits) -> Moved {
        let number = self.current.number.saturating_sub(count);
        let kept = self.legs.partition_point(|leg| leg.start.0 <= number);
        self.current = self.legs[kept - 1].at(number, limits)?;
        self.legs.truncate(kept);
        Ok(())
    }

    /// How many steps ahead, at least one, the next step invokes one of `methods`. `None` if the run ends first.
    pub(super) fn distance_to(&self, methods: &[MethodId], limits: &Limits) -> Moved<Option<u64>> {
        let (leg, mut watch) = (self.leg(), Progress::new().machine());
        let (mut machine, here) = (Machine::new(&leg.term, leg.options), self.current.number - leg.start.0);
        let status = match machine.run_watched(&limits.clone().steps(here + 1), &mut watch) {
            Status::Limit(Limit::Steps) => {
                machine.run_until(methods, &limits.clone().steps(limits.steps.saturating_sub(1)), &mut watch)
            }
            status => Some(status),
        };
        match status {
            None => Ok(Some(machine.stats().steps - here)),
            Some(Status::Limit(limit)) => Err(limit),
            Some(_) => Ok(None),
        }
    }
}
