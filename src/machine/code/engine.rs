//! The portable engine: an interpreter of ops. It knows only objects and thunks, and hands anything else back.
//!
//! Each method that ends an op gives the op to run next, or `Stop`. They are all inlined into one loop, and no
//! Rust closure may borrow the engine: if its address were taken, its registers would move to memory.
//!
//! # Safety
//!
//! Every unsafe function here asks for the three invariants in `registers.rs`, and keeps them.

#![allow(unsafe_code, reason = "the interpreter's accesses are unchecked")]
#![allow(unsafe_op_in_unsafe_fn, reason = "each unsafe function here has the one contract above, and hands it on")]

use super::{
    Code,
    block::{BlockCost, EntryPoint},
    dispatch::Dispatch,
    meter::{self, MAX_FUEL, Meter, Reading},
    op::Opcode,
    registers::{Bounds, Pc, Registers},
};
use crate::{
    machine::{
        Stats,
        heap::{
            Heap,
            word::{self, NEUTRAL, OBJECT, Ref, SELECTOR, TAGGED, THUNK, UPDATE},
        },
    },
    term::{names::Name, rule::Rule},
};

/// Looks on as the engine runs.
pub(crate) trait Watch {
    /// Whether to stop rather than run what starts here.
    fn stops_at(&mut self, _entry: EntryPoint) -> bool {
        false
    }

    /// The block at `entry` has been paid for.
    fn ran(&mut self, _entry: EntryPoint) {}

    /// A `this.f` with this header has taken its step.
    fn selected(&mut self, _header: u32) {}

    /// An object or a thunk with this header has reached a frame.
    fn received(&mut self, _frame: EntryPoint, _header: u32) {}
}

impl Code {
    /// Evaluates `focus` for the frames on the stack, for at most `fuel` steps, and gives the focus at which it stopped.
    /// The heap must not need room.
    ///
    /// # Safety
    /// `focus` is a node of `heap`, which holds a well-typed term, and whose thunks and frames this code made.
    pub(crate) unsafe fn run(
        &mut self,
        heap: &mut Heap,
        focus: Ref,
        fuel: u64,
        stats: &mut Stats,
        watch: Option<&mut dyn Watch>,
    ) -> Ref {
        assert!(heap.stack_margin >= self.stack_margin);
        let (fuel, shares, copied_bits) = (fuel.min(MAX_FUEL), self.shares(), super::copied_bits(self.evaluation));
        let (registers, bounds) = Registers::new(heap, &mut self.ops);
        let reading = Reading { meter: meter::with_fuel(fuel), ..Reading::default() };
        let is_watched = watch.is_some();
        let mut context = Surroundings { bounds, dispatch: &self.dispatch, copied_bits, reading, watch };
        let execute = match (shares, is_watched) {
            (true, false) => execute::<true, false>,
            (false, false) => execute::<false, false>,
            (true, true) => execute::<true, true>,
            (false, true) => execute::<false, true>,
        };
        let (registers, focus) = execute(&mut context, registers, focus);
        context.reading.settle(fuel, stats);
        (heap.next, heap.stack.top) = (registers.hp, registers.depth(&context.bounds));
        focus
    }
}

/// What stays in memory, which leaves the processor's registers to the rest.
struct Surroundings<'a, 'w> {
    bounds: Bounds<'a>,
    dispatch: &'a Dispatch,
    copied_bits: u32,
    reading: Reading,
    watch: Option<&'w mut dyn Watch>,
}

/// With `SHARE`, a thunk is overwritten by its value.
struct Interpreter<'a, 'w, 'c, const SHARE: bool, const WATCHED: bool> {
    registers: Registers<'a>,
    /// The accumulator.
    acc: Ref,
    meter: Meter,
    context: &'c mut Surroundings<'a, 'w>,
}

/// The engine goes no further. The accumulator is the focus.
struct Stop;

type Next<'a> = Result<Pc<'a>, Stop>;

#[inline(never)]
unsafe fn execute<'a, const SHARE: bool, const WATCHED: bool>(
    context: &mut Surroundings<'a, '_>,
    registers: Registers<'a>,
    focus: Ref,
) -> (Registers<'a>, Ref) {
    let mut engine = Interpreter::<SHARE, WATCHED> { registers, acc: focus, meter: context.reading.meter, context };
    let mut next = engine.enter();
    while let Ok(pc) = next {
        next = engine.execute(pc);
    }
    engine.context.reading.meter = engine.meter;
    (engine.registers, engine.acc)
}

impl<'a, const SHARE: bool, const WATCHED: bool> Interpreter<'a, '_, '_, SHARE, WATCHED> {
    #[inline(always)]
    unsafe fn execute(&mut self, pc: Pc<'a>) -> Next<'a> {
        let (op, registers) = (pc.op(), self.registers);
        match op.kind {
            Opcode::Open => self.open(pc, op.word as usize)?,
            Opcode::Open1 => self.open(pc, 1)?,
            Opcode::Open2 => self.open(pc, 2)?,
            Opcode::Open3 => self.open(pc, 3)?,
            Opcode::Resume => {
                if self.admit(pc).is_err() {
                    return self.stop_in(pc);
                }
                self.start(pc);
            }

            Opcode::Alloc0 => registers.set_slot(op.to, self.alloc::<0>(pc)),
            Opcode::Alloc1 => registers.set_slot(op.to, self.alloc::<1>(pc)),
            Opcode::Alloc2 => registers.set_slot(op.to, self.alloc::<2>(pc)),
            Opcode::Alloc3 => registers.set_slot(op.to, self.alloc::<3>(pc)),
            Opcode::Alloc4 => registers.set_slot(op.to, self.alloc::<4>(pc)),
            Opcode::Begin => _ = self.alloc::<0>(pc),
            Opcode::Append => {
                registers.set_fresh(0, registers.slot(op.from[0]));
                self.registers.hp += 1;
            }
            Opcode::Finish => registers.set_slot(op.to, registers.hp as Ref - op.word),
            Opcode::Project => {
                registers.set_slot(op.to, registers.operand(registers.slot(op.from[0]), op.word as usize))
            }
            Opcode::Move => registers.set_slot(op.to, registers.slot(op.from[0])),
            Opcode::Move2 => {
                registers.set_slot(op.to, registers.slot(op.from[0]));
                registers.set_slot(op.from[2], registers.slot(op.from[1]));
            }
            Opcode::Mark => registers.set_slot(op.to, op.word),
            Opcode::Load => self.acc = registers.slot(op.from[0]),
            Opcode::LoadField => self.acc = registers.operand(self.acc, op.word as usize),

            Opcode::Go => _ = self.leave(pc),
            Opcode::GoCall => return self.go(pc, Rule::Invoke),
            Opcode::GoField => return self.go(pc, Rule::Field),
            Opcode::GoFieldCall => {
                self.acc = registers.operand(self.acc, op.word as usize);
                return self.go(pc, Rule::Invoke);
            }
            Opcode::Alloc1GoCall => {
                registers.set_slot(op.to, self.alloc::<1>(pc));
                return self.go(pc.next(), Rule::Invoke);
            }
            Opcode::MarkGoField => {
                registers.set_slot(op.to, op.word);
                return self.go(pc.next(), Rule::Field);
            }
            Opcode::Enter => {
                self.leave(pc);
                return self.enter();
            }
            Opcode::Return0 => return self.give_new::<0>(pc),
            Opcode::Return1 => return self.give_new::<1>(pc),
            Opcode::Return2 => return self.give_new::<2>(pc),

            Opcode::Call => return self.frame(pc, Rule::Invoke),
            Opcode::Field => return self.frame(pc, Rule::Field),
            Opcode::Assign => return self.frame(pc, Rule::Assign),
            Opcode::Cast => return self.frame(pc, Rule::Cast),
        }
        Ok(pc.next())
    }

    #[inline(always)]
    fn watch<T: Default>(&mut self, tell: impl FnOnce(&mut dyn Watch) -> T) -> T {
        match &mut self.context.watch {
            Some(watch) if WATCHED => tell(*watch),
            _ => T::default(),
        }
    }

    #[inline(always)]
    fn pay(&mut self, charge: Meter) -> Result<(), Stop> {
        let rest = self.meter - charge;
        if rest < 0 {
            return Err(Stop);
        }
        self.meter = rest;
        Ok(())
    }

    /// Pays for the block that is entered at `pc`.
    #[inline(always)]
    unsafe fn pay_for(&mut self, pc: Pc) -> Result<(), Stop> {
        if self.watch(|watch| watch.stops_at(pc.op().entry)) {
            return Err(Stop);
        }
        self.pay(pc.op().charge)?;
        self.watch(|watch| watch.ran(pc.op().entry));
        Ok(())
    }

    /// Pays for the block, if there is room for whatever it makes.
    #[inline(always)]
    unsafe fn admit(&mut self, pc: Pc) -> Result<(), Stop> {
        if self.registers.has_room(&self.context.bounds) { self.pay_for(pc) } else { Err(Stop) }
    }

    /// Starts a block whose last input is in the accumulator. That input takes the place of the frame's marker.
    #[inline(always)]
    unsafe fn start(&mut self, pc: Pc) {
        self.registers.set_slot(0, self.acc);
        self.acc = self.registers.slot(pc.op().head);
    }

    /// Starts the block of the thunk in the accumulator, which has `count` operands.
    #[inline(always)]
    unsafe fn open(&mut self, pc: Pc, count: usize) -> Result<(), Stop> {
        self.admit(pc)?;
        let (thunk, registers) = (self.acc, &mut self.registers);
        // With an update frame on top, two nodes would get the same value. They become one, so that loops need no stack.
        let is_nested = SHARE && registers.slot(-1) == UPDATE;
        let black_hole = TAGGED | registers.depth(&self.context.bounds) as u32;
        let after = if is_nested { registers.slot(-2) } else { black_hole };
        if SHARE && !is_nested {
            registers.set_slot(0, thunk);
            registers.set_slot(1, UPDATE);
            registers.move_sp(2);
        }
        for index in 0..count {
            registers.set_slot(index, registers.operand(thunk, index));
        }
        if is_nested {
            registers.redirect(thunk, after, &mut self.context.bounds);
        } else if SHARE {
            registers.set_header(thunk, after);
        }
        registers.move_sp(count as isize - 1);
        self.acc = registers.slot(pc.op().head);
        Ok(())
    }

    #[inline(always)]
    unsafe fn alloc<const OPERANDS: usize>(&mut self, pc: Pc) -> Ref {
        let registers = self.registers;
        registers.set_fresh(0, pc.op().word);
        for (index, &slot) in pc.op().from[..OPERANDS].iter().enumerate() {
            registers.set_fresh(1 + index, registers.slot(slot));
        }
        self.registers.hp += 1 + OPERANDS;
        registers.hp as Ref
    }

    /// Ends a block, and gives the op after it.
    #[inline(always)]
    unsafe fn leave(&mut self, pc: Pc<'a>) -> Pc<'a> {
        self.registers.move_sp(pc.op().to.into());
        pc.next()
    }

    #[inline(always)]
    unsafe fn go(&mut self, pc: Pc<'a>, rule: Rule) -> Next<'a> {
        let frame = self.leave(pc);
        self.frame(frame, rule)
    }

    #[inline(always)]
    unsafe fn give_new<const OPERANDS: usize>(&mut self, pc: Pc<'a>) -> Next<'a> {
        self.acc = self.alloc::<OPERANDS>(pc);
        self.leave(pc);
        self.give()
    }

    /// Returns the value in the accumulator to the top frame. Each update frame on the way updates its thunk.
    #[inline(always)]
    unsafe fn give(&mut self) -> Next<'a> {
        loop {
            let marker = self.registers.slot(-1);
            if marker < UPDATE {
                self.registers.move_sp(-1);
                return Ok(self.registers.at(EntryPoint::marked(marker)));
            } else if marker > UPDATE {
                return Err(Stop);
            }
            self.registers.move_sp(-2);
            self.registers.redirect(self.registers.slot(0), self.acc, &mut self.context.bounds);
        }
    }

    /// Evaluates the accumulator for the top frame.
    #[inline(always)]
    unsafe fn enter(&mut self) -> Next<'a> {
        loop {
            let header = self.registers.header(self.acc);
            if header >= NEUTRAL {
                return self.give();
            } else if let Some(thunk) = self.force(header)? {
                return Ok(thunk);
            }
        }
    }

    /// Moves the accumulator, which has this header, nearer to its head form, or gives the code that will.
    #[inline(always)]
    unsafe fn force(&mut self, header: u32) -> Result<Option<Pc<'a>>, Stop> {
        if header < TAGGED {
            self.acc = self.registers.follow(self.acc, header, &mut self.context.bounds);
        } else if header < THUNK {
            debug_assert!(header >= SELECTOR, "the graph is acyclic, so a black hole is never entered");
            self.select(header)?;
        } else if word::kind_of(header) == THUNK {
            return Ok(Some(self.registers.at(self.context.bounds.entry(header))));
        } else {
            return Err(Stop);
        }
        Ok(None)
    }

    /// Runs `Block::field` for a `this.f`. An old node's operands are old, so there is nothing to remember.
    #[inline(always)]
    unsafe fn select(&mut self, header: u32) -> Result<(), Stop> {
        self.pay(meter::charge(BlockCost::FIELD))?;
        self.watch(|watch| watch.selected(header));
        let field = self.registers.operand(self.registers.operand(self.acc, 0), word::selected_slot(header));
        if SHARE {
            self.registers.set_header(self.acc, field);
        }
        self.acc = field;
        Ok(())
    }

    /// Completes the frame of the op at `pc`, whose operands are already on the stack.
    #[inline(always)]
    unsafe fn push_marker(&mut self, pc: Pc) {
        self.registers.set_slot(0, pc.op().entry.marker());
        self.registers.move_sp(1);
    }

    #[inline(always)]
    unsafe fn stop_in(&mut self, frame: Pc) -> Next<'a> {
        self.push_marker(frame);
        Err(Stop)
    }

    /// Brings the accumulator to an object for the frame at `pc`, and applies the frame's rule.
    #[inline(always)]
    unsafe fn frame(&mut self, pc: Pc<'a>, rule: Rule) -> Next<'a> {
        loop {
            let header = self.registers.header(self.acc);
            if header >= OBJECT {
                self.watch(|watch| watch.received(pc.op().entry, header));
                return match rule {
                    Rule::Invoke => self.call(pc, header),
                    Rule::Field => self.field(pc),
                    Rule::Assign => self.assign(pc, header),
                    Rule::Cast => self.cast(pc, header),
                    Rule::Omega => unreachable!("no frame has this rule, and the walker takes its steps"),
                };
            }
            match self.force(header) {
                Ok(None) => {}
                Ok(Some(thunk)) => {
                    self.watch(|watch| watch.received(pc.op().entry, header));
                    self.push_marker(pc);
                    return Ok(thunk);
                }
                Err(Stop) => return self.stop_in(pc),
            }
        }
    }

    #[inline(always)]
    unsafe fn call(&mut self, pc: Pc<'a>, header: u32) -> Next<'a> {
        let cache = &pc.op().inline_cache;
        let entry = if self.watch(|watch| watch.stops_at(pc.op().entry)) {
            return self.stop_in(pc);
        } else if header == cache[0].receiver {
            cache[0].entry
        } else if header == cache[1].receiver {
            cache[1].entry
        } else if let Some(entry) = refill(self.context.dispatch, pc, header) {
            entry
        } else {
            return self.stop_in(pc);
        };
        let method = self.registers.at(entry);
        if self.admit(method).is_err() {
            return self.stop_in(pc);
        }
        self.start(method);
        Ok(method)
    }

    #[inline(always)]
    unsafe fn field(&mut self, pc: Pc<'a>) -> Next<'a> {
        if self.pay_for(pc).is_err() {
            return self.stop_in(pc);
        }
        self.acc = self.registers.operand(self.acc, pc.op().word as usize);
        self.enter()
    }

    #[inline(always)]
    unsafe fn assign(&mut self, pc: Pc<'a>, header: u32) -> Next<'a> {
        let size = self.context.bounds.size(header);
        if !self.registers.has_room_for(size, &self.context.bounds) || self.pay_for(pc).is_err() {
            return self.stop_in(pc);
        }
        self.context.reading.assigns += 1;
        self.registers.move_sp(-1);
        let registers = self.registers;
        registers.set_fresh(0, header & self.context.copied_bits);
        for index in 1..size {
            registers.set_fresh(index, registers.operand(self.acc, index - 1));
        }
        registers.set_fresh(1 + pc.op().word as usize, registers.slot(0));
        self.acc = registers.hp as Ref;
        self.registers.hp += size;
        self.give()
    }

    #[inline(always)]
    unsafe fn cast(&mut self, pc: Pc<'a>, header: u32) -> Next<'a> {
        if !pc.op().classes().contains(&(word::shape(header) as u32)) || self.pay_for(pc).is_err() {
            return self.stop_in(pc);
        }
        self.context.reading.casts += 1;
        self.give()
    }
}

/// Looks up what a call's inline cache lacks, and puts it there.
#[cold]
#[inline(never)]
unsafe fn refill(dispatch: &Dispatch, call: Pc, receiver: u32) -> Option<EntryPoint> {
    let entry = dispatch.get(receiver, Name(call.op().word))?;
    call.cache(receiver, entry);
    Some(entry)
}
