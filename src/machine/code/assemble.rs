//! From a block to the portable engine's ops: its values get slots of the stack.

use super::{
    block::{Block, Instruction, Value, Word},
    op::{Op, Opcode, Slot},
};

/// A block's ops. Each `Mark` holds the position of its marker in the block's stack.
pub(super) struct Assembled {
    pub(super) ops: Vec<Op>,
    pub(super) head: Slot,
    /// The number of slots that it touches.
    pub(super) height: usize,
}

fn reads(instruction: &Instruction) -> &[Value] {
    match instruction {
        Instruction::Alloc { operands, .. } => operands,
        Instruction::Project { object, .. } => std::slice::from_ref(object),
        Instruction::Replace { .. } => unreachable!("an assignment is an op of its own"),
    }
}

/// If the block pushes a `frame`, the op of the innermost follows, and its marker is left unwritten.
pub(super) fn assemble(block: &Block, frame: Option<Opcode>) -> Assembled {
    let stack = &block.stack[..block.stack.len() - usize::from(frame.is_some())];
    // Nothing else uses the focus, so it can be made last, by the way out.
    let last = block.focus.0.checked_sub(block.inputs).map(|at| &block.instructions[at]);
    let others: Vec<_> =
        (block.inputs..).map(Value).zip(&block.instructions).filter(|&(result, _)| result != block.focus).collect();
    let mut slots = Slots::new(block, stack);
    others.iter().for_each(|(_, instruction)| slots.will_read(reads(instruction)));
    let exit = slots.offset(stack.len());
    let (head, field) = match last {
        None => (Some(block.focus), None),
        Some(Instruction::Project { object, slot }) => (Some(*object), Some(*slot as u32)),
        Some(instruction) => {
            slots.will_read(reads(instruction));
            (None, None)
        }
    };
    let head = head.map_or(0, |input| slots.offset(input.0));
    for (result, instruction) in others {
        slots.compute(instruction, Some(result));
    }
    if let Some(instruction @ Instruction::Alloc { header, operands }) = last {
        if let (None, Some(&kind)) = (frame, [Opcode::Return0, Opcode::Return1, Opcode::Return2].get(operands.len())) {
            let from = slots.read(operands);
            slots.ops.push(Op::new(kind, exit, *header, &from));
            return slots.finish(head);
        }
        let made = slots.compute(instruction, None);
        slots.ops.push(Op::new(Opcode::Load, 0, 0, &[made]));
    }
    slots.settle();
    match (frame, field) {
        (Some(Opcode::Call), Some(field)) => slots.ops.push(Op::new(Opcode::GoFieldCall, exit, field, &[])),
        (Some(Opcode::Call), None) => slots.ops.push(Op::new(Opcode::GoCall, exit, 0, &[])),
        (Some(Opcode::Field), None) => slots.ops.push(Op::new(Opcode::GoField, exit, 0, &[])),
        _ => {
            slots.ops.extend(field.map(|field| Op::new(Opcode::LoadField, 0, field, &[])));
            slots.ops.push(Op::new(if frame.is_some() { Opcode::Go } else { Opcode::Enter }, exit, 0, &[]));
        }
    }
    slots.finish(head)
}

/// Which value is in which slot, as the ops so far leave them.
struct Slots<'a> {
    inputs: usize,
    /// What the slots must hold in the end.
    stack: &'a [Word],
    holds: Vec<Option<Value>>,
    /// For each value, how many instructions and stack words still need it.
    uses: Vec<usize>,
    ops: Vec<Op>,
}

impl<'a> Slots<'a> {
    fn new(block: &Block, stack: &'a [Word]) -> Self {
        let mut holds: Vec<_> = (0..block.inputs).map(|input| Some(Value(input))).collect();
        holds.resize(block.inputs.max(stack.len()), None);
        let uses = vec![0; block.inputs + block.instructions.len()];
        let mut slots = Self { inputs: block.inputs, stack, holds, uses, ops: Vec::new() };
        for word in stack {
            if let &Word::Value(value) = word {
                slots.will_read(&[value]);
            }
        }
        slots
    }

    fn will_read(&mut self, values: &[Value]) {
        values.iter().for_each(|value| self.uses[value.0] += 1);
    }

    fn offset(&self, position: usize) -> Slot {
        position as Slot + 1 - self.inputs as Slot
    }

    fn position(&self, value: Value) -> usize {
        // A slot where the value is meant to end up is never taken from it.
        let at = |position: &usize| self.holds[*position] == Some(value);
        let mut positions = (0..self.holds.len()).filter(at);
        positions
            .clone()
            .find(|&p| self.is_final(p))
            .or(positions.next_back())
            .expect("a value is kept while it has uses")
    }

    fn is_final(&self, position: usize) -> bool {
        self.holds[position].is_some_and(|value| self.stack.get(position) == Some(&Word::Value(value)))
    }

    fn is_free(&self, position: usize) -> bool {
        let spare = |value: Value| self.uses[value.0] == 0 || self.position(value) != position;
        !self.is_final(position) && self.holds[position].is_none_or(spare)
    }

    fn read(&mut self, values: &[Value]) -> Vec<Slot> {
        let slots = values.iter().map(|&value| self.offset(self.position(value))).collect();
        values.iter().for_each(|value| self.uses[value.0] -= 1);
        slots
    }

    fn scratch(&mut self) -> usize {
        (self.stack.len()..self.holds.len()).find(|&position| self.is_free(position)).unwrap_or_else(|| {
            self.holds.push(None);
            self.holds.len() - 1
        })
    }

    /// Puts the result straight where it must end up, if that slot is free by now.
    fn compute(&mut self, instruction: &Instruction, result: Option<Value>) -> Slot {
        let from = self.read(reads(instruction));
        let wanted = self.stack.iter().position(|&word| Some(word) == result.map(Word::Value));
        let position = wanted.filter(|&position| self.is_free(position)).unwrap_or_else(|| self.scratch());
        self.holds[position] = result;
        let to = self.offset(position);
        match *instruction {
            Instruction::Project { slot, .. } => self.ops.push(Op::new(Opcode::Project, to, slot as u32, &from)),
            Instruction::Replace { .. } => unreachable!("an assignment is an op of its own"),
            Instruction::Alloc { header, .. } => {
                match [Opcode::Alloc0, Opcode::Alloc1, Opcode::Alloc2, Opcode::Alloc3, Opcode::Alloc4].get(from.len()) {
                    Some(&kind) => self.ops.push(Op::new(kind, to, header, &from)),
                    None => {
                        self.ops.push(Op::new(Opcode::Begin, 0, header, &[]));
                        self.ops.extend(from.iter().map(|&slot| Op::new(Opcode::Append, 0, 0, &[slot])));
                        self.ops.push(Op::new(Opcode::Finish, to, 1 + from.len() as u32, &[]));
                    }
                }
            }
        }
        to
    }

    /// Moves every value to its place, then writes the markers.
    fn settle(&mut self) {
        let stack = self.stack;
        loop {
            let wanted =
                |position: usize| if let Word::Value(value) = stack[position] { Some((position, value)) } else { None };
            let unsettled: Vec<_> = (0..stack.len()).filter(|&p| !self.is_final(p)).filter_map(wanted).collect();
            let Some(&(blocked, _)) = unsettled.first() else { break };
            let (position, value) =
                unsettled.into_iter().find(|&(position, _)| self.is_free(position)).unwrap_or_else(|| {
                    // The moves form a cycle; one value steps aside.
                    (self.scratch(), self.holds[blocked].expect("a slot that is not free holds a value"))
                });
            self.ops.push(Op::new(Opcode::Move, self.offset(position), 0, &[self.offset(self.position(value))]));
            self.holds[position] = Some(value);
        }
        for (position, &word) in stack.iter().enumerate() {
            if let Word::Marker(_) = word {
                self.ops.push(Op::new(Opcode::Mark, self.offset(position), position as u32, &[]));
            }
        }
    }

    fn finish(self, head: Slot) -> Assembled {
        Assembled { ops: fuse(self.ops), head, height: self.holds.len() + 1 }
    }
}

/// Joins the commonest pairs of ops, since a dispatch costs more than most of them do.
fn fuse(ops: Vec<Op>) -> Vec<Op> {
    let mut fused = Vec::<Op>::new();
    for op in ops {
        match fused.last_mut().map(|last| (last.kind, op.kind, last)) {
            Some((Opcode::Move, Opcode::Move, last)) => {
                *last = Op::new(Opcode::Move2, last.to, 0, &[last.from[0], op.from[0], op.to]);
                continue;
            }
            Some((Opcode::Alloc1, Opcode::GoCall, last)) => last.kind = Opcode::Alloc1GoCall,
            Some((Opcode::Mark, Opcode::GoField, last)) => last.kind = Opcode::MarkGoField,
            _ => {}
        }
        fused.push(op);
    }
    fused
}
