//! Steps and allocation by method. A machine that keeps a profile takes every step by the plain rules, so compiled
//! code has no counters to pay for.

use hashbrown::HashMap;

use crate::{
    program::table::{ClassTable, MethodId},
    syntax::source::Span,
};

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Cost {
    /// The `invoke` steps that ran the method.
    pub(crate) calls: u64,
    /// Those, and the other steps whose redex is written in its body.
    pub(crate) steps: u64,
    pub(crate) allocated: u64,
}

#[derive(Default)]
pub(crate) struct Profile {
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

    /// The costs, the greatest first. `None` stands for the main expression, which starts with `loaded` nodes.
    pub(crate) fn by_method(&self, table: &ClassTable, loaded: u64) -> Vec<(Option<MethodId>, Cost)> {
        let mut costs: HashMap<_, _> = self.calls.iter().map(|(&method, &cost)| (Some(method), cost)).collect();
        costs.insert(None, Cost { allocated: loaded, ..Cost::default() });
        for (&site, cost) in &self.sites {
            let total = costs.entry(table.method_at(site).map(|method| method.id)).or_default();
            total.steps += cost.steps;
            total.allocated += cost.allocated;
        }
        let mut costs = Vec::from_iter(costs);
        costs.sort_by_key(|&(method, cost)| (std::cmp::Reverse((cost.steps, cost.allocated)), method));
        costs
    }
}
