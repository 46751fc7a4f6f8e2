//! Steps and allocation by method. A machine that keeps a profile takes every step by the plain rules, so compiled
//! code has no counters to pay for.

use hashbrown::HashMap;

use crate::{
    program::{Scope, table::MethodId},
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
pub(super) struct Profile {
    calls: HashMap<MethodId, Cost>,
    sites: HashMap<Span, Cost>,
}

impl Profile {
    /// Counts a step at `site`, which ran `method` if it was a call.
    pub(super) fn count(&mut self, site: Span, method: Option<MethodId>, allocated: u64) {
        let cost = match method {
            Some(method) => self.calls.entry(method).or_default(),
            None => self.sites.entry(site).or_default(),
        };
        cost.calls += u64::from(method.is_some());
        cost.steps += 1;
        cost.allocated += allocated;
    }

    /// The costs, the greatest first. Of all that was `allocated`, what no step made is the main expression.
    pub(super) fn by_method(&self, scope: &Scope, allocated: u64) -> Vec<Cost> {
        let table = &scope.table;
        let made: u64 = self.calls.values().chain(self.sites.values()).map(|cost| cost.allocated).sum();
        let mut costs: HashMap<_, _> = self.calls.iter().map(|(&method, cost)| (Some(method), cost.clone())).collect();
        costs.insert(None, Cost { allocated: allocated - made, ..Cost::default() });
        for (&site, cost) in &self.sites {
            let total = costs.entry(table.method_at(site).map(|method| method.id)).or_default();
            total.steps += cost.steps;
            total.allocated += cost.allocated;
        }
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
