//! `lazy`, `name` and `strict`: a walk over the graph with the machine's stack, which starts compiled code where it can.
//!
//! The walk goes *down* into the focus until it has a value, then *up* through the frame on top. It can stop at any
//! point, since going down from the focus always finds the same place again.

use crate::{
    machine::{
        Machine, Pause, Strategy, Target,
        code::engine,
        heap::{
            OutOfMemory,
            word::{ACCESS, BOTTOM, NEUTRAL, NORMAL, OPERAND, RECEIVER, Ref, WALKER},
        },
        strategy::Spine,
    },
    term::rule::{Activity, Rule},
};

impl Machine {
    /// Walks until the machine has taken `until` steps in all and faces another, or is done.
    pub(in crate::machine) fn walk(&mut self, until: u64) -> Result<Pause, OutOfMemory> {
        // Set once the engine has declined to move; the walker then takes the next step itself.
        let mut declined = false;
        loop {
            self.make_room()?;
            self.focus = self.heap.follow(self.focus);
            let (node, header) = (self.focus, self.heap.header(self.focus));
            let strict = self.options.strategy == Strategy::Strict;
            let is_value = if strict { header >= ACCESS && header & NORMAL != 0 } else { header >= NEUTRAL };
            let marker = self.heap.stack.marker();
            let is_compiled = if is_value { marker < WALKER } else { header < ACCESS };
            let fuel = until.saturating_sub(self.stats.steps);

            if is_compiled && self.compiles && !declined && fuel > 0 {
                let share = self.shares();
                let before = (node, self.heap.stack.top, self.stats.steps);
                self.focus = engine::run(&mut self.code, &mut self.heap, share, node, fuel, &mut self.stats);
                declined = before == (self.focus, self.heap.stack.top, self.stats.steps) && !self.heap.needs_room();
            } else if is_compiled {
                self.focus = if is_value { self.pop_compiled(marker) } else { self.expand(node) };
            } else if !is_value {
                self.descend(node, if strict { OPERAND } else { RECEIVER });
            } else if marker != RECEIVER && header & NORMAL == 0 && !self.stops_at_value {
                if marker == BOTTOM
                    && self.options.target == Target::Head
                    && Spine::new(node).is_head_normal(&mut self.heap)
                {
                    return Ok(Pause::Head);
                }
                self.descend(node, OPERAND);
            } else if marker == BOTTOM {
                return Ok(Pause::Done);
            } else if let Some(rule) = self.ascend(marker) {
                if self.has_reached_head() {
                    return Ok(Pause::Head);
                } else if fuel == 0 {
                    return Ok(Pause::Fuel);
                } else if self.is_breakpoint(self.focus) {
                    return Ok(Pause::Breakpoint);
                }
                // The spine is watched as plain nodes.
                let compile =
                    self.compiles && !self.outside.spine.as_ref().is_some_and(|spine| spine.ends_at(self.focus));
                self.focus = self.contract(self.focus, rule, compile);
                declined = false;
            } else if strict && self.stuck.is_some() {
                return Ok(Pause::Done);
            }
        }
    }

    fn descend(&mut self, node: Ref, marker: u32) {
        self.heap.stack.push(node, marker);
        self.focus = self.heap.operand(node, marker.saturating_sub(OPERAND) as usize);
    }

    /// Hands the value in focus to the node that waits for it. Gives the rule if that node is the next redex.
    fn ascend(&mut self, marker: u32) -> Option<Rule> {
        let (index, node) = (marker.saturating_sub(OPERAND) as usize, self.pop_walker(marker));
        self.focus = node;
        if marker != RECEIVER && index + 1 < self.heap.operands(node).len() {
            self.descend(node, marker + 1);
            return None;
        }
        match self.activity(node) {
            Activity::Redex(rule) => return Some(rule),
            _ if marker == RECEIVER => self.heap.set_header(node, self.heap.header(node) - ACCESS + NEUTRAL),
            activity => {
                // A node that the walk has normalised is part of the result.
                if activity == Activity::Stuck && self.stuck.is_none() {
                    self.stuck = Some(self.excerpt(node));
                }
                self.heap.mark_normal(node);
            }
        }
        None
    }

    /// Pops one of the walker's frames, and gives its node with the focus as the operand that it waited for.
    pub(in crate::machine) fn pop_walker(&mut self, marker: u32) -> Ref {
        let (index, node) = (marker.saturating_sub(OPERAND) as usize, self.heap.stack.pop());
        if self.shares() || self.heap.operand(node, index) == self.focus {
            return node;
        }
        // Only this occurrence has changed.
        let copy = self.copy_with(node, index, self.focus);
        if let Some(identities) = &mut self.outside.identities {
            identities.copied(node, copy);
        }
        copy
    }
}
