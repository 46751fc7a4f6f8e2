//! Runs one call under `strict`, watching for a call that recurs inside itself. This is what a claim of a loop trusts.
//!
//! Parts of the input may be unknown. A run that never looks into them goes the same way whatever they are. So if a call leads
//! to an *instance* of itself, which is the same call with values for its unknown parts, then that instance leads to another,
//! and so on for ever. `x.up()` leading to `new Succ(x).up()` is such a loop, and so is a call that simply comes back.

use hashbrown::HashMap;

use super::super::{
    checker::clause::{Shape, Site, Value},
    effort::{Attempt, Effort},
};
use crate::{
    program::table::{ClassTable, Method},
    rules::{self, Redex, Reducibility, Store},
    syntax::source::Span,
    term::{
        graph::{Head, NodeId},
        names::{ClassId, Name},
    },
};

/// A run is given up after so many nodes of bodies.
const MAX_NODES: usize = 3_000;
/// Stands for Ω, which a body may hold.
pub(crate) const OMEGA: Value = Value::MAX;

/// A call on values. The fields of an object may come after it.
#[derive(Clone)]
pub(crate) struct Input {
    pub(crate) shapes: Vec<Shape>,
    pub(crate) name: Name,
    pub(crate) operands: Vec<Value>,
}

pub(crate) enum Outcome {
    /// With a value, stuck, or not soon enough.
    NoLoopSeen,
    /// The run cannot go on until this part of the input is known.
    LooksInto(Value),
    Recurs(Recurrence),
}

/// A proof that the input never ends, whatever its unknown parts are.
pub(crate) struct Recurrence {
    /// The input's values, and then those that the run has made.
    pub(crate) shapes: Vec<Shape>,
    /// The method and the operands of the call that recurs, and the operands with which it does.
    pub(crate) name: Name,
    pub(crate) outer: Vec<Value>,
    pub(crate) inner: Vec<Value>,
    /// The calls that lead from the one to the other.
    pub(crate) way: Vec<Site>,
}

/// A call that has not returned.
struct Frame<'a> {
    method: &'a Method,
    operands: Vec<Value>,
    /// The objects in the operands, written out as trees.
    size: u64,
    /// The values of the nodes of the body that are done.
    values: Vec<Value>,
}

struct Run<'a> {
    table: &'a ClassTable,
    shapes: Vec<Shape>,
    sizes: Vec<u64>,
    frames: Vec<Frame<'a>>,
}

pub(crate) fn run(input: &Input, table: &ClassTable, effort: &mut Effort) -> Attempt<Outcome> {
    effort.spend_on_values(input.shapes.len())?;
    let mut run = Run { table, shapes: input.shapes.clone(), sizes: vec![0; input.shapes.len()], frames: Vec::new() };
    for value in (0..run.shapes.len()).rev() {
        run.sizes[value] = run.size(&run.shapes[value]);
    }
    let mut ending = run.apply(Head::Invoke(input.name), input.operands.clone(), effort)?;
    for _ in 0..MAX_NODES {
        if let Some(outcome) = ending {
            return Ok(outcome);
        }
        ending = run.step(effort)?;
    }
    Ok(Outcome::NoLoopSeen)
}

impl Frame<'_> {
    fn node(&self) -> NodeId {
        NodeId(self.values.len() as u32)
    }
}

/// Every node of a run is a value, since a body is evaluated and never built.
impl Store for Run<'_> {
    type Node = Value;

    fn operand(&mut self, object: Value, index: usize) -> Value {
        self.object(object).1[index]
    }

    fn build(&mut self, head: Head, _: Span, operands: &[Value]) -> Value {
        match head {
            Head::Null => self.add(Shape::Null),
            Head::New(class) => self.add(Shape::Object { class, fields: operands.into() }),
            Head::Omega | Head::Elided => OMEGA,
            Head::Var(_) | Head::Field(_) | Head::Assign(_) | Head::Invoke(_) | Head::Cast(_) => {
                unreachable!("a run builds only values")
            }
        }
    }

    fn with_operand(&mut self, object: Value, index: usize, operand: Value) -> Value {
        let (class, fields) = self.object(object);
        let mut fields = fields.to_vec();
        fields[index] = operand;
        self.add(Shape::Object { class, fields })
    }
}

impl Run<'_> {
    /// The class and the fields of a value that a rule has found to be an object.
    fn object(&self, value: Value) -> (ClassId, &[Value]) {
        let Shape::Object { class, fields } = &self.shapes[value] else { unreachable!("only an object has operands") };
        (*class, fields)
    }

    fn size(&self, shape: &Shape) -> u64 {
        if let Shape::Object { fields, .. } = shape { self.total_size(fields).saturating_add(1) } else { 0 }
    }

    fn total_size(&self, values: &[Value]) -> u64 {
        values.iter().filter_map(|&value| self.sizes.get(value)).fold(0, |sum, &size| sum.saturating_add(size))
    }

    fn add(&mut self, shape: Shape) -> Value {
        self.sizes.push(self.size(&shape));
        self.shapes.push(shape);
        self.shapes.len() - 1
    }

    /// Takes the next node of the innermost body. Gives an outcome if the run is over.
    fn step(&mut self, effort: &mut Effort) -> Attempt<Option<Outcome>> {
        let Some(frame) = self.frames.last() else { return Ok(Some(Outcome::NoLoopSeen)) };
        let (body, node) = (&frame.method.body, frame.node());
        if node.index() == body.len() {
            let result = frame.values[body.root().index()];
            self.frames.pop();
            return Ok(self.give(result));
        }
        let (head, operands) =
            (body.head(node), Vec::from_iter(body.operands(node).iter().map(|it| frame.values[it.index()])));
        effort.spend_on_values(1 + operands.len())?;
        let value = match head {
            Head::Var(variable) => frame.operands[variable as usize],
            Head::Null | Head::Omega | Head::Elided | Head::New(_) => self.build(head, body.span(node), &operands),
            Head::Field(_) | Head::Assign(_) | Head::Invoke(_) | Head::Cast(_) => {
                return self.apply(head, operands, effort);
            }
        };
        Ok(self.give(value))
    }

    fn give(&mut self, value: Value) -> Option<Outcome> {
        let Some(frame) = self.frames.last_mut() else { return Some(Outcome::NoLoopSeen) };
        frame.values.push(value);
        None
    }

    /// Takes the step of a node whose operands are values.
    fn apply(&mut self, head: Head, operands: Vec<Value>, effort: &mut Effort) -> Attempt<Option<Outcome>> {
        let receiver = match self.shapes.get(operands[0]) {
            Some(Shape::Unknown(_)) => return Ok(Some(Outcome::LooksInto(operands[0]))),
            Some(Shape::Null) => Head::Null,
            Some(&Shape::Object { class, .. }) => Head::New(class),
            None => Head::Omega,
        };
        let Some(redex) = Reducibility::of(self.table, head, receiver).redex() else {
            return Ok(Some(Outcome::NoLoopSeen));
        };
        match redex {
            // The body is run in a frame, where each later call can be compared with this one.
            Redex::Invoke { class, name } => return self.call(class, name, operands, effort),
            Redex::Field { class, name } | Redex::Assign { class, name } => {
                if self.table.field(class, name).is_none() {
                    return Ok(Some(Outcome::NoLoopSeen));
                }
                effort.spend_on_numbers(self.table.field_count(class))?;
            }
            Redex::Cast | Redex::Omega => {}
        }
        let result = rules::contract(self.table, self, redex, &operands);
        Ok(self.give(result))
    }

    fn call(
        &mut self,
        class: ClassId,
        name: Name,
        operands: Vec<Value>,
        effort: &mut Effort,
    ) -> Attempt<Option<Outcome>> {
        let Some(method) = self.table.method(class, name) else { return Ok(Some(Outcome::NoLoopSeen)) };
        let size = self.total_size(&operands);
        effort.spend_on_numbers(self.frames.len())?;
        // The innermost comes first, since it gives the shortest cycle.
        for (depth, outer) in self.frames.iter().enumerate().rev() {
            if outer.method.id == method.id
                && outer.size <= size
                && self.is_instance(&operands, &outer.operands, effort)?
            {
                let way =
                    self.frames[depth..].iter().map(|it| Site { method: it.method.id, node: it.node() }).collect();
                let (shapes, outer) = (self.shapes.clone(), outer.operands.clone());
                return Ok(Some(Outcome::Recurs(Recurrence { shapes, name, outer, inner: operands, way })));
            }
        }
        self.frames.push(Frame { method, operands, size, values: Vec::new() });
        Ok(None)
    }

    /// Whether `values` are `patterns`, with one value throughout for each unknown part.
    fn is_instance(&self, values: &[Value], patterns: &[Value], effort: &mut Effort) -> Attempt<bool> {
        /// The first place of an unknown part binds it. Its other places must then have an equal value.
        #[derive(Clone, Copy, PartialEq)]
        enum Test {
            Matches,
            Equals,
        }
        let mut bound = HashMap::new();
        let mut pending =
            Vec::from_iter(values.iter().zip(patterns).map(|(&value, &pattern)| (value, Test::Matches, pattern)));
        while let Some((value, test, pattern)) = pending.pop() {
            effort.spend_on_values(1)?;
            match (self.shapes.get(value), self.shapes.get(pattern)) {
                _ if test == Test::Equals && value == pattern => {}
                (_, Some(Shape::Unknown(_))) if test == Test::Matches => {
                    pending.push((value, Test::Equals, *bound.entry(pattern).or_insert(value)));
                }
                (Some(Shape::Object { class, fields }), Some(Shape::Object { class: wanted, fields: parts }))
                    if class == wanted =>
                {
                    pending.extend(fields.iter().zip(parts).map(|(&field, &part)| (field, test, part)));
                }
                (Some(Shape::Null), Some(Shape::Null)) | (None, None) => {}
                _ => return Ok(false),
            }
        }
        Ok(true)
    }
}
