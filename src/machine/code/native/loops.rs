//! Loops within a trace tree, and the checks of fuel and room.
//!
//! When a path comes to the same frame again, the state is flushed down to a *version*: the markers on the stack, and the
//! top frame's operands in registers. Paths with the same version meet at one *head*. A `this.f` among those operands
//! stays virtual, and its object is passed instead, so a loop that walks a structure allocates nothing.
//!
//! The start of a trace tree and each head check once for all the paths up to the next. If the check fails the trace tree stops
//! early, and the portable engine takes the last few steps.

use super::{
    super::{Code, block::EntryPoint, meter},
    asm::{Asm, Is, Label, MachineRegisters, Value},
    context::Field,
    side_exits,
    state::{Id, Known, Marker, Node, Pushed, State},
};
use crate::machine::heap::word::{SELECTOR, THUNK};

#[derive(Clone, Copy, PartialEq)]
enum Passed {
    Node,
    /// The object of a `this.f` that has this header.
    Select(u32),
}

#[derive(Clone, PartialEq)]
pub(super) struct Version {
    /// The known frames under the top one, the last uppermost.
    under: Vec<Marker>,
    pub(super) frame: EntryPoint,
    operands: Vec<Passed>,
}

impl Version {
    /// Flushes `state`, whose top frame is `frame`, and gives its version and the values for that version's head.
    /// At most `depth` frames stay known under the top one.
    pub(super) fn reach(asm: &mut Asm, state: &mut State, frame: EntryPoint, depth: usize) -> (Version, Vec<Value>) {
        let operands: Vec<_> = state.pop().operands.iter().map(|&operand| state.resolve(operand)).collect();
        let select = |state: &State, operand: Id| match *state.node(operand) {
            Node::Virtual { header, ref operands } if (SELECTOR..THUNK).contains(&header) => {
                Some((header, operands[0]))
            }
            _ => None,
        };
        for (index, &operand) in operands.iter().enumerate() {
            let is_alone = !operands[..index].contains(&operand);
            state.address(asm, select(state, operand).filter(|_| is_alone).map_or(operand, |(_, object)| object));
        }
        let mut values = state.flush(asm).values().to_vec();
        // Whatever is virtual after all that has no other user.
        let pass = |&operand: &Id| {
            let (passed, node) = match select(state, operand) {
                Some((header, object)) => (Passed::Select(header), object),
                None => (Passed::Node, operand),
            };
            values.push(state.address(asm, node));
            passed
        };
        let operands = operands.iter().map(pass).collect();
        let under = state.frames[state.frames.len().saturating_sub(depth)..].iter().map(|frame| frame.marker).collect();
        (Version { under, frame, operands }, values)
    }

    /// The state at a head with these parameters.
    pub(super) fn state(&self, code: &Code, values: &[Value]) -> State {
        let mut state = State::new(MachineRegisters::from_values(values));
        for &marker in self.under.iter().rev() {
            state.assume_under(marker, if let Marker::Frame(entry) = marker { code.frames[&entry].size } else { 1 });
        }
        let receive = |(&passed, &value)| match passed {
            Passed::Node => state.real(value, Known::Nothing),
            Passed::Select(header) => {
                let object = state.real(value, Known::Object);
                state.make(header, vec![object])
            }
        };
        let operands = self.operands.iter().zip(&values[MachineRegisters::COUNT..]).map(receive).collect();
        state.frames.push(Pushed { marker: Marker::Frame(self.frame), operands });
        state
    }
}

/// What is checked from a label on. A path that has used none of the stack or the nursery skips those checks.
#[derive(Clone, Copy)]
pub(super) enum From {
    Stack,
    Nursery,
    Fuel,
}

/// A check, and the most that the paths after it need.
pub(super) struct Check {
    /// At a head, its version.
    pub(super) version: Option<Version>,
    /// By [`From`].
    labels: [Label; 3],
    pub(super) body: Label,
    steps: u32,
    uses_nursery: bool,
    pub(super) height: i32,
    /// Constants that must come to hold the fuel for all the steps, and one more.
    reserves: Vec<Value>,
}

impl Check {
    pub(super) fn new(asm: &mut Asm, version: Option<Version>) -> Self {
        let parameters = MachineRegisters::COUNT + version.as_ref().map_or(0, |version| version.operands.len());
        let (labels, body) = ([(); 3].map(|_| asm.label(parameters)), asm.label(0));
        Self { version, labels, body, steps: 0, uses_nursery: false, height: 0, reserves: Vec::new() }
    }

    pub(super) fn label(&self, from: From) -> Label {
        self.labels[from as usize]
    }

    /// The values that the body starts with.
    pub(super) fn parameters(&self, asm: &Asm) -> Vec<Value> {
        asm.parameters(self.label(From::Fuel))
    }

    /// Provides for a path that has ended in `state`, flushed.
    pub(super) fn cover(&mut self, state: &State) {
        self.steps = self.steps.max(state.unpaid.steps());
        self.uses_nursery |= state.has_used_nursery;
        self.height = self.height.max(state.top);
    }

    /// The same for a path that goes on to a head. If that head's check fails, it flushes its top frame.
    pub(super) fn cover_up_to(&mut self, state: &State, version: &Version) {
        self.cover(state);
        self.uses_nursery |= version.operands.iter().any(|&passed| passed != Passed::Node);
        self.height = self.height.max(state.top + version.operands.len() as i32 + 1);
    }

    /// Whether `meter` lacks the fuel for a step that the check has not provided for.
    pub(super) fn lacks_spare_step(&mut self, asm: &mut Asm, meter: Value) -> Value {
        let reserve = asm.constant(0);
        self.reserves.push(reserve);
        asm.compare(meter, Is::SignedLessThan, reserve)
    }

    /// Writes the check. If it fails, it jumps to `fail` with the same values.
    pub(super) fn finish(&self, asm: &mut Asm, fail: Label) {
        let values = asm.place(self.label(From::Stack));
        if self.height > 0 {
            let limit = asm.field(Field::STACK_LIMIT);
            let is_full = asm.compare(MachineRegisters::from_values(&values).sp, Is::UnsignedGreaterThan, limit);
            asm.branch(is_full, fail, &values);
        }
        asm.jump(self.label(From::Nursery), &values);

        let values = asm.place(self.label(From::Nursery));
        if self.uses_nursery {
            let is_full = side_exits::is_heap_full(asm, MachineRegisters::from_values(&values).hp);
            asm.branch(is_full, fail, &values);
        }
        asm.jump(self.label(From::Fuel), &values);

        let values = asm.place(self.label(From::Fuel));
        if self.steps > 0 {
            let is_empty = side_exits::lacks_fuel(asm, MachineRegisters::from_values(&values).meter, self.steps);
            asm.branch(is_empty, fail, &values);
        }
        asm.jump(self.body, &[]);
        self.reserves.iter().for_each(|&reserve| asm.amend(reserve, meter::with_fuel(u64::from(self.steps) + 1)));
    }
}
