//! Compiling one trace tree: a thunk, a frame or a method, and as much of what follows it as is worth having inline.
//!
//! A *path* is one trace of the tree. It runs blocks on a [`State`] for as long as it can tell what happens, and waits when
//! it needs the class of a real node. The likeliest waiting path is then forked: it gets a guard for each class that the
//! interpreter saw there, and a side exit for anything else. Once the tree is large enough, the paths that still wait exit.

use super::{
    super::{
        Code,
        block::{Block, EntryPoint, Guard, Instruction},
        copied_bits,
    },
    asm::{Asm, Is, Label, MachineRegisters},
    feedback::TypeFeedback,
    loops::{Check, From, Version},
    side_exits::{self, SideExit, SideExits},
    state::{Id, Known, Layout, Marker, Node, Pushed, State},
    tables::Tables,
};
use crate::machine::heap::{
    BLOCK_WORDS,
    shapes::Shapes,
    word::{self, SELECTOR, THUNK, UPDATE},
};

/// No path is forked in a trace tree of this many instructions. Cranelift takes a few microseconds for each.
const MAX_SIZE: usize = 500;
/// Nor is one that is taken less often than this.
const MIN_WEIGHT: f32 = 0.1;
/// How many frames stay known under that of a loop.
const MAX_DEPTH: usize = 4;
/// An assignment copies an object of more fields than this in a loop, and not in registers.
const MAX_FIELDS: usize = 12;
/// The steps that a path may take between checks.
const MAX_STEPS: u32 = 128;
/// How often a path may pass a call that needs no test, before that counts as a loop.
const MAX_REPEATS: usize = 2;

/// What a trace tree is compiled for.
#[derive(Debug, Clone, Copy)]
pub(super) enum Root {
    /// The focus is a thunk with this header.
    Thunk(u32),
    /// This frame is on top.
    Frame(EntryPoint),
    /// A call is on top, and the focus is an object whose method starts here.
    Method(EntryPoint),
}

impl Root {
    pub(super) fn entry(self, shapes: &Shapes) -> EntryPoint {
        match self {
            Root::Thunk(header) => EntryPoint(shapes.entries[word::shape(header)]),
            Root::Frame(entry) | Root::Method(entry) => entry,
        }
    }
}

/// A frame at which a path has forked, and how many frames it knew then.
#[derive(Clone, Copy)]
struct Fork {
    frame: EntryPoint,
    depth: usize,
}

#[derive(Clone)]
pub(super) struct Path {
    pub(super) state: State,
    /// The number of the last check.
    pub(super) check: usize,
    /// About how often it is taken, for each time that the trace tree is.
    pub(super) weight: f32,
    /// Since the last head.
    forks: Vec<Fork>,
    calls: Vec<EntryPoint>,
    /// Whether the trace tree has done anything. If not, no side exit may lead to the same trace tree.
    pub(super) has_moved: bool,
}

impl Path {
    /// Notes that the path forks at `frame`, which is on top. To come there again is to loop.
    pub(super) fn fork_at(&mut self, frame: EntryPoint) {
        self.forks.push(Fork { frame, depth: depth(&self.state) });
    }
}

pub(super) struct TraceTree<'a> {
    pub(super) code: &'a Code,
    pub(super) shapes: &'a Shapes,
    pub(super) feedback: &'a TypeFeedback,
    pub(super) tables: &'a mut Tables,
    pub(super) asm: Asm,
    side_exits: SideExits,
    pub(super) checks: Vec<Check>,
    /// Each with the label at which it goes on.
    waiting: Vec<(Label, Path)>,
}

/// A trace tree's code, and the most that it pushes after a check.
pub(super) struct Written {
    pub(super) asm: Asm,
    pub(super) height: usize,
}

pub(super) fn write(root: Root, code: &Code, shapes: &Shapes, feedback: &TypeFeedback, tables: &mut Tables) -> Written {
    let (mut asm, registers) = Asm::trace_tree(tables.context());
    let (check, side_exits) = (Check::new(&mut asm, None), SideExits::new(tables.stubs, code.evaluation));
    asm.jump(check.label(From::Stack), &registers.values());
    asm.place(check.body);
    let registers = MachineRegisters::from_values(&check.parameters(&asm));
    let mut tree =
        TraceTree { code, shapes, feedback, tables, asm, side_exits, checks: vec![check], waiting: Vec::new() };
    tree.start(root, registers);
    while let Some((label, path)) = tree.likeliest() {
        tree.asm.place(label);
        tree.resume(path);
    }
    tree.finish()
}

impl TraceTree<'_> {
    fn start(&mut self, root: Root, registers: MachineRegisters) {
        let mut path = Path {
            state: State::new(registers),
            check: 0,
            weight: 1.0,
            forks: vec![],
            calls: vec![],
            has_moved: false,
        };
        let entry = root.entry(self.shapes);
        if let Root::Frame(_) = root {
            path.state.assume_under(Marker::Frame(entry), self.code.frames[&entry].size);
            return self.advance(path);
        }
        let block = self.code.block(entry);
        if !self.fits(&path, block) {
            return self.leave(path, SideExit::Stop);
        }
        let inputs = if let Root::Thunk(_) = root {
            let operands: Vec<_> = (0..block.inputs).map(|index| self.asm.word(registers.focus, 1 + index)).collect();
            if self.code.shares() {
                path.state = self.open(registers);
            }
            operands.into_iter().map(|operand| path.state.real(operand, Known::Nothing)).collect()
        } else {
            // Which call this is does not matter, since it is popped at once.
            path.state.assume_under(Marker::Frame(entry), block.inputs - 1);
            path.state.learn(path.state.focus, Known::Object);
            [path.state.pop().operands, vec![path.state.focus]].concat()
        };
        self.run(&mut path, block, inputs);
        self.advance(path);
    }

    /// The state in which the thunk in focus has its update frame. If there is one on top already, the thunk becomes
    /// that frame's node, so that loops need no stack.
    fn open(&mut self, registers: MachineRegisters) -> State {
        let asm = &mut self.asm;
        let (joined, marker) = (asm.label(2), asm.slot(registers.sp, -1));
        let is_other = asm.test(marker, Is::NotEqual, UPDATE);
        asm.branch(is_other, joined, &[registers.sp, registers.focus]);
        let (outer, sp) = (asm.slot(registers.sp, -2), asm.add(registers.sp, -8));
        side_exits::redirect(asm, registers.focus, outer);
        asm.jump(joined, &[sp, outer]);
        let values = asm.place(joined);
        let mut state = State::new(MachineRegisters { sp: values[0], focus: values[1], ..registers });
        (state.promised, state.has_used_nursery) = (1, true);
        state.frames.push(Pushed { marker: Marker::Update, operands: vec![state.focus] });
        state
    }

    pub(super) fn thunk_entry(&self, header: u32) -> EntryPoint {
        Root::Thunk(header).entry(self.shapes)
    }

    /// Whether the last check can provide for `block` too. An assignment copies the focus.
    pub(super) fn fits(&self, Path { state, has_moved, .. }: &Path, block: &Block) -> bool {
        let words = block.instructions.iter().map(|instruction| match (instruction, state.known(state.focus)) {
            (Instruction::Alloc { operands, .. }, _) => 1 + operands.len(),
            (Instruction::Replace { .. }, Known::Class(header)) => self.shapes.size(header),
            _ => 0,
        });
        let words = state.promised + words.sum::<usize>();
        // Each update may have a node to remember, and so may the side exit.
        let has_room = words + state.frames.len() + 3 <= BLOCK_WORDS;
        // Each word may take two instructions to flush.
        has_room && (!has_moved || state.unpaid.steps() < MAX_STEPS && self.asm.size() + 2 * words < 3 * MAX_SIZE)
    }

    pub(super) fn run(&mut self, path: &mut Path, block: &Block, inputs: Vec<Id>) {
        let layout = Layout { shapes: self.shapes, copied_bits: copied_bits(self.code.evaluation) };
        path.state.run(&mut self.asm, block, inputs, layout);
        path.has_moved = true;
    }

    /// Takes a path as far as it goes without a test.
    pub(super) fn advance(&mut self, mut path: Path) {
        loop {
            let moved = match path.state.node(path.state.focus).clone() {
                Node::Virtual { header, operands } if (SELECTOR..word::ACCESS).contains(&header) => {
                    self.enter(path, header, operands)
                }
                _ => self.give(path),
            };
            let Some(moved) = moved else { return };
            path = moved;
        }
    }

    /// Starts on the virtual thunk in focus.
    fn enter(&mut self, mut path: Path, header: u32, operands: Vec<Id>) -> Option<Path> {
        let thunk = path.state.resolve(path.state.focus);
        if header < THUNK {
            self.run(&mut path, &Block::field(word::selected_slot(header)), operands);
            if self.code.shares() {
                path.state.set(thunk, Node::Became(path.state.focus));
            }
            return Some(path);
        }
        let block = self.code.block(self.thunk_entry(header));
        if !self.fits(&path, block) {
            self.leave(path, SideExit::Force);
            return None;
        }
        match path.state.frames.last().filter(|_| self.code.shares()) {
            Some(Pushed { marker: Marker::Update, operands }) => path.state.set(thunk, Node::Became(operands[0])),
            Some(_) => {
                path.state.set(thunk, Node::BlackHole);
                path.state.frames.push(Pushed { marker: Marker::Update, operands: vec![thunk] });
            }
            // Only known frames can refer to a virtual node, so nothing needs its value.
            None => {}
        }
        self.run(&mut path, block, operands);
        Some(path)
    }

    /// Hands the focus to the top frame, if it is known to be what the frame waits for.
    fn give(&mut self, mut path: Path) -> Option<Path> {
        let (state, focus) = (&path.state, path.state.focus);
        let (known, is_virtual) = (state.known(focus), matches!(state.node(focus), Node::Virtual { .. }));
        // Under `strict`, whatever a block names has been evaluated.
        let is_value = is_virtual || known != Known::Nothing || self.code.is_strict();
        let entry = match state.frames.last().map(|frame| frame.marker) {
            None => return self.end(path, if is_value { SideExit::Give } else { SideExit::Enter }),
            Some(Marker::Update) if is_value => {
                path.state.update(&mut self.asm);
                return Some(path);
            }
            Some(Marker::Update) => return self.wait(path),
            Some(Marker::Frame(entry)) => entry,
        };
        let block = match (&self.code.frames[&entry].guard, known) {
            (Guard::Value, _) => entry,
            // This is `null` or Ω, which the walker deals with.
            (_, Known::Nothing) if is_virtual => return self.end(path, SideExit::Stop),
            (Guard::Object, Known::Object) if !self.needs_class(entry) => entry,
            (_, Known::Nothing | Known::Object) => return self.wait(path),
            (Guard::Object, Known::Class(header)) if self.needs_class(entry) && self.is_wide(header) => {
                let exit = self.exit_for(entry);
                return self.end(path, exit);
            }
            (Guard::Object, Known::Class(_)) => entry,
            (Guard::Class(classes), Known::Class(header)) if classes.contains(&(word::shape(header) as u32)) => entry,
            (Guard::Class(_), Known::Class(_)) => return self.end(path, SideExit::Stop),
            (&Guard::Method(name), Known::Class(header)) => {
                if path.calls.iter().filter(|&&call| call == entry).count() >= MAX_REPEATS {
                    self.close_loop(path, entry);
                    return None;
                }
                path.calls.push(entry);
                let Some(method) = self.code.dispatch.get(header, name) else {
                    let exit = self.exit_for(entry);
                    return self.end(path, exit);
                };
                method
            }
        };
        let block = self.code.block(block);
        if !self.fits(&path, block) {
            let exit = if path.has_moved { SideExit::Frame(entry) } else { SideExit::Stop };
            return self.end(path, exit);
        }
        let inputs = [path.state.pop().operands, vec![focus]].concat();
        self.run(&mut path, block, inputs);
        Some(path)
    }

    /// The field that a frame's block replaces, if it does.
    fn assigned_slot(&self, frame: EntryPoint) -> Option<usize> {
        match self.code.blocks.get(&frame)?.block.instructions[..] {
            [Instruction::Replace { slot, .. }] => Some(slot),
            _ => None,
        }
    }

    /// Whether a frame's block depends on the class of the object that it gets.
    pub(super) fn needs_class(&self, frame: EntryPoint) -> bool {
        matches!(self.code.frames[&frame].guard, Guard::Method(_)) || self.assigned_slot(frame).is_some()
    }

    pub(super) fn is_wide(&self, header: u32) -> bool {
        self.shapes.size(header) > 1 + MAX_FIELDS
    }

    /// The side exit for the frame on top, with a focus of any class.
    pub(super) fn exit_for(&mut self, frame: EntryPoint) -> SideExit {
        match self.code.frames[&frame].guard {
            Guard::Method(name) => SideExit::Call { table: self.tables.methods(name, self.shapes) },
            _ => self.assigned_slot(frame).map_or(SideExit::Force, |slot| SideExit::Assign { slot }),
        }
    }

    fn end(&mut self, path: Path, exit: SideExit) -> Option<Path> {
        self.leave(path, exit);
        None
    }

    pub(super) fn leave(&mut self, mut path: Path, exit: SideExit) {
        let registers = path.state.flush(&mut self.asm);
        // The side exit may update an old node.
        path.state.has_used_nursery |= self.code.evaluation.updates_thunks();
        self.checks[path.check].cover(&path.state);
        self.side_exits.go(&mut self.asm, exit, registers);
    }

    fn wait(&mut self, path: Path) -> Option<Path> {
        let label = self.asm.label(0);
        self.asm.jump(label, &[]);
        self.waiting.push((label, path));
        None
    }

    fn likeliest(&mut self) -> Option<(Label, Path)> {
        let weight = |index: &usize| self.waiting[*index].1.weight;
        let index = (0..self.waiting.len()).max_by(|a, b| weight(a).total_cmp(&weight(b)))?;
        Some(self.waiting.swap_remove(index))
    }

    fn has_head(&self, frame: EntryPoint) -> bool {
        self.checks.iter().any(|check| check.version.as_ref().is_some_and(|version| version.frame == frame))
    }

    fn is_worth_more(&self, path: &Path) -> bool {
        !path.has_moved || self.asm.size() < MAX_SIZE && path.weight >= MIN_WEIGHT
    }

    /// Goes on with a path that needs a test.
    fn resume(&mut self, path: Path) {
        match path.state.frames.last().map(|frame| frame.marker) {
            Some(Marker::Frame(entry)) if self.has_head(entry) => self.close_loop(path, entry),
            Some(Marker::Frame(entry)) if path.forks.iter().any(|fork| fork.frame == entry) => {
                self.close_loop(path, entry)
            }
            Some(Marker::Frame(entry)) if self.is_worth_more(&path) => self.fork(path, Some(entry)),
            Some(Marker::Frame(entry)) => self.leave(path, SideExit::Frame(entry)),
            _ if self.is_worth_more(&path) => self.fork(path, None),
            _ => self.leave(path, SideExit::Enter),
        }
    }

    /// Sends a path to the head for its version, which is new if no path has had that version.
    fn close_loop(&mut self, mut path: Path, frame: EntryPoint) {
        if !self.has_head(frame) && self.asm.size() >= MAX_SIZE {
            return self.leave(path, SideExit::Frame(frame));
        }
        // A recursion that is no tail call has a deeper stack each time, so it must forget what is there.
        let recurses = path.forks.iter().any(|fork| fork.frame == frame && fork.depth < depth(&path.state));
        let (version, values) =
            Version::reach(&mut self.asm, &mut path.state, frame, if recurses { 0 } else { MAX_DEPTH });
        self.checks[path.check].cover_up_to(&path.state, &version);
        if let Some(head) = self.checks.iter().position(|check| check.version.as_ref() == Some(&version)) {
            let from = match (head == path.check && path.state.top <= 0, path.state.has_used_nursery) {
                (false, _) => From::Stack,
                (true, true) => From::Nursery,
                (true, false) => From::Fuel,
            };
            return self.asm.jump(self.checks[head].label(from), &values);
        }
        let check = Check::new(&mut self.asm, Some(version.clone()));
        self.asm.jump(check.label(From::Stack), &values);
        self.asm.place(check.body);
        let state = version.state(self.code, &check.parameters(&self.asm));
        let (weight, forks, calls) = (path.weight, Vec::new(), Vec::new());
        let path = Path { state, check: self.checks.len(), weight, forks, calls, has_moved: true };
        self.checks.push(check);
        if self.asm.size() < MAX_SIZE { self.fork(path, Some(frame)) } else { self.leave(path, SideExit::Frame(frame)) }
    }

    fn finish(mut self) -> Written {
        for number in 0..self.checks.len() {
            let fail = match self.checks[number].version.clone() {
                None => self.side_exits.stop(&mut self.asm),
                Some(version) => {
                    let fail = self.asm.cold_label(self.checks[number].parameters(&self.asm).len());
                    let mut state = version.state(self.code, &self.asm.place(fail));
                    let registers = state.flush(&mut self.asm);
                    self.side_exits.go(&mut self.asm, SideExit::Stop, registers);
                    fail
                }
            };
            self.checks[number].finish(&mut self.asm, fail);
        }
        self.side_exits.finish(&mut self.asm);
        Written { asm: self.asm, height: self.checks.iter().map(|check| check.height as usize).max().unwrap_or(0) }
    }
}

/// The number of known frames, other than those that a flush may drop.
fn depth(state: &State) -> usize {
    state.frames.iter().filter(|frame| frame.marker != Marker::Update).count()
}
