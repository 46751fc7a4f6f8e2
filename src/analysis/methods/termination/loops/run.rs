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
    term::{
        graph::{Head, NodeId},
        names::Name,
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
    let mut ending = run.call(input.name, input.operands.clone(), effort)?;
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

impl Run<'_> {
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
            Head::Null => self.add(Shape::Null),
            Head::New(class) => self.add(Shape::Object { class, fields: operands }),
            Head::Omega | Head::Elided => OMEGA,
            _ if operands[0] == OMEGA => OMEGA,
            Head::Invoke(name) => return self.call(name, operands, effort),
            Head::Cast(_) | Head::Field(_) | Head::Assign(_) => match (head, self.shapes[operands[0]].clone()) {
                (_, Shape::Unknown(_)) => return Ok(Some(Outcome::LooksInto(operands[0]))),
                (Head::Cast(_), Shape::Null) => operands[0],
                (Head::Cast(to), Shape::Object { class, .. }) if self.table.is_subclass(class, to) => operands[0],
                (Head::Field(name) | Head::Assign(name), Shape::Object { class, mut fields }) => {
                    let Some(field) = self.table.field(class, name) else { return Ok(Some(Outcome::NoLoopSeen)) };
                    effort.spend_on_numbers(fields.len())?;
                    match operands.get(1) {
                        None => fields[field.slot],
                        Some(&assigned) => {
                            fields[field.slot] = assigned;
                            self.add(Shape::Object { class, fields })
                        }
                    }
                }
                _ => return Ok(Some(Outcome::NoLoopSeen)),
            },
        };
        Ok(self.give(value))
    }

    fn give(&mut self, value: Value) -> Option<Outcome> {
        let Some(frame) = self.frames.last_mut() else { return Some(Outcome::NoLoopSeen) };
        frame.values.push(value);
        None
    }

    fn call(&mut self, name: Name, operands: Vec<Value>, effort: &mut Effort) -> Attempt<Option<Outcome>> {
        let method = match self.shapes[operands[0]] {
            Shape::Unknown(_) => return Ok(Some(Outcome::LooksInto(operands[0]))),
            Shape::Null => None,
            Shape::Object { class, .. } => self.table.method(class, name),
        };
        let (Some(method), size) = (method, self.total_size(&operands)) else { return Ok(Some(Outcome::NoLoopSeen)) };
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
