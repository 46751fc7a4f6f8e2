//! Steps and allocation by method.
//!
//! The plain rules count each step as they take it. The engine only counts how often each block runs, and the blocks'
//! costs are added up at the end.

use hashbrown::HashMap;

use crate::machine::{
    Machine,
    code::{
        Watch,
        block::{self, EntryPoint},
    },
    heap::word,
};
use crate::{
    program::table::MethodId,
    syntax::source::{Place, Span},
};

/// What one method has cost a run, from [`Machine::profile`](crate::Machine::profile).
///
/// An `invoke` counts for the method that runs, and any other step for the method in which its redex is written.
///
/// ```
/// # use pfj_machine::*;
/// let mut machine = Machine::new(&Example::named("peano").unwrap().program().mains()[0], Options::default().profile(true));
/// machine.run(&Limits::default());
/// let dearest = &machine.profile().unwrap()[0];
/// assert_eq!((dearest.method.as_deref(), dearest.calls, dearest.steps), (Some("Succ.add"), 6, 12));
/// ```
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cost {
    /// The method, as `Succ.add`. `None` stands for the main expression.
    pub method: Option<String>,
    /// Where the method is declared.
    pub place: Option<Place>,
    /// The `invoke` steps that ran the method.
    pub calls: u64,
    /// Those, and the other steps whose redex is written in its body.
    pub steps: u64,
    /// The nodes that those steps made. The main expression also has the nodes that it starts with.
    pub allocated: u64,
}

#[derive(Default, Clone)]
pub(in crate::machine) struct Profile {
    calls: HashMap<MethodId, Cost>,
    sites: HashMap<Span, Cost>,
    /// How often each block has run, by its entry.
    blocks: Vec<u64>,
    /// How often each `this.f` has been read, by its shape.
    selects: Vec<u64>,
}

impl Watch for Profile {
    fn ran(&mut self, entry: EntryPoint) {
        tally(&mut self.blocks, entry.0 as usize);
    }

    fn selected(&mut self, header: u32) {
        tally(&mut self.selects, word::shape(header));
    }
}

fn tally(counts: &mut Vec<u64>, index: usize) {
    if index >= counts.len() {
        counts.resize(index + 1, 0);
    }
    counts[index] += 1;
}

/// Each index that has been counted, and its count.
fn tallied(counts: &[u64]) -> impl Iterator<Item = (u32, u64)> {
    (0..).zip(counts.iter().copied()).filter(|&(_, count)| count > 0)
}

impl Profile {
    /// Counts a step at `site`, which ran `method` if it was a call.
    pub(in crate::machine) fn count(&mut self, site: Span, method: Option<MethodId>, allocated: u64) {
        let cost = match method {
            Some(method) => self.calls.entry(method).or_default(),
            None => self.sites.entry(site).or_default(),
        };
        cost.calls += u64::from(method.is_some());
        cost.steps += 1;
        cost.allocated += allocated;
    }

    /// The costs, the greatest first. Of all that was allocated, what no step made is the main expression.
    pub(in crate::machine) fn by_method(&self, machine: &Machine) -> Vec<Cost> {
        let (scope, table) = (&machine.scope, &machine.scope.table);
        let mut costs: HashMap<_, _> = self.calls.iter().map(|(&method, cost)| (Some(method), cost.clone())).collect();
        for (&site, cost) in &self.sites {
            let total = costs.entry(table.method_at(site).map(|method| method.id)).or_default();
            total.steps += cost.steps;
            total.allocated += cost.allocated;
        }
        let blocks = tallied(&self.blocks).map(|(entry, runs)| (machine.code.cost(EntryPoint(entry)), runs));
        let selects = tallied(&self.selects).filter_map(|(shape, runs)| {
            Some(((machine.heap.shapes.get(shape).thunk?.method, block::BlockCost::FIELD), runs))
        });
        for ((method, cost), runs) in blocks.chain(selects) {
            let total = costs.entry(Some(method)).or_default();
            total.calls += runs * u64::from(cost.invokes);
            total.steps += runs * u64::from(cost.steps());
            total.allocated += runs * u64::from(cost.nodes);
        }
        let made: u64 = costs.values().map(|cost| cost.allocated).sum();
        costs.entry(None).or_default().allocated += machine.stats.allocated - made;
        let mut costs = Vec::from_iter(costs);
        costs.sort_by_key(|(method, cost)| (std::cmp::Reverse((cost.steps, cost.allocated)), *method));
        let named = |(id, cost): (Option<MethodId>, Cost)| {
            let method = id.map(|id| table.method_by_id(id));
            let place = method.and_then(|method| scope.sources.place(method.name_span));
            Cost { method: method.map(|method| table.method_name(method)), place, ..cost }
        };
        costs.into_iter().map(named).collect()
    }
}
