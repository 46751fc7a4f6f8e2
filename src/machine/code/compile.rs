//! From a method body to blocks.
//!
//! The body's spine of receivers becomes frames and is never allocated. What differs between strategies is the other
//! operands: `lazy` and `name` delay them as thunks, and `strict` evaluates them first.

use std::sync::Arc;

use super::{
    Code, Compiled, Owned, STACK_SLACK,
    assemble::assemble,
    block::{Block, EntryPoint, Frame, Guard, Instruction, Value, Word},
    meter::{self, MAX_BODY},
    op::{Op, Opcode},
};
use crate::{
    machine::{
        coverage::Coverage,
        heap::{
            BLOCK_WORDS,
            shapes::{Part, Shapes},
            word::{self, NORMAL, POSITIONS, SELECTOR_SLOTS, THUNK},
        },
    },
    program::{
        table::{ClassTable, Method},
        typing::{Type, Typist},
    },
    term::graph::{Graph, Head, NodeId},
};

/// With `MAX_BODY`, this keeps every slot within a `Slot`.
const MAX_VARIABLES: usize = 64;
const NO_RULE: &str = "only a node with a receiver has a rule";
const THIS: u32 = 0;
// A node takes at most a header, a word of its user, and a probe of two words.
const _: () = assert!(4 * MAX_BODY <= BLOCK_WORDS);

/// Compiles `method`, unless it is too large. The bound on its size is what lets this module recurse.
pub(super) fn method(
    code: &mut Code,
    table: &ClassTable,
    shapes: &mut Shapes,
    coverage: Option<&Coverage>,
    method: &Method,
) -> Option<Compiled> {
    if method.body.len() > MAX_BODY || method.variables.len() > MAX_VARIABLES || code.here().0 > POSITIONS / 2 {
        return None;
    }
    let types = Typist::new(table, &method.variables).graph(&method.body);
    let mut compiler =
        Compiler { code, table, shapes, coverage, method, body: &method.body, types, thunks: Vec::new() };
    let root = method.body.root();
    let variables = (1..method.variables.len() as u32).chain([THIS]).collect();
    let thunk = THUNK | compiler.thunk(root, variables);
    while let Some((shape, part)) = compiler.thunks.pop() {
        compiler.open(shape, &part);
    }
    // A call enters the whole body's block just past its `Open`, and pays for the `invoke` step too.
    let open = EntryPoint(compiler.shapes.entries[word::shape(thunk)]);
    let (entry, block) = (EntryPoint(open.0 + 1), compiler.code.blocks[&open].block.invoked(method.body.weight(root)));
    let ops = &mut compiler.code.ops;
    ops[entry.index()] = Op { head: ops[open.index()].head, charge: meter::charge(block.cost), ..ops[entry.index()] };
    compiler.keep(entry, block);
    Some(Compiled { thunk, entry })
}

struct Compiler<'a> {
    code: &'a mut Code,
    table: &'a ClassTable,
    shapes: &'a mut Shapes,
    coverage: Option<&'a Coverage>,
    method: &'a Method,
    body: &'a Graph,
    types: Vec<Type>,
    /// Thunks that still need their code.
    thunks: Vec<(u32, Part)>,
}

/// A block in the making.
struct Draft {
    block: Block,
    /// The variables that it has. They are its inputs from number `first_variable` on.
    variables: Vec<u32>,
    first_variable: usize,
    /// The frames that it pushes, outermost first.
    frames: Vec<Frame>,
}

impl Draft {
    fn new(inputs: usize, variables: &[u32], first_variable: usize) -> Self {
        Self { block: Block::new(inputs), variables: variables.to_vec(), first_variable, frames: Vec::new() }
    }

    fn variable(&self, variable: u32) -> Value {
        let position = self.variables.iter().position(|&stored| stored == variable);
        Value(self.first_variable + position.expect("a block has the variables that it uses"))
    }

    fn push_frame(&mut self, part: Part, hole: usize, guard: Guard, values: Vec<Value>) {
        let size = values.len();
        // The frame gets its entry when the block is emitted.
        self.block.stack.extend(values.into_iter().map(Word::Value).chain([Word::Marker(EntryPoint::default())]));
        self.frames.push(Frame { part, hole, size, weight: 1, guard });
    }
}

impl Compiler<'_> {
    fn part(&self, node: NodeId, variables: Vec<u32>) -> Part {
        Part { method: self.method.id, node, variables }
    }

    fn variables_in(&self, nodes: &[NodeId]) -> Vec<u32> {
        let heads = nodes.iter().flat_map(|&node| self.body.subtree(node)).map(|node| self.body.head(node));
        let mut variables: Vec<_> =
            heads.filter_map(|head| if let Head::Var(index) = head { Some(index) } else { None }).collect();
        // In the order of a call's inputs, which saves moves.
        variables.sort_by_key(|&variable| variable.wrapping_sub(1));
        variables.dedup();
        variables
    }

    /// The slot of the field that `node` names. A receiver with no least class never becomes an object.
    fn slot(&self, node: NodeId) -> usize {
        let (Head::Field(name) | Head::Assign(name)) = self.body.head(node) else { return 0 };
        let choices = self.types[self.body.operands(node)[0].index()].choices();
        choices.iter().find_map(|choice| self.table.field(choice.class, name)).map_or(0, |field| field.slot)
    }

    /// Whether `node` is `this.f`, which is always a redex.
    fn is_own_field(&self, node: NodeId) -> bool {
        matches!(self.body.head(node), Head::Field(_)) && self.body.head(self.body.operands(node)[0]) == Head::Var(THIS)
    }

    /// Whether `strict` can evaluate `node` within one block.
    fn is_simple(&self, node: NodeId) -> bool {
        self.body.subtree(node).all(|node| !self.body.head(node).has_receiver() || self.is_own_field(node))
    }

    fn shape(&mut self, node: NodeId, part: Part) -> u32 {
        self.shapes.thunk(self.body.head(node), self.body.span(node), part, self.body.weight(node))
    }

    fn thunk(&mut self, node: NodeId, variables: Vec<u32>) -> u32 {
        let part = self.part(node, variables);
        let shape = self.shape(node, part.clone());
        self.thunks.push((shape, part));
        shape
    }

    fn open(&mut self, shape: u32, part: &Part) {
        self.shapes.entries[shape as usize] = self.code.here().0;
        let count = part.variables.len();
        let mut draft = Draft::new(count, &part.variables, 0);
        let focus = self.evaluate(&mut draft, part.node, Vec::new());
        let kind = [Opcode::Open, Opcode::Open1, Opcode::Open2, Opcode::Open3].get(count).unwrap_or(&Opcode::Open);
        self.emit(Op::new(*kind, 0, count as u32, &[]), draft, focus);
    }

    /// Pushes the frames that lead to the first thing to evaluate in `node`, and gives that thing.
    /// `done` are the first operands, if `strict` has evaluated some.
    fn evaluate(&mut self, draft: &mut Draft, node: NodeId, mut done: Vec<Value>) -> Value {
        let (head, operands) = (self.body.head(node), self.body.operands(node));
        if self.is_own_field(node) {
            return draft.block.project(draft.variable(THIS), self.slot(node));
        }
        // An operand that takes no step can be built early, so that the receiver returns straight to its rule.
        let takes_steps =
            |&operand: &NodeId| self.body.subtree(operand).any(|node| self.body.head(node).has_receiver());
        let must_evaluate_arguments = || self.code.is_strict() && operands[1..].iter().any(takes_steps);
        if head.has_receiver() && done.is_empty() && !must_evaluate_arguments() {
            let arguments = operands[1..].iter().map(|&operand| self.operand(draft, operand)).collect();
            draft.push_frame(self.part(node, Vec::new()), 0, self.guard(node), arguments);
            return self.evaluate(draft, operands[0], Vec::new());
        }
        if let Head::Var(variable) = head {
            return draft.variable(variable);
        }
        for (index, &operand) in operands.iter().enumerate().skip(done.len()) {
            if self.code.is_strict() && !self.is_simple(operand) {
                let variables = self.variables_in(&operands[index + 1..]);
                done.extend(variables.iter().map(|&variable| draft.variable(variable)));
                draft.push_frame(self.part(node, variables), index, Guard::Value, done);
                return self.evaluate(draft, operand, Vec::new());
            }
            done.push(self.operand(draft, operand));
        }
        if head.has_receiver() {
            let receiver = done.remove(0);
            draft.push_frame(self.part(node, Vec::new()), 0, self.guard(node), done);
            return receiver;
        }
        let normal = if self.code.is_strict() { NORMAL } else { 0 };
        let header = normal | self.shapes.plain(head, self.body.span(node), operands.len());
        draft.block.add(Instruction::Alloc { header, operands: done })
    }

    /// An operand as a value: delayed, or under `strict` simple.
    fn operand(&mut self, draft: &mut Draft, node: NodeId) -> Value {
        let value = self.without_probe(draft, node);
        match self.coverage.and_then(|coverage| coverage.header(self.body.span(node), self.shapes)) {
            Some(header) => draft.block.add(Instruction::Alloc { header, operands: vec![value] }),
            None => value,
        }
    }

    fn without_probe(&mut self, draft: &mut Draft, node: NodeId) -> Value {
        if self.code.is_strict() || !self.body.head(node).has_receiver() {
            return self.evaluate(draft, node, Vec::new());
        }
        let variables = self.variables_in(&[node]);
        let operands = variables.iter().map(|&variable| draft.variable(variable)).collect();
        let header = match self.slot(node) {
            slot if self.is_own_field(node) && slot < SELECTOR_SLOTS => {
                word::selector(slot) | self.shape(node, self.part(node, variables))
            }
            _ => THUNK | self.thunk(node, variables),
        };
        draft.block.add(Instruction::Alloc { header, operands })
    }

    /// What the rule of `node` asks of its receiver.
    fn guard(&self, node: NodeId) -> Guard {
        match self.body.head(node) {
            Head::Invoke(name) => Guard::Method(name),
            Head::Cast(class) => Guard::Class(class.0..self.table.class(class).end),
            Head::Field(_) | Head::Assign(_) => Guard::Object,
            Head::Var(_) | Head::Null | Head::Omega | Head::New(_) | Head::Elided => unreachable!("{NO_RULE}"),
        }
    }

    /// The op of a frame that is not pending, and the block of its rule, unless that is a method's.
    fn rule(&self, frame: &Frame) -> (Op, Option<Block>) {
        let node = frame.part.node;
        let block = match self.body.head(node) {
            Head::Invoke(name) => return (Op::call(name), None),
            Head::Field(_) => Block::field(self.slot(node)),
            Head::Cast(_) => Block::cast(),
            Head::Assign(_) => Block::assign(self.slot(node)),
            Head::Var(_) | Head::Null | Head::Omega | Head::New(_) | Head::Elided => unreachable!("{NO_RULE}"),
        };
        (Op::rule(&frame.guard, &block), Some(block))
    }

    fn keep(&mut self, entry: EntryPoint, block: Block) {
        self.code.blocks.insert(entry, Owned { method: self.method.id, block: Arc::new(block) });
    }

    /// Emits `way_in`, the block, and then the code of each of its frames, innermost first.
    fn emit(&mut self, way_in: Op, Draft { mut block, frames, .. }: Draft, focus: Value) {
        block.focus = focus;
        let innermost =
            frames.last().map(|frame| if frame.is_pending() { Opcode::Resume } else { self.rule(frame).0.kind });
        let (entry, assembled) = (self.code.here(), assemble(&block, innermost));
        self.code.stack_margin = self.code.stack_margin.max(assembled.height + STACK_SLACK);
        self.code.push(Op { head: assembled.head, charge: meter::charge(block.cost), ..way_in });
        let ops = self.code.ops.len()..self.code.ops.len() + assembled.ops.len();
        assembled.ops.into_iter().for_each(|op| self.code.push(op));
        let markers = block.stack.iter_mut().filter(|word| matches!(word, Word::Marker(_)));
        for (marker, frame) in markers.rev().zip(frames.into_iter().rev()) {
            *marker = Word::Marker(self.emit_frame(frame));
        }
        for mark in self.code.ops[ops].iter_mut().filter(|op| matches!(op.kind, Opcode::Mark | Opcode::MarkGoField)) {
            let Word::Marker(frame) = block.stack[mark.word as usize] else { unreachable!("a mark is for a marker") };
            mark.word = frame.marker();
        }
        self.keep(entry, block);
    }

    fn emit_frame(&mut self, mut frame: Frame) -> EntryPoint {
        let entry = self.code.here();
        if frame.is_pending() {
            let pending = &self.body.operands(frame.part.node)[frame.hole + 1..];
            frame.weight += pending.iter().map(|&operand| self.body.weight(operand)).sum::<u32>();
            let mut draft = Draft::new(frame.size + 1, &frame.part.variables, frame.hole);
            let done = (0..frame.hole).chain([frame.size]).map(Value).collect();
            let focus = self.evaluate(&mut draft, frame.part.node, done);
            self.emit(Op::new(Opcode::Resume, 0, 0, &[]), draft, focus);
        } else {
            let (op, block) = self.rule(&frame);
            self.code.push(op);
            block.into_iter().for_each(|block| self.keep(entry, block));
        }
        self.code.frames.insert(entry, frame);
        entry
    }
}
