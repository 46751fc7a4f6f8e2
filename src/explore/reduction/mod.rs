//! A reduction that can be walked in both directions.
//!
//! It is a list of *legs*. Each starts where a person stepped in, by choosing a redex, forcing a node or choosing another
//! strategy, and from there on is just a run. So only those points are stored, and any step between them is reached by running
//! again, from the nearest checkpoint.
//!
//! `transitions.rs` moves between the machine's states within a step, and `debugging.rs` moves by whole calls.

mod debugging;
mod transitions;

use self::transitions::Between;
use super::checkpoints::Checkpoints;
use crate::{
    machine::{
        Limit, Limits, Machine, Options, Snapshot, Status, Trace,
        clock::Instant,
        trace::{Origin, Shorter},
    },
    program::{
        Term,
        table::{Method, MethodId},
    },
    syntax::diagnostic::{Diagnostic, Diagnostics},
    term::graph::NodeId,
    words::did_you_mean,
};

#[derive(Clone)]
struct Leg {
    origin: Origin,
    options: Options,
    /// Unless it starts with the run, or where just the strategy changed.
    forcing: Option<Forcing>,
}

/// The steps that a person has chosen, which lead to a leg's origin: those that evaluate `node` of the term `before`.
#[derive(Clone)]
struct Forcing {
    before: Snapshot,
    node: NodeId,
}

/// A position in a reduction, which can move forward and back, take any redex, and change its strategy on the way.
///
/// Going back is quick however long the run, since checkpoints are kept within the limit on memory. It forgets what was
/// chosen further on. A move that reaches a limit gives that [`Limit`], and leaves the position as it was. The limits
/// hold for each move on its own, and the one on steps only for [`Reduction::run_until`].
///
/// ```
/// # use pfj_machine::*;
/// let term = Program::parse("class W { W l  W turn() { this.turn() }  W id(W x) { x } }")?.term("W(null).id(W(null).turn())")?;
/// let mut reduction = Reduction::new(&term, Strategy::Lazy, &Limits::default()).unwrap();
/// let argument = reduction.current().term().redexes().nth(1).unwrap().id();
/// reduction.contract(argument).unwrap();
/// assert_eq!(reduction.current().last_step().unwrap().to_string(), "invoke W.turn");
///
/// reduction.go_to(10_000_000).unwrap();
/// reduction.back(1).unwrap();
/// assert_eq!(reduction.current().number(), 9_999_999);
/// # Ok::<(), Diagnostics>(())
/// ```
pub struct Reduction {
    legs: Vec<Leg>,
    limits: Limits,
    current: Snapshot,
    /// The run that gave `current`, which keeps the nodes' ids from one step to the next.
    trace: Option<Trace>,
    /// The step at which its reference machine took over. Doing so there again gives the same ids.
    taken_over: Option<u64>,
    checkpoints: Checkpoints,
    between: Between,
}

/// Methods to stop at, for [`Reduction::run_until`].
///
/// ```
/// # use pfj_machine::*;
/// let program = Example::named("peano").unwrap().program();
/// let mut reduction = Reduction::new(&program.mains()[0], Strategy::Lazy, &Limits::default()).unwrap();
/// let breakpoints = Breakpoints::new(reduction.current().term(), ["Zero.mul"])?;
/// assert_eq!(reduction.run_until(&breakpoints), Ok(true));
/// assert_eq!(reduction.current().next_step().unwrap().member(), "Zero.mul");
/// # Ok::<(), Diagnostics>(())
/// ```
#[derive(Debug, Clone)]
pub struct Breakpoints(Vec<MethodId>);

impl Breakpoints {
    /// The methods of `term`'s program that have these names: `Succ.add` for one, or `add` for each of that name.
    pub fn new<'a>(term: &Term, names: impl IntoIterator<Item = &'a str>) -> Result<Breakpoints, Diagnostics> {
        let (table, mut methods) = (term.table(), Vec::new());
        let spellings = |method: &Method| [table.text(method.name).to_string(), table.method_name(method)];
        for name in names {
            let before = methods.len();
            methods
                .extend(table.methods().iter().filter(|it| spellings(it).iter().any(|it| it == name)).map(|it| it.id));
            if methods.len() == before {
                let all: Vec<_> = table.methods().iter().flat_map(spellings).collect();
                let hint = did_you_mean(name, all.iter().map(String::as_str))
                    .unwrap_or("name one as `add` or `Succ.add`".into());
                return Err(Diagnostic::error(format!("there is no method `{name}`")).with_hint(hint).into());
            }
        }
        Ok(Breakpoints(methods))
    }
}

fn first_of(mut trace: Trace) -> Result<(Snapshot, Trace), Limit> {
    match (trace.next(), trace.status()) {
        (Some(snapshot), _) => Ok((snapshot, trace)),
        (None, Status::Limit(limit)) => Err(limit),
        (None, _) => unreachable!("a run that has ended has a last step"),
    }
}

impl Reduction {
    /// Step 0 of `term`.
    pub fn new(term: &Term, options: impl Into<Options>, limits: &Limits) -> Result<Reduction, Limit> {
        let leg = Leg { origin: Origin::Term(term.clone()), options: options.into().for_term(term), forcing: None };
        let (current, trace) = first_of(Trace::new(term, leg.options, &limits.clone().steps(u64::MAX)))?;
        Ok(Reduction {
            legs: vec![leg],
            limits: limits.clone(),
            current,
            taken_over: trace.taken_over(),
            trace: Some(trace),
            checkpoints: Checkpoints::default(),
            between: Between::default(),
        })
    }

    /// The step at which it stands.
    pub fn current(&self) -> &Snapshot {
        &self.current
    }

    /// How it goes on from here.
    pub fn options(&self) -> Options {
        self.legs[self.legs.len() - 1].options
    }

    /// Takes `count` steps, or as many as there are.
    pub fn forward(&mut self, count: u64) -> Result<(), Limit> {
        self.go_to(self.current.number.saturating_add(count))
    }

    /// Goes back by `count` steps, or to the start. The strategy is then the one that was used there.
    pub fn back(&mut self, count: u64) -> Result<(), Limit> {
        self.go_to(self.current.number.saturating_sub(count))
    }

    /// Goes to step `number`, or to the last one if the run is shorter.
    pub fn go_to(&mut self, number: u64) -> Result<(), Limit> {
        if number == self.current.number || (number > self.current.number && self.current.end.is_some()) {
            self.between.moves = if number > self.current.number { self.last_move() } else { 0 };
            return Ok(());
        }
        let leg = self.legs.partition_point(|leg| leg.origin.number() <= number) - 1;
        if let Some(Leg { forcing: Some(forcing), options, .. }) = self.legs.get(leg + 1).cloned()
            && forcing.before.number < number
        {
            return self.take_chosen(number - forcing.before.number, forcing, options);
        }
        let trace = match self.trace.take().filter(|_| number == self.current.number + 1) {
            Some(mut trace) => {
                trace.restart_clock();
                trace
            }
            None => self.trace_from(leg, number, Instant::now())?,
        };
        self.arrive(trace)?;
        if self.current.number < number {
            self.between.moves = self.last_move();
        }
        if let Some(dropped) = self.legs.drain(leg + 1..).next() {
            self.checkpoints.forget_from(dropped.origin.number());
        }
        Ok(())
    }

    /// Goes on from here with other options.
    pub fn switch(&mut self, options: impl Into<Options>) -> Result<(), Limit> {
        let (options, last) = (options.into().for_term(&self.current.term), &self.legs[self.legs.len() - 1]);
        if options == last.options {
            return Ok(());
        }
        if last.origin.number() == self.current.number {
            return self.begin(Leg { options, ..last.clone() });
        }
        self.begin(Leg { origin: Origin::Step(self.current.clone().into()), options, forcing: None })
    }

    /// Contracts a [redex](Term::redexes) of the current term. Any other node changes nothing.
    pub fn contract(&mut self, redex: NodeId) -> Result<(), Limit> {
        if self.current.term.redexes().all(|node| node.id() != redex) {
            return Ok(());
        }
        self.take_chosen(1, Forcing { before: self.current.clone(), node: redex }, self.options())
    }

    fn take_chosen(&mut self, steps: u64, forcing: Forcing, options: Options) -> Result<(), Limit> {
        let origin = Origin::after(&forcing.before, forcing.node, steps, &self.limits)?;
        self.begin(Leg { origin, options, forcing: Some(forcing) })
    }

    /// Takes at least one step, and goes on until the next step invokes one of the methods. If the run ends first, it
    /// stays where it is and says `false`.
    pub fn run_until(&mut self, breakpoints: &Breakpoints) -> Result<bool, Limit> {
        let (leg, number, start) = (self.legs.len() - 1, self.current.number, Instant::now());
        self.trace = None;
        let (mut machine, status) = self.machine_at(leg, number + 1, start);
        let last = number.saturating_add(self.limits.steps.max(1));
        let status = match status {
            Status::Limit(Limit::Steps) => {
                self.checkpoints.run(leg, &mut machine, last, &breakpoints.0, (&self.limits, start))
            }
            status => Some(status),
        };
        let found = machine.steps();
        drop(machine);
        match status {
            None => self.go_to(found).map(|()| true),
            Some(Status::Limit(limit)) => Err(limit),
            Some(_) => Ok(false),
        }
    }

    fn arrive(&mut self, trace: Trace) -> Result<(), Limit> {
        let (current, trace) = first_of(trace)?;
        self.between.arrive(self.current.number, &current);
        (self.current, self.taken_over, self.trace) = (current, trace.taken_over(), Some(trace));
        Ok(())
    }

    fn begin(&mut self, leg: Leg) -> Result<(), Limit> {
        let machine = leg.origin.machine(leg.options);
        self.arrive(Trace::beside(machine, leg.origin.clone(), &self.limits.clone().steps(u64::MAX)))?;
        self.checkpoints.forget_from(leg.origin.number());
        self.legs.retain(|earlier| earlier.origin.number() < leg.origin.number());
        self.legs.push(leg);
        Ok(())
    }

    /// A machine that has run `leg` up to step `number`, or as far as it could.
    fn machine_at(&mut self, leg: usize, number: u64, start: Instant) -> (Machine, Status) {
        let Leg { origin, options, .. } = &self.legs[leg];
        let mut machine = self.checkpoints.before(leg, number).unwrap_or_else(|| origin.machine(*options));
        let status = self.checkpoints.run(leg, &mut machine, number, &[], (&self.limits, start));
        (machine, status.unwrap_or(Status::Limit(Limit::Steps)))
    }

    /// A trace whose next snapshot is step `number` of `leg`, or its last.
    fn trace_from(&mut self, leg: usize, number: u64, start: Instant) -> Result<Trace, Limit> {
        let Leg { origin, options, .. } = self.legs[leg].clone();
        let takeovers = origin.takeovers(options, number, self.taken_over);
        let (machine, status) = self.machine_at(leg, takeovers.first().copied().unwrap_or(number), start);
        if let Status::Limit(limit @ (Limit::Memory | Limit::Time | Limit::Interrupt)) = status {
            return Err(limit);
        }
        let mut trace = Trace::beside(machine, origin, &self.limits.clone().steps(u64::MAX));
        let Err(Shorter { last_step }) = trace.enter(&takeovers) else { return Ok(trace) };
        drop(trace);
        self.trace_from(leg, last_step, start)
    }
}

impl std::fmt::Debug for Reduction {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Reduction").field("current", &self.current).finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Example, Strategy};

    #[test]
    fn a_node_keeps_its_id_across_back_and_a_jump() {
        let program = Example::named("stream").unwrap().program();
        let (term, limits) = (program.term("new Zero().from()").unwrap(), Limits::default());
        for strategy in [Strategy::Lazy, Strategy::Strict, Strategy::Name, Strategy::Parallel] {
            let starts: &[u64] = if strategy.evaluation().is_some_and(|it| it.shares()) { &[0, 70_000] } else { &[0] };
            for &start in starts {
                let mut reduction = Reduction::new(&term, strategy, &limits).unwrap();
                let mut ids_at = |number| reduction.go_to(number).map(|()| reduction.current().ids.to_vec()).unwrap();
                let stepped = Vec::from_iter((start..start + 8).map(&mut ids_at));
                for step in [6, 2, 7, 0, 5] {
                    assert_eq!(ids_at(start + step), stepped[step as usize], "{strategy}, step {}", start + step);
                }
                assert!(stepped[7].iter().any(|id| stepped[6].contains(id)), "{strategy}: some node survives a step");
            }
        }
    }
}
