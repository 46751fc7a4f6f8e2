//! Forking a path: the tests of a real node, and the side exit if it passes none.

use super::{
    super::block::{EntryPoint, Guard},
    asm::{Is, Label, Value},
    feedback::Share,
    side_exits::{self, SideExit},
    state::{Known, Marker, Node, Pushed},
    trace_tree::{Path, TraceTree},
};
use crate::machine::heap::word::{NORMAL, OBJECT, TAGGED};

/// The most classes that a frame tests for. The others leave the trace tree.
const MAX_TESTS: usize = 4;
/// If those are less than this share of the receivers, only a class with a `LIKELY` share is tested for.
const COVERED: f32 = 0.8;
/// An arm with this share is laid out straight after its test.
const LIKELY: f32 = 0.35;
/// A thunk's block is put inline on a path of at least this weight.
const THUNK_WEIGHT: f32 = 0.3;
/// A frame is taken to get its object at once at least this often, since the engine's counts are of all its callers.
const MIN_EVALUATED: f32 = 0.1;
/// A chain of more indirections than this is left to the stub, which shortens it.
const MAX_HOPS: usize = 2;

/// One way on from a fork.
#[derive(Clone, Copy)]
struct Arm {
    test: Test,
    share: f32,
}

#[derive(Clone, Copy)]
enum Test {
    /// The focus is an object with this header.
    Class(u32),
    /// It is a thunk with this header.
    Thunk(u32),
    Object,
    /// It is an object that this frame's cast accepts.
    Cast(EntryPoint),
}

impl TraceTree<'_> {
    /// Tests the real node in focus for `frame`, or with `None` for an update frame.
    pub(super) fn fork(&mut self, mut path: Path, frame: Option<EntryPoint>) {
        frame.into_iter().for_each(|frame| path.fork_at(frame));
        let may_take_steps = !self.code.is_strict() && path.state.known(path.state.focus) == Known::Nothing;
        let again = may_take_steps.then(|| self.begin_forcing(&mut path));
        let address = path.state.address(&mut self.asm, path.state.focus);
        let header = self.asm.word(address, 0);
        let arms = match frame {
            // A frame's own trace tree is mostly entered with a value.
            Some(frame) => self.arms(&path, frame, may_take_steps && path.has_moved),
            None => vec![Arm { test: Test::Object, share: 0.5 }],
        };
        let labels: Vec<_> = arms.iter().map(|&arm| self.test(header, arm)).collect();
        again.into_iter().for_each(|again| self.force(&mut path, header, again));
        self.miss(path.clone(), frame, header);
        for (label, Arm { test, share }) in labels.into_iter().zip(arms) {
            let mut path = path.clone();
            path.weight *= share;
            self.asm.place(label);
            self.pass(&mut path, test, address);
            self.advance(path);
        }
    }

    /// What to test the focus for, the likeliest first.
    fn arms(&self, path: &Path, frame: EntryPoint, may_be_thunk: bool) -> Vec<Arm> {
        let (seen, guard) = (self.feedback.get(frame), &self.code.frames[&frame].guard);
        let evaluated = if may_be_thunk { seen.evaluated().max(MIN_EVALUATED) } else { 1.0 };
        let mut arms = if self.needs_class(frame) {
            let mut classes = seen.classes();
            // A chain of tests that mostly fail is slower than the general way.
            classes.retain(|class| matches!(guard, Guard::Method(_)) || !self.is_wide(class.header));
            classes.truncate(MAX_TESTS);
            let is_covered = classes.iter().map(|class| class.share).sum::<f32>() >= COVERED;
            classes.retain(|class| is_covered || class.share >= LIKELY);
            classes
                .iter()
                .map(|class| Arm { test: Test::Class(class.header), share: class.share * evaluated })
                .collect()
        } else {
            let test = if let Guard::Class(_) = guard { Test::Cast(frame) } else { Test::Object };
            vec![Arm { test, share: evaluated }]
        };
        if let Some(Share { header, share }) = seen.commonest_thunk().filter(|_| may_be_thunk)
            && share * path.weight >= THUNK_WEIGHT
            && self.fits(path, self.code.block(self.thunk_entry(header)))
        {
            arms.push(Arm { test: Test::Thunk(header), share });
        }
        arms.sort_by(|a, b| b.share.total_cmp(&a.share));
        arms
    }

    /// Writes an arm's test, and gives the label for a focus that passes it.
    fn test(&mut self, header: Value, Arm { test, share }: Arm) -> Label {
        let (word, is, constant) = match test {
            Test::Class(expected) | Test::Thunk(expected) => (header, Is::Equal, expected),
            Test::Object => (header, Is::UnsignedGreaterThanOrEqual, OBJECT),
            Test::Cast(frame) => {
                let Guard::Class(classes) = &self.code.frames[&frame].guard else {
                    unreachable!("it is a cast's frame")
                };
                let unmarked = self.asm.mask(header, !NORMAL);
                (self.asm.distance(unmarked, OBJECT + classes.start), Is::UnsignedLessThan, classes.len() as u32)
            }
        };
        let label = self.asm.label(0);
        self.asm.branch_on(word, is, constant, label, share >= LIKELY);
        label
    }

    /// Makes use of a test that the focus, at `address`, has passed.
    fn pass(&mut self, path: &mut Path, test: Test, address: Value) {
        let focus = path.state.focus;
        match test {
            Test::Class(header) => path.state.learn(focus, Known::Class(header)),
            Test::Object => path.state.learn(focus, Known::Object),
            // The state cannot say that a class lies in a range, so the step is taken here.
            Test::Cast(frame) => {
                path.state.learn(focus, Known::Object);
                path.state.pop();
                self.run(path, self.code.block(frame), vec![focus]);
            }
            Test::Thunk(header) => {
                let block = self.code.block(self.thunk_entry(header));
                let operands = (0..block.inputs).map(|index| self.asm.word(address, 1 + index));
                let operands = operands.map(|operand| path.state.real(operand, Known::Nothing)).collect();
                if self.code.shares() {
                    path.state.frames.push(Pushed { marker: Marker::Update, operands: vec![focus] });
                }
                self.run(path, block, operands);
            }
        }
    }

    /// Starts a loop that brings the focus to head form, and gives its label.
    fn begin_forcing(&mut self, Path { state, .. }: &mut Path) -> Label {
        let (again, address) = (self.asm.label(2), state.address(&mut self.asm, state.focus));
        self.asm.jump(again, &[address, state.meter]);
        let values = self.asm.place(again);
        let forced = state.real(values[0], Known::Nothing);
        // Under `name`, its other occurrences have taken no step.
        if self.code.shares() {
            state.set(state.focus, Node::Became(forced));
        }
        (state.focus, state.meter) = (forced, values[1]);
        again
    }

    /// Goes round `again` if the focus is a short chain of indirections or a `this.f`.
    fn force(&mut self, Path { state, check, .. }: &mut Path, header: Value, again: Label) {
        let asm = &mut self.asm;
        let (is_tagged, other) = (asm.label(0), asm.label(0));
        asm.branch_on(header, Is::UnsignedGreaterThanOrEqual, TAGGED, is_tagged, false);
        let mut target = header;
        for _ in 0..MAX_HOPS {
            let next = asm.word(target, 0);
            let is_end = asm.test(next, Is::UnsignedGreaterThanOrEqual, TAGGED);
            asm.branch(is_end, again, &[target, state.meter]);
            target = next;
        }
        asm.jump(other, &[]);

        asm.place(is_tagged);
        let is_other = side_exits::is_no_selector(asm, header);
        asm.branch(is_other, other, &[]);
        let is_empty = self.checks[*check].lacks_spare_step(asm, state.meter);
        asm.branch(is_empty, other, &[]);
        let focus = state.address(asm, state.focus);
        let (field, meter) = side_exits::select(asm, focus, header, state.meter, self.code.evaluation);
        asm.jump(again, &[field, meter]);
        asm.place(other);
    }

    /// Leaves with a focus that has passed no test.
    fn miss(&mut self, path: Path, frame: Option<EntryPoint>, header: Value) {
        let exit = frame.map_or(SideExit::Force, |frame| self.exit_for(frame));
        if exit == SideExit::Force && !path.has_moved {
            // An object that a cast refuses would come straight back here.
            let other = self.asm.label(0);
            self.asm.branch_on(header, Is::UnsignedLessThan, OBJECT, other, true);
            self.leave(path.clone(), SideExit::Stop);
            self.asm.place(other);
        }
        self.leave(path, exit);
    }
}
