//! The inner loop. It knows only objects and closures, and hands anything else back to the walker.
//!
//! Its accesses are unchecked, and rest on these invariants:
//!
//! - Every operand and untagged stack word is the address of a node; a marker under `UPDATE` is an op's offset.
//! - The program is well typed, so an object that reaches a frame has the frame's field, or its method's arity.
//! - A block is entered only with `BLOCK_WORDS` of nursery and `stack_margin` of stack to spare, and needs no more.
//! - Every block ends with a way out, and a `Go` is followed by its frame's op.

use hashbrown::HashMap;

use super::{
    Code,
    op::{self, FIELD_STEP, Kind, MAX_FUEL, Meter, Op},
};
use crate::{
    machine::{
        Stats,
        heap::{
            Heap,
            raw::Raw,
            word::{self, CLOSURE, NEUTRAL, NORMAL, OBJECT, Ref, SELECT, TAGGED, UPDATE},
        },
    },
    term::rule::Rule,
};

/// The entries of the methods that have been called, by the receiver's class and the method's name.
#[derive(Default, Clone)]
pub(super) struct Dispatch(HashMap<u64, u32>);

impl Dispatch {
    fn key(receiver: u32, name: u32) -> u64 {
        (word::shape(receiver) as u64) << 32 | u64::from(name)
    }

    pub(super) fn insert(&mut self, receiver: u32, name: u32, entry: u32) {
        self.0.insert(Self::key(receiver, name), entry);
    }

    /// Looks up what a call's cache lacks, and puts it there.
    #[cold]
    #[inline(never)]
    fn refill(&self, call: &mut Op, receiver: u32) -> Option<u32> {
        let entry = *self.0.get(&Self::key(receiver, call.word))?;
        call.cache = [receiver, entry, call.cache[0], call.cache[1]];
        Some(entry)
    }
}

/// What the loop needs seldom, or only to compare with. It stays in memory, which leaves the registers to the rest.
struct Context<'a> {
    limit: usize,
    stack_limit: Raw<'a, u32>,
    stack_base: Raw<'a, u32>,
    old: Ref,
    keep_normal: u32,
    sizes: Raw<'a, u32>,
    entries: Raw<'a, u32>,
    dispatch: &'a Dispatch,
    remembered: &'a mut Vec<Ref>,
    stats: &'a mut Stats,
}

impl Context<'_> {
    #[cold]
    #[inline(never)]
    fn remember(&mut self, node: Ref) {
        self.remembered.push(node);
    }

    /// [`Heap::follow`], for a chain of several indirections.
    ///
    /// # Safety
    /// `node`, and every indirection, must be the address of a node in `words`.
    #[cold]
    #[inline(never)]
    unsafe fn shorten(&mut self, words: Raw<u32>, mut node: Ref) -> Ref {
        let mut end = node;
        // SAFETY: the caller's promise.
        unsafe {
            while words.get(end) < TAGGED {
                end = words.get(end);
            }
            while node != end {
                let next = words.get(node);
                words.set(node, end);
                if node >= self.old && end < self.old && next >= self.old {
                    self.remembered.push(node);
                }
                node = next;
            }
        }
        end
    }
}

/// The loop's registers. `sp` is the top of the stack.
struct Registers<'a> {
    acc: Ref,
    hp: usize,
    sp: Raw<'a, u32>,
    meter: Meter,
}

/// Evaluates `focus` for the frames on the stack, for at most `fuel` steps, and gives the focus at which it stopped.
/// With `share`, a closure is overwritten by its value. The heap must not need room.
pub(crate) fn run(code: &mut Code, heap: &mut Heap, share: bool, focus: Ref, fuel: u64, stats: &mut Stats) -> Ref {
    assert!(!heap.needs_room() && heap.stack_margin >= code.stack_margin && heap.old > 0);
    let (fuel, before, stack_room) = (fuel.min(MAX_FUEL), stats.steps, heap.stack.words.len() - heap.stack_margin);
    let (words, stack_base, ops) =
        (Raw::new(&mut heap.words), Raw::new(&mut heap.stack.words), Raw::new(&mut code.ops));
    let (sizes, entries) = heap.shapes.tables();
    let mut context = Context {
        limit: heap.limit,
        stack_limit: stack_base.shift(stack_room as isize),
        stack_base,
        old: heap.old as Ref,
        keep_normal: if code.strict { u32::MAX } else { !NORMAL },
        sizes,
        entries,
        dispatch: &code.dispatch,
        remembered: &mut heap.remembered,
        stats,
    };
    let start =
        Registers { acc: focus, hp: heap.next, sp: stack_base.shift(heap.stack.top as isize), meter: op::meter(fuel) };
    let execute = if share { execute::<true> } else { execute::<false> };
    let Registers { acc, hp, sp, meter } = execute(&mut context, words, ops, start);

    (heap.next, heap.stack.top) = (hp, sp.distance_from(stack_base));
    let (left, fields, nodes) = op::read(meter);
    stats.count(Rule::Field, fields);
    stats.count(Rule::Invoke, fuel - left - (stats.steps - before));
    stats.allocated += nodes;
    acc
}

#[inline(never)]
fn execute<'a, const SHARE: bool>(
    context: &mut Context<'a>,
    words: Raw<u32>,
    ops: Raw<Op>,
    start: Registers<'a>,
) -> Registers<'a> {
    let Registers { mut acc, mut hp, mut sp, mut meter } = start;
    let mut pc: Raw<Op>;

    // SAFETY: the invariants at the top of this file.
    unsafe {
        'stop: {
            macro_rules! op {
                () => {
                    (*pc.pointer())
                };
            }
            // Takes a cost off the meter, or runs `$stop`.
            macro_rules! pay {
                ($cost:expr, $stop:expr) => {
                    let rest = meter - $cost;
                    if rest < 0 {
                        $stop
                    }
                    meter = rest;
                };
            }
            // Pays for the block that is entered at `$entry`, if there is fuel and room for it.
            macro_rules! admit {
                ($entry:expr, $stop:expr) => {
                    if hp > context.limit || sp.is_past(context.stack_limit) {
                        $stop
                    }
                    pay!((*$entry.pointer()).cost, $stop);
                };
            }
            macro_rules! redirect {
                ($node:expr, $to:expr) => {
                    words.set($node, $to);
                    if $node >= context.old && $to < context.old {
                        context.remember($node);
                    }
                };
            }
            // field: new C(es).f -> e_f. An old node's operands are old, so there is nothing to remember.
            macro_rules! select {
                ($header:expr, $stop:expr) => {{
                    pay!(FIELD_STEP, $stop);
                    let field = words.get(words.get(acc as usize + 1) as usize + 1 + word::selected_slot($header));
                    if SHARE {
                        words.set(acc, field);
                    }
                    acc = field;
                }};
            }
            // Moves `acc`, an indirection to `$target`, to the end of its chain.
            macro_rules! follow {
                ($target:expr) => {
                    acc = if words.get($target) < TAGGED { context.shorten(words, acc) } else { $target }
                };
            }
            // Hands the value in `acc` to the top frame.
            macro_rules! give {
                () => {
                    loop {
                        let marker = sp.get(-1);
                        if marker < UPDATE {
                            sp = sp.shift(-1);
                            pc = ops.shift_bytes(marker - TAGGED);
                            break;
                        } else if marker > UPDATE {
                            break 'stop;
                        }
                        sp = sp.shift(-2);
                        let node = sp.get(0);
                        redirect!(node, acc);
                    }
                };
            }
            // Evaluates `acc` for the top frame.
            macro_rules! enter {
                () => {
                    loop {
                        let header = words.get(acc);
                        if header >= NEUTRAL {
                            give!();
                            break;
                        } else if header < TAGGED {
                            follow!(header);
                        } else if header < CLOSURE {
                            debug_assert!(header >= SELECT, "the graph is acyclic, so a hole is never entered");
                            select!(header, break 'stop);
                        } else if word::kind_of(header) == CLOSURE {
                            pc = ops.shift_bytes(context.entries.get(word::shape(header)));
                            break;
                        } else {
                            break 'stop;
                        }
                    }
                };
            }
            // Completes the frame of the op at `pc`, whose operands are already on the stack.
            macro_rules! push_marker {
                () => {
                    sp.set(0, op!().marker);
                    sp = sp.shift(1);
                };
            }
            macro_rules! stop_in_frame {
                () => {{
                    push_marker!();
                    break 'stop;
                }};
            }

            enter!();
            'dispatch: loop {
                // Moves `acc`, whose `$header` a frame cannot use, one step nearer to its head form.
                macro_rules! force {
                    ($header:expr) => {
                        if $header < TAGGED {
                            follow!($header);
                        } else if $header < CLOSURE {
                            select!($header, stop_in_frame!());
                        } else if word::kind_of($header) == CLOSURE {
                            push_marker!();
                            pc = ops.shift_bytes(context.entries.get(word::shape($header)));
                            continue 'dispatch;
                        } else {
                            stop_in_frame!();
                        }
                    };
                }
                // The header of the object that `acc` evaluates to.
                macro_rules! object {
                    () => {
                        loop {
                            let header = words.get(acc);
                            if header >= OBJECT {
                                break header;
                            }
                            force!(header);
                        }
                    };
                }
                // invoke: new C(es).m(vs) -> the body. The arguments are in place, and `this` takes the marker's slot.
                macro_rules! call {
                    () => {{
                        let header = object!();
                        let entry = if header == op!().cache[0] {
                            op!().cache[1]
                        } else if header == op!().cache[2] {
                            op!().cache[3]
                        } else if let Some(entry) = context.dispatch.refill(&mut op!(), header) {
                            entry
                        } else {
                            stop_in_frame!();
                        };
                        let entry = ops.shift_bytes(entry);
                        admit!(entry, stop_in_frame!());
                        pc = entry;
                        sp.set(0, acc);
                        acc = sp.get(op!().head);
                        continue 'dispatch;
                    }};
                }
                macro_rules! alloc {
                    ($count:literal) => {{
                        let node = hp;
                        words.set(node, op!().word);
                        let from: &[_; $count] = op!().from.first_chunk().expect("an op has four slots");
                        for (index, &slot) in from.iter().enumerate() {
                            words.set(node + 1 + index, sp.get(slot));
                        }
                        hp += 1 + $count;
                        node as Ref
                    }};
                }
                macro_rules! leave {
                    () => {
                        sp = sp.shift(op!().to as isize)
                    };
                }
                macro_rules! go {
                    ($frame:ident) => {{
                        leave!();
                        pc = pc.shift(1);
                        $frame!()
                    }};
                }
                // field: new C(es).f -> e_f
                macro_rules! field {
                    () => {{
                        object!();
                        pay!(FIELD_STEP, stop_in_frame!());
                        acc = words.get(acc as usize + 1 + op!().word as usize);
                        enter!();
                        continue 'dispatch;
                    }};
                }
                macro_rules! open {
                    ($count:expr) => {{
                        admit!(pc, break 'stop);
                        let (closure, count) = (acc, $count);
                        let is_nested = SHARE && sp.get(-1) == UPDATE;
                        // Two nodes that would get the same value become one, so that loops need no stack.
                        let after =
                            if is_nested { sp.get(-2) } else { TAGGED | sp.distance_from(context.stack_base) as u32 };
                        if SHARE && !is_nested {
                            sp.set(0, closure);
                            sp.set(1, UPDATE);
                            sp = sp.shift(2);
                        }
                        (0..count).for_each(|index: usize| sp.set(index, words.get(closure as usize + 1 + index)));
                        if is_nested {
                            redirect!(closure, after);
                        } else if SHARE {
                            words.set(closure, after);
                        }
                        sp = sp.shift(count as isize - 1);
                        acc = sp.get(op!().head);
                    }};
                }
                macro_rules! give_new {
                    ($count:literal) => {{
                        acc = alloc!($count);
                        leave!();
                        give!();
                        continue;
                    }};
                }

                match op!().kind {
                    Kind::Open => open!(op!().word as usize),
                    Kind::Open1 => open!(1),
                    Kind::Open2 => open!(2),
                    Kind::Open3 => open!(3),
                    Kind::Resume => {
                        admit!(pc, stop_in_frame!());
                        sp.set(0, acc);
                        acc = sp.get(op!().head);
                    }

                    Kind::Alloc0 => sp.set(op!().to, alloc!(0)),
                    Kind::Alloc1 => sp.set(op!().to, alloc!(1)),
                    Kind::Alloc2 => sp.set(op!().to, alloc!(2)),
                    Kind::Alloc3 => sp.set(op!().to, alloc!(3)),
                    Kind::Alloc4 => sp.set(op!().to, alloc!(4)),
                    Kind::Begin => _ = alloc!(0),
                    Kind::Append => {
                        words.set(hp, sp.get(op!().from[0]));
                        hp += 1;
                    }
                    Kind::Seal => sp.set(op!().to, hp as Ref - op!().word),
                    Kind::Project => sp.set(op!().to, words.get(sp.get(op!().from[0]) + 1 + op!().word)),
                    Kind::Move => sp.set(op!().to, sp.get(op!().from[0])),
                    Kind::Move2 => {
                        sp.set(op!().to, sp.get(op!().from[0]));
                        sp.set(op!().from[2], sp.get(op!().from[1]));
                    }
                    Kind::Mark => sp.set(op!().to, op!().word),
                    Kind::Load => acc = sp.get(op!().from[0]),
                    Kind::LoadField => acc = words.get(acc + 1 + op!().word),

                    Kind::Go => leave!(),
                    Kind::GoCall => go!(call),
                    Kind::GoField => go!(field),
                    Kind::GoFieldCall => {
                        acc = words.get(acc as usize + 1 + op!().word as usize);
                        go!(call)
                    }
                    Kind::Alloc1GoCall => {
                        sp.set(op!().to, alloc!(1));
                        pc = pc.shift(1);
                        go!(call)
                    }
                    Kind::MarkGoField => {
                        sp.set(op!().to, op!().word);
                        pc = pc.shift(1);
                        go!(field)
                    }
                    Kind::Enter => {
                        leave!();
                        enter!();
                        continue;
                    }
                    Kind::Return0 => give_new!(0),
                    Kind::Return1 => give_new!(1),
                    Kind::Return2 => give_new!(2),

                    Kind::Call => call!(),
                    Kind::Field => field!(),
                    // assign: new C(es).f = v -> new C(es with v for f)
                    Kind::Assign => {
                        let header = object!();
                        let size = context.sizes.get(word::shape(header)) as usize;
                        if hp + size > context.old as usize {
                            stop_in_frame!();
                        }
                        pay!(op::step(1), stop_in_frame!());
                        context.stats.count(Rule::Assign, 1);
                        words.set(hp, header & context.keep_normal);
                        (1..size).for_each(|index| words.set(hp + index, words.get(acc as usize + index)));
                        sp = sp.shift(-1);
                        words.set(hp + 1 + op!().word as usize, sp.get(0));
                        (acc, hp) = (hp as Ref, hp + size);
                        give!();
                        continue;
                    }
                    // cast: (D) new C(es) -> new C(es), if C <: D
                    Kind::Cast => {
                        let class = word::shape(object!()) as u32;
                        if !(op!().word..op!().cache[0]).contains(&class) {
                            stop_in_frame!();
                        }
                        pay!(op::step(0), stop_in_frame!());
                        context.stats.count(Rule::Cast, 1);
                        give!();
                        continue;
                    }
                }
                pc = pc.shift(1);
            }
        }
    }

    Registers { acc, hp, sp, meter }
}
