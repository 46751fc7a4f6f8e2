//! `lazy`, `name` and `strict`: a walk over the graph with the machine's stack, which starts compiled code where it can.
//!
//! The walk goes *down* into the focus until it has a value, then *up* through the frame on top. It can stop at any
//! point, since going down from the focus always finds the same place again.

use super::Spine;
use crate::{
    machine::{
        Allowance, Machine, Pause, Target, breakpoints, coverage, effort,
        heap::{
            OutOfMemory, RedexAt,
            word::{ACCESS, BOTTOM, NEUTRAL, NORMAL, OPERAND, OWNED, RECEIVER, Ref, WALKER, awaited},
        },
        plain,
        readback::deopt,
    },
    rules::Reducibility,
};

/// Walks until the machine has used up its allowance and faces another step, or is done.
pub(in crate::machine) fn walk(machine: &mut Machine, allowance: Allowance) -> Result<Pause, OutOfMemory> {
    // Set once the engine has declined to move; the walker then takes the next step itself.
    let mut declined = false;
    loop {
        machine.make_room()?;
        machine.focus = machine.heap.follow(machine.focus);
        let (node, header) = (machine.focus, machine.heap.header(machine.focus));
        let strict = machine.code.is_strict();
        let marker = machine.heap.stack.marker();
        // `word.rs` orders kinds and markers so that each of these is one comparison.
        let is_thunk = header < ACCESS;
        let is_head_form = header >= NEUTRAL;
        let is_frame_compiled = marker < WALKER;
        let is_value = if strict { !is_thunk && header & NORMAL != 0 } else { is_head_form };
        // What must move next is the top frame if the focus is a value, and otherwise the focus itself.
        let is_compiled = if is_value { is_frame_compiled } else { is_thunk };
        machine.effort += effort::VISIT;
        let fuel = allowance.fuel(machine);

        if is_compiled && machine.compiles && !declined && fuel > 0 {
            let (top, steps) = (machine.heap.stack.top, machine.stats.steps);
            machine.run_compiled(fuel);
            let has_moved = machine.focus != node || machine.heap.stack.top != top || machine.stats.steps != steps;
            declined = !has_moved && !machine.heap.needs_room();
        } else if is_compiled {
            // Compiled code cannot go on, so this one frame or thunk is deoptimised.
            machine.focus = if is_value { deopt::pop_compiled(machine, marker) } else { deopt::expand(machine, node) };
        } else if machine.heap.is_probe(node) {
            machine.focus = coverage::hit(machine, node);
        } else if !is_value {
            descend(machine, node, if strict { OPERAND } else { RECEIVER });
        } else if marker != RECEIVER && header & NORMAL == 0 && !machine.stops_at_value {
            if marker == BOTTOM
                && machine.options.target == Target::Head
                && Spine::new(node).is_head_normal(&mut machine.heap)
            {
                return Ok(Pause::Head);
            }
            descend(machine, node, OPERAND);
        } else if marker == BOTTOM {
            return Ok(Pause::Done);
        } else if let Some(redex) = ascend(machine, marker) {
            if machine.has_reached_head() {
                return Ok(Pause::Head);
            } else if fuel == 0 {
                return Ok(Pause::Fuel);
            } else if breakpoints::is_breakpoint(machine, redex.redex) {
                return Ok(Pause::Breakpoint);
            }
            // The spine is watched as plain nodes.
            let compile =
                machine.compiles && !machine.external.spine.as_ref().is_some_and(|spine| spine.ends_at(machine.focus));
            machine.focus = plain::contract(machine, redex, compile);
            declined = false;
        } else if strict && machine.stuck.is_some() {
            return Ok(Pause::Done);
        }
    }
}

fn descend(machine: &mut Machine, node: Ref, marker: u32) {
    machine.heap.stack.push(node, marker);
    machine.focus = machine.heap.operand(node, awaited(marker));
}

/// Hands the value in focus to the node that waits for it. Gives that node if it is the next redex.
fn ascend(machine: &mut Machine, marker: u32) -> Option<RedexAt> {
    let (waiting, node) = (machine.heap.stack.node(), pop_walker(machine, marker));
    machine.focus = node;
    if marker != RECEIVER && awaited(marker) + 1 < machine.heap.operands(node).len() {
        descend(machine, node, (marker + 1) | if node == waiting { 0 } else { OWNED });
        return None;
    }
    let redex = machine.redex(node);
    match redex {
        Some(_) => {}
        None if marker == RECEIVER => machine.heap.set_header(node, machine.heap.header(node) - ACCESS + NEUTRAL),
        None => {
            // A node that the walk has normalised is part of the result.
            if machine.stuck.is_none() && machine.reducibility(node) == Reducibility::Stuck {
                machine.stuck = Some(machine.excerpt(node));
            }
            machine.heap.mark_normal(node);
        }
    }
    redex
}

/// Pops one of the walker's frames, and gives its node with the focus as the operand that it waited for.
pub(in crate::machine) fn pop_walker(machine: &mut Machine, marker: u32) -> Ref {
    let (index, node) = (awaited(marker), machine.heap.stack.pop());
    if machine.shares() || machine.heap.operand(node, index) == machine.focus {
        return node;
    } else if marker & OWNED != 0 {
        machine.heap.set_operand(node, index, machine.focus);
        return node;
    }
    // Only this occurrence has changed. The one copy then takes its other operands' results too, however many there are.
    machine.effort += machine.heap.operands(node).len() as u64;
    plain::copy_with(&mut machine.heap, &mut machine.bases, node, index, machine.focus)
}
