//! A [`Machine`] whose assignments are in place.
//!
//! The fast engine relies on an acyclic graph whose objects never change, so it holds nothing then. The reference machine takes
//! the steps instead, and this file gives it the fast engine's limits and counts.

use super::{Allowance, Machine, OutOfMemory, Pause, Shortage, Target, control::effort, replay};
use crate::{
    program::{Term, table::ClassTable},
    reference::{Evaluation, ReferenceMachine, Transition},
    rules::{Redex, Reducibility, Store},
    term::graph::{ALWAYS_OPENED, Graph, Head},
};

/// The reference machine's addresses have 32 bits, and this many bytes keep it well within them.
const CEILING: u64 = 15 << 29;

#[derive(Clone)]
pub(super) struct InPlace {
    pub(super) reference: ReferenceMachine,
    /// The limit of the last run.
    pub(super) memory: u64,
    /// Whether the term is a head normal form, if that is the target.
    has_reached_head: bool,
    /// Whether the run has found that no step is left.
    pub(super) has_finished: bool,
    pub(super) collections: u64,
    /// The most live nodes that a collection has found.
    pub(super) peak_live: u64,
}

impl InPlace {
    pub(super) fn new(term: &Term, target: Target, memory: u64) -> InPlace {
        let has_reached_head = target == Target::Head && term.is_head_normal_form();
        let (reference, peak_live) = (replay::loaded(term, Evaluation::Value), term.graph.len() as u64);
        InPlace { reference, memory, has_reached_head, has_finished: false, collections: 0, peak_live }
    }

    /// About `budget` nodes of the term.
    pub(super) fn read(&self, budget: usize) -> Graph {
        self.reference.heap.excerpt(self.reference.root(), budget)
    }

    pub(super) fn bytes(&self) -> u64 {
        (self.reference.heap.bytes + self.reference.stack_bytes()) as u64
    }

    pub(super) fn collect(&mut self) {
        self.reference.collect();
        self.peak_live = self.peak_live.max(self.reference.heap.population.live);
    }

    fn make_room(&mut self) -> Result<(), OutOfMemory> {
        let memory = self.memory.min(CEILING);
        if self.reference.is_collection_due(memory) {
            self.collect();
            self.collections += 1;
        }
        match self.reference.make_room(memory) {
            true => Ok(()),
            false => Err(OutOfMemory(if self.memory > CEILING { Shortage::Ceiling } else { Shortage::Limit })),
        }
    }

    /// Whether the step just taken has made the whole term a head normal form.
    fn has_made_head(&mut self) -> bool {
        let reference = &mut self.reference;
        let mut end = reference.focus();
        while reference.heap[end].head.has_receiver() {
            end = reference.heap.operand(end, 0);
        }
        match reference.heap[end].head {
            Head::Var(_) => reference.is_on_spine(),
            Head::New(_) | Head::Null => end == reference.root(),
            Head::Omega | Head::Elided | Head::Field(_) | Head::Assign(_) | Head::Invoke(_) | Head::Cast(_) => false,
        }
    }

    fn is_stuck(&mut self, table: &ClassTable) -> bool {
        self.reference.heap.reducibility(table, self.reference.focus()) == Reducibility::Stuck
    }
}

impl Machine {
    /// Takes the steps that are allowed, and stops with the focus on the next redex.
    pub(super) fn walk_in_place(&mut self, run: &mut InPlace, allowance: Allowance) -> Result<Pause, OutOfMemory> {
        let (has_breakpoints, is_profiled) = (!self.breakpoints.is_empty(), self.profile.is_some());
        while !run.has_reached_head {
            let Some(redex) = run.reference.find_redex() else {
                let excerpt = |run: &InPlace| run.reference.heap.excerpt(run.reference.focus(), ALWAYS_OPENED);
                self.stuck = run.is_stuck(&self.scope.table).then(|| self.term_of(excerpt(run)));
                run.has_finished = true;
                return Ok(Pause::Done);
            };
            if allowance.fuel(self) == 0 {
                return Ok(Pause::Fuel);
            } else if has_breakpoints && self.is_breakpoint(redex) {
                return Ok(Pause::Breakpoint);
            }
            run.make_room()?;
            let heap = &run.reference.heap;
            let (site, allocated, made) = (heap[run.reference.focus()].place, heap.allocated, heap.made);
            run.reference.make(Transition::Step(redex));
            let allocated = run.reference.heap.allocated - allocated;
            self.stats.count(redex.rule(), 1);
            self.stats.allocated += allocated;
            self.effort += effort::VISIT * (1 + run.reference.heap.made.wrapping_sub(made) as u64);
            if is_profiled {
                let method = redex.method(&self.scope.table).map(|method| method.id);
                self.profile.iter_mut().for_each(|profile| profile.count(site, method, allocated));
            }
            run.has_reached_head = self.options.target == Target::Head && run.has_made_head();
        }
        Ok(Pause::Head)
    }

    fn is_breakpoint(&self, redex: Redex) -> bool {
        redex.method(&self.scope.table).is_some_and(|method| self.breakpoints.contains(&method.id))
    }
}
