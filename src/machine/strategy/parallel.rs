//! `parallel`: rounds of the redexes that some path reaches without passing another redex.

use hashbrown::{HashMap, HashSet};

use crate::machine::{Machine, heap::word::Ref};

#[derive(Default, Clone)]
pub(crate) struct Parallel {
    /// What is left of this round, last first.
    round: Vec<Ref>,
    /// Whether a step of this round has been taken.
    begun: bool,
    /// Paths on which each node has just one operand that is not normal, by their first node. Only the end of such a
    /// path can change, so a round costs what it contracts and not the depth at which it does so.
    chains: HashMap<Ref, Vec<Ref>>,
}

enum Task {
    Visit(Ref),
    /// The node's operands have been visited, and may all have turned out normal.
    Finish(Ref),
}

impl Parallel {
    pub(super) fn next(&mut self, machine: &mut Machine) -> Option<Ref> {
        if self.round.is_empty() {
            self.gather(machine);
        }
        self.round.last().copied()
    }

    /// Says whether this step began a round.
    pub(super) fn contracted(&mut self) -> bool {
        self.round.pop();
        !std::mem::replace(&mut self.begun, true)
    }

    fn gather(&mut self, machine: &mut Machine) {
        let (mut known, mut seen) = (std::mem::take(&mut self.chains), HashSet::new());
        let mut tasks = vec![Task::Visit(machine.focus)];
        while let Some(task) = tasks.pop() {
            match task {
                Task::Finish(node) if active_operands(machine, node).is_empty() => machine.heap.mark_normal(node),
                Task::Visit(first) if !machine.heap.is_normal(first) && !seen.contains(&first) => {
                    let mut chain = known.remove(&first).unwrap_or_else(|| vec![first]);
                    self.extend(machine, &mut chain, &mut seen, &mut tasks);
                    seen.insert(first);
                    if chain.len() > 1 {
                        self.chains.insert(first, chain);
                    }
                }
                _ => {}
            }
        }
        self.round.reverse();
        self.begun = false;
    }

    /// Follows a chain to its redex or its fork.
    fn extend(&mut self, machine: &mut Machine, chain: &mut Vec<Ref>, seen: &mut HashSet<Ref>, tasks: &mut Vec<Task>) {
        while let Some(&node) = chain.last() {
            if machine.heap.is_indirection(node) || machine.heap.is_normal(node) {
                chain.pop();
                continue;
            }
            if machine.activity(node).rule().is_some() {
                self.round.extend(seen.insert(node).then_some(node));
                return;
            }
            match active_operands(machine, node)[..] {
                [] => machine.heap.mark_normal(node),
                _ if !seen.insert(node) => return,
                [only] => chain.push(only),
                ref several => {
                    tasks.push(Task::Finish(node));
                    return tasks.extend(several.iter().rev().map(|&operand| Task::Visit(operand)));
                }
            }
        }
    }

    pub(super) fn forward(&mut self, forward: &mut dyn FnMut(Ref) -> Ref) {
        self.round.iter_mut().for_each(|redex| *redex = forward(*redex));
        self.chains.clear();
    }
}

fn active_operands(machine: &mut Machine, node: Ref) -> Vec<Ref> {
    let heap = &mut machine.heap;
    let mut operands: Vec<_> = (0..heap.operands(node).len()).map(|index| heap.operand(node, index)).collect();
    operands.retain(|&operand| !heap.is_normal(operand));
    operands.dedup();
    operands
}
