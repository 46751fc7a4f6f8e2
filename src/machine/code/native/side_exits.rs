//! The side exits of a trace tree.
//!
//! Between trees the machine is just as it would be stopped: frames on the stack, and a focus. So a tree finds the next one
//! through a table, by the top marker, the thunk's shape or the receiver's class. Where there is no code yet, the table
//! leads back to Rust.

use super::{
    super::{
        block::{BlockCost, EntryPoint},
        copied_bits, meter,
    },
    asm::{Asm, Is, Label, MachineRegisters, Value},
    context::Field,
    stubs::Stubs,
};
use crate::{
    machine::heap::{
        BLOCK_WORDS,
        word::{self, OBJECT, SELECTOR, SELECTOR_SLOTS, SHAPES, TAGGED, THUNK, UPDATE},
    },
    reference::Evaluation,
};

/// Where to go, by what is known of the focus.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum SideExit {
    /// Back to Rust.
    Stop,
    /// It is a value.
    Give,
    /// It is most likely a thunk.
    Force,
    /// It could be anything.
    Enter,
    /// The top frame is a call, which has this table of methods.
    Call { table: usize },
    /// The top frame is an assignment to this field.
    Assign { slot: usize },
    /// The top frame is this one.
    Frame(EntryPoint),
}

/// The code of a trace tree's side exits. Each kind is written once.
pub(super) struct SideExits {
    stubs: Stubs,
    evaluation: Evaluation,
    /// By [`Routine`].
    labels: [Option<Label>; Routine::ALL.len()],
}

/// The pieces of code that side exits share, in the order in which they are written. Each jumps only to those after it.
#[derive(Clone, Copy)]
enum Routine {
    Frame,
    Call,
    Assign,
    Enter,
    Force,
    Give,
    EnterStub,
    Stop,
}

impl Routine {
    const ALL: [Routine; 8] = [
        Routine::Frame,
        Routine::Call,
        Routine::Assign,
        Routine::Enter,
        Routine::Force,
        Routine::Give,
        Routine::EnterStub,
        Routine::Stop,
    ];
}

impl SideExits {
    pub(super) fn new(stubs: Stubs, evaluation: Evaluation) -> Self {
        Self { stubs, evaluation, labels: Default::default() }
    }

    fn label(&mut self, asm: &mut Asm, kind: Routine) -> Label {
        *self.labels[kind as usize].get_or_insert_with(|| match kind {
            Routine::Frame | Routine::Call | Routine::Assign => asm.label(MachineRegisters::COUNT + 1),
            Routine::Stop => asm.cold_label(MachineRegisters::COUNT),
            _ => asm.label(MachineRegisters::COUNT),
        })
    }

    pub(super) fn stop(&mut self, asm: &mut Asm) -> Label {
        self.label(asm, Routine::Stop)
    }

    pub(super) fn go(&mut self, asm: &mut Asm, exit: SideExit, registers: MachineRegisters) {
        let (kind, extra) = match exit {
            SideExit::Stop => (Routine::Stop, None),
            SideExit::Give => (Routine::Give, None),
            SideExit::Force => (Routine::Force, None),
            SideExit::Enter => (Routine::Enter, None),
            SideExit::Call { table } => (Routine::Call, Some(table)),
            SideExit::Assign { slot } => (Routine::Assign, Some(slot)),
            SideExit::Frame(entry) => (Routine::Frame, Some(entry.index())),
        };
        let extra = extra.map(|extra| asm.constant(extra as i64));
        let label = self.label(asm, kind);
        asm.jump(label, &Vec::from_iter(registers.values().into_iter().chain(extra)));
    }

    fn go_if(&mut self, asm: &mut Asm, condition: Value, kind: Routine, registers: MachineRegisters) {
        let label = self.label(asm, kind);
        asm.branch(condition, label, &registers.values());
    }

    /// The header of the focus. If that is no object, the trace tree is left to force it.
    fn object_header(&mut self, asm: &mut Asm, registers: MachineRegisters) -> Value {
        let header = asm.word(registers.focus, 0);
        let is_no_object = asm.test(header, Is::UnsignedLessThan, OBJECT);
        self.go_if(asm, is_no_object, Routine::Force, registers);
        header
    }

    /// Runs `Block::assign` for the frame on top, on an object of any class. It checks for its own fuel and room.
    fn assign(&mut self, asm: &mut Asm, slot: Value, registers: MachineRegisters) -> MachineRegisters {
        let (MachineRegisters { hp, sp, meter, focus }, header) = (registers, self.object_header(asm, registers));
        let class = asm.mask(header, SHAPES - 1);
        let size = asm.size_of_shape(class);
        let end = asm.sum(hp, size);
        for lacks in [is_heap_full(asm, end), lacks_fuel(asm, meter, 1)] {
            self.go_if(asm, lacks, Routine::Stop, registers);
        }
        let copy = asm.label(2);
        asm.jump(copy, &[focus, hp]);
        let places = asm.place(copy);
        let word = asm.word(places[0], 0);
        asm.set_words(places[1], 0, &[word.into()]);
        let next = [asm.add(places[0], 1), asm.add(places[1], 1)];
        let goes_on = asm.compare(next[1], Is::UnsignedLessThan, end);
        asm.branch(goes_on, copy, &next);

        let (header, before, value) =
            (asm.mask(header, copied_bits(self.evaluation)), asm.sum(hp, slot), asm.slot(sp, -2));
        asm.set_words(hp, 0, &[header.into()]);
        asm.set_words(before, 1, &[value.into()]);
        MachineRegisters { hp: end, sp: asm.add(sp, -8), meter: pay(asm, meter, BlockCost::ASSIGN), focus: hp }
    }

    /// Writes the side exits that have been used.
    pub(super) fn finish(mut self, asm: &mut Asm) {
        for kind in Routine::ALL {
            let Some(label) = self.labels[kind as usize] else { continue };
            let values = asm.place(label);
            let mut registers = MachineRegisters::from_values(&values);
            let next = match kind {
                Routine::Frame => asm.look_up(Field::ENTRIES, values[MachineRegisters::COUNT]),
                Routine::Call => {
                    let header = self.object_header(asm, registers);
                    let class = asm.mask(header, SHAPES - 1);
                    asm.look_up_class(values[MachineRegisters::COUNT], class)
                }
                Routine::Assign => {
                    let assigned = self.assign(asm, values[MachineRegisters::COUNT], registers);
                    self.go(asm, SideExit::Give, assigned);
                    continue;
                }
                Routine::Enter | Routine::Force => {
                    let header = asm.word(registers.focus, 0);
                    if let Routine::Enter = kind {
                        let is_object = asm.test(header, Is::UnsignedGreaterThanOrEqual, OBJECT);
                        self.go_if(asm, is_object, Routine::Give, registers);
                    }
                    let otherwise = self.label(asm, Routine::EnterStub);
                    thunk_code(asm, header, otherwise, registers)
                }
                Routine::Give => {
                    let mut marker = asm.slot(registers.sp, -1);
                    if self.evaluation.updates_thunks() {
                        let (joined, is_other) = (asm.label(2), asm.test(marker, Is::NotEqual, UPDATE));
                        asm.branch(is_other, joined, &[registers.sp, marker]);
                        let sp = pop_update(asm, registers);
                        let under = asm.slot(sp, -1);
                        asm.jump(joined, &[sp, under]);
                        let values = asm.place(joined);
                        (registers.sp, marker) = (values[0], values[1]);
                    }
                    let otherwise = self.label(asm, Routine::EnterStub);
                    frame_code(asm, marker, otherwise, registers)
                }
                Routine::EnterStub => asm.constant(self.stubs.enter as i64),
                Routine::Stop => asm.constant(self.stubs.stop as i64),
            };
            asm.tail_call(next, registers);
        }
    }
}

/// The code for a thunk with this header. For any other node it jumps to `otherwise`.
pub(super) fn thunk_code(asm: &mut Asm, header: Value, otherwise: Label, registers: MachineRegisters) -> Value {
    let is_other = asm.is_outside(header, THUNK..THUNK + SHAPES);
    asm.branch(is_other, otherwise, &registers.values());
    let shape = asm.mask(header, SHAPES - 1);
    asm.look_up(Field::THUNKS, shape)
}

/// The code for a compiled frame with this marker. For any other it jumps to `otherwise`.
pub(super) fn frame_code(asm: &mut Asm, marker: Value, otherwise: Label, registers: MachineRegisters) -> Value {
    let is_other = asm.test(marker, Is::UnsignedGreaterThanOrEqual, UPDATE);
    asm.branch(is_other, otherwise, &registers.values());
    let entry = asm.mask(marker, TAGGED - 1);
    asm.look_up(Field::ENTRIES, entry)
}

/// Gives the focus to the update frame on top, and gives `sp` without that frame.
pub(super) fn pop_update(asm: &mut Asm, registers: MachineRegisters) -> Value {
    let node = asm.slot(registers.sp, -2);
    redirect(asm, node, registers.focus);
    asm.add(registers.sp, -8)
}

/// [`Heap::redirect`](crate::machine::heap::Heap::redirect). It may take one word of the nursery.
pub(super) fn redirect(asm: &mut Asm, node: Value, to: Value) {
    asm.set_words(node, 0, &[to.into()]);
    let (is_old, done) = (asm.cold_label(0), asm.label(0));
    let old = asm.field(Field::OLD);
    let condition = asm.compare(node, Is::UnsignedGreaterThanOrEqual, old);
    asm.branch(condition, is_old, &[]);
    asm.jump(done, &[]);

    asm.place(is_old);
    let old = asm.field(Field::OLD);
    let stays_old = asm.compare(to, Is::UnsignedGreaterThanOrEqual, old);
    asm.branch(stays_old, done, &[]);
    let limit = asm.bump(Field::LIMIT, -1);
    asm.set_words(limit, BLOCK_WORDS, &[node.into()]);
    asm.jump(done, &[]);
    asm.place(done);
}

pub(super) fn is_heap_full(asm: &mut Asm, hp: Value) -> Value {
    let limit = asm.field(Field::LIMIT);
    asm.compare(hp, Is::SignedGreaterThan, limit)
}

pub(super) fn lacks_fuel(asm: &mut Asm, meter: Value, steps: u32) -> Value {
    let fuel = asm.constant(meter::with_fuel(steps.into()));
    asm.compare(meter, Is::SignedLessThan, fuel)
}

/// Counts `cost`, and gives what is left of `meter`.
pub(super) fn pay(asm: &mut Asm, meter: Value, cost: BlockCost) -> Value {
    for (counter, steps) in [(Field::ASSIGNS, cost.assigns), (Field::CASTS, cost.casts)] {
        if steps > 0 {
            asm.bump(counter, steps.into());
        }
    }
    asm.add(meter, -meter::charge(cost))
}

pub(super) fn is_no_selector(asm: &mut Asm, header: Value) -> Value {
    asm.is_outside(header, SELECTOR..THUNK)
}

/// Runs `Block::field` for a `this.f` with this header, and gives the field and the meter. That must have the fuel.
pub(super) fn select(
    asm: &mut Asm,
    node: Value,
    header: Value,
    meter: Value,
    evaluation: Evaluation,
) -> (Value, Value) {
    let (object, kind) = (asm.word(node, 1), asm.shift_right(header, word::KIND_SHIFT));
    let slot = asm.mask(kind, SELECTOR_SLOTS as u32 - 1);
    let before = asm.sum(object, slot);
    let field = asm.word(before, 1);
    if evaluation.shares() {
        // An old node's operands are old, so there is nothing to remember.
        asm.set_words(node, 0, &[field.into()]);
    }
    (field, pay(asm, meter, BlockCost::FIELD))
}
