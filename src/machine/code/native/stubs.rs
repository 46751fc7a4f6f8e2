//! The code that all of a machine's trace trees share.

use super::{
    asm::{Asm, Is, Label, MachineRegisters, Value},
    context::{Field, ReturnCause},
    side_exits::{
        SideExits, frame_code, is_heap_full, is_no_selector, lacks_fuel, pop_update, redirect, select, thunk_code,
    },
};
use crate::{
    machine::heap::word::{OBJECT, TAGGED, UPDATE},
    reference::Evaluation,
};

/// They take about as long to compile as a tree of this many instructions.
pub(super) const SIZE: usize = 400;

/// The addresses of the stubs.
#[derive(Clone, Copy, Default)]
pub(super) struct Stubs {
    /// Goes on from any state.
    pub(super) enter: usize,
    pub(super) stop: usize,
    pub(super) unlinked: usize,
}

/// The stub that leaves the registers in the context, and returns.
pub(super) fn exit_stub(context: usize, exit: ReturnCause) -> Asm {
    let (mut asm, registers) = Asm::trace_tree(context);
    let exit = asm.constant(exit as i64);
    asm.set_field(Field::EXIT, exit);
    for (field, value) in [Field::HP, Field::SP, Field::METER, Field::FOCUS].into_iter().zip(registers.values()) {
        asm.set_field(field, value);
    }
    asm.come_back();
    asm
}

/// The stub that brings any focus to an object or a thunk, and finds the code for that.
pub(super) fn enter_stub(context: usize, stubs: Stubs, evaluation: Evaluation) -> Asm {
    let (mut asm, start) = Asm::trace_tree(context);
    let mut side_exits = SideExits::new(stubs, evaluation);
    let (again, stop) = (asm.label(MachineRegisters::COUNT), side_exits.stop(&mut asm));
    let [object, indirection, other, update] =
        [0, 0, 0, MachineRegisters::COUNT].map(|parameters| asm.label(parameters));
    asm.jump(again, &start.values());

    let registers = MachineRegisters::from_values(&asm.place(again));
    let header = asm.word(registers.focus, 0);
    let is_indirection = asm.test(header, Is::UnsignedLessThan, TAGGED);
    asm.branch(is_indirection, indirection, &[]);
    let is_object = asm.test(header, Is::UnsignedGreaterThanOrEqual, OBJECT);
    asm.branch(is_object, object, &[]);
    let is_other = is_no_selector(&mut asm, header);
    asm.branch(is_other, other, &[]);
    let is_empty = lacks_fuel(&mut asm, registers.meter, 1);
    asm.branch(is_empty, stop, &registers.values());
    let (focus, meter) = select(&mut asm, registers.focus, header, registers.meter, evaluation);
    asm.jump(again, &MachineRegisters { focus, meter, ..registers }.values());

    asm.place(other);
    let code = thunk_code(&mut asm, header, stop, registers);
    asm.tail_call(code, registers);

    asm.place(object);
    let marker = asm.slot(registers.sp, -1);
    let code = frame_code(&mut asm, marker, update, registers);
    asm.tail_call(code, registers);

    asm.place(update);
    for cannot in [asm.test(marker, Is::NotEqual, UPDATE), is_heap_full(&mut asm, registers.hp)] {
        asm.branch(cannot, stop, &registers.values());
    }
    let sp = pop_update(&mut asm, registers);
    asm.jump(again, &MachineRegisters { sp, ..registers }.values());

    asm.place(indirection);
    shorten(&mut asm, header, registers, again, stop);
    side_exits.finish(&mut asm);
    asm
}

/// [`Heap::follow`](crate::machine::heap::Heap::follow), for a focus that is an indirection to `target`.
fn shorten(asm: &mut Asm, target: Value, registers: MachineRegisters, done: Label, stop: Label) {
    let (seek, point) = (asm.label(1), asm.label(1));
    asm.jump(seek, &[target]);

    let end = asm.place(seek)[0];
    let next = asm.word(end, 0);
    let goes_on = asm.test(next, Is::UnsignedLessThan, TAGGED);
    asm.branch(goes_on, seek, &[next]);
    asm.jump(point, &[registers.focus]);

    let node = asm.place(point)[0];
    let next = asm.word(node, 0);
    let is_last = asm.compare(next, Is::Equal, end);
    asm.branch(is_last, done, &MachineRegisters { focus: end, ..registers }.values());
    let is_full = is_heap_full(asm, registers.hp);
    asm.branch(is_full, stop, &MachineRegisters { focus: node, ..registers }.values());
    redirect(asm, node, end);
    asm.jump(point, &[next]);
}
