//! Steps on plain nodes: the fast engine's heap as a store for [the rules](crate::rules), and the counting that goes with a step.

pub(super) mod bodies;
pub(super) mod members;

use self::{
    bodies::{Bases, Bodies},
    members::Members,
};
use super::{
    Machine, Stats,
    code::Code,
    coverage::Coverage,
    heap::{
        Heap, RedexAt,
        shapes::Part,
        word::{NORMAL, Ref},
    },
};
use crate::{
    program::table::{ClassTable, Method},
    rules::{self, Redex, Store},
    syntax::source::Span,
    term::{
        graph::{Head, NodeId},
        names::{ClassId, Name},
    },
};

/// Takes the step at a redex, and gives what it has become. With `compile`, a method's body is left as a thunk.
#[inline(always)]
pub(super) fn contract(machine: &mut Machine, RedexAt { node, receiver, redex }: RedexAt, compile: bool) -> Ref {
    let allocated = machine.stats.allocated;
    let Machine { scope, heap, code, bodies, members, coverage, bases, scratch, stats, effort, .. } = machine;
    let only_receiver = [receiver];
    let operands = match redex {
        Redex::Field { .. } | Redex::Cast | Redex::Omega => &only_receiver[..],
        Redex::Assign { .. } | Redex::Invoke { .. } => {
            scratch.clear();
            scratch.push(receiver);
            (1..heap.operands(node).len()).for_each(|index| scratch.push(heap.operand(node, index)));
            &scratch[..]
        }
    };
    let (table, code) = (&*scope.table, compile.then_some(code));
    let mut store = PlainNodes { table, heap, code, bodies, members, coverage, bases, stats, effort };
    let result = rules::contract(table, &mut store, redex, operands);
    machine.stats.count(redex.rule(), 1);
    if let Some(profile) = &mut machine.profile {
        let site = machine.heap.shapes.get(machine.heap.header(node)).span;
        let called = redex.method(&machine.scope.table).map(|method| method.id);
        profile.count(site, called, machine.stats.allocated - allocated);
    }
    if machine.shares() {
        machine.heap.redirect(node, result);
    }
    result
}

/// The parts of a machine that a rule uses.
struct PlainNodes<'a> {
    table: &'a ClassTable,
    heap: &'a mut Heap,
    /// Only if bodies are to be compiled.
    code: Option<&'a mut Code>,
    bodies: &'a mut Bodies,
    members: &'a mut Members,
    coverage: &'a mut Option<Coverage>,
    bases: &'a mut Bases,
    stats: &'a mut Stats,
    effort: &'a mut u64,
}

impl Store for PlainNodes<'_> {
    type Node = Ref;

    #[inline(always)]
    fn operand(&mut self, node: Ref, index: usize) -> Ref {
        self.heap.operand(node, index)
    }

    fn build(&mut self, head: Head, place: Span, operands: &[Ref]) -> Ref {
        self.stats.allocated += 1;
        let header = self.heap.shapes.plain(head, place, operands.len());
        self.heap.alloc(header, operands)
    }

    #[inline(always)]
    fn with_operand(&mut self, node: Ref, index: usize, operand: Ref) -> Ref {
        self.stats.allocated += 1;
        *self.effort += self.heap.operands(node).len() as u64;
        copy_with(self.heap, self.bases, node, index, operand)
    }

    #[inline(always)]
    fn slot(&mut self, table: &ClassTable, class: ClassId, name: Name) -> usize {
        self.members.slot(table, class, name)
    }

    #[inline(always)]
    fn method<'a>(&mut self, table: &'a ClassTable, class: ClassId, name: Name) -> &'a Method {
        self.members.method(table, class, name)
    }

    /// A thunk if the body is compiled, and otherwise a copy of its words.
    #[inline(always)]
    fn body(&mut self, method: &Method, values: &[Ref]) -> Ref {
        let PlainNodes { table, heap, code, bodies, coverage, bases, stats, effort, .. } = self;
        **effort += (method.variables.len() + method.body.len() + method.body.edge_count()) as u64;
        coverage.iter_mut().for_each(|coverage| coverage.called(&method.body));
        let body = bodies.get(method, &mut heap.shapes, coverage.as_ref());
        stats.allocated += u64::from(body.weight);
        let variables = bases.variables(method);
        variables.iter_mut().zip(values).for_each(|(variable, &value)| *variable = value);
        if let Some(code) = code {
            let receiver = heap.header(values[0]);
            let compiled = code.link(table, &mut heap.shapes, coverage.as_ref(), receiver, method);
            heap.stack_margin = code.stack_margin;
            if let Some(compiled) = compiled.filter(|_| method.body.len() > 1) {
                variables.rotate_left(1);
                return heap.alloc(compiled.thunk, variables);
            }
        }
        body.build(method.body.root(), heap, bases)
    }
}

/// Builds `node`, which lies in `part` of a method's body, from the values of the part's variables.
pub(super) fn substitute(machine: &mut Machine, part: &Part, node: NodeId, values: &[Ref]) -> Ref {
    let Machine { scope, heap, bodies, coverage, bases, .. } = machine;
    let method = scope.table.method_by_id(part.method);
    let places = bases.variables(method);
    part.variables.iter().zip(values).for_each(|(&variable, &value)| places[variable as usize] = value);
    bodies.get(method, &mut heap.shapes, coverage.as_ref()).build(node, heap, bases)
}

/// A new node like `node`, but for one operand.
pub(super) fn copy_with(heap: &mut Heap, bases: &mut Bases, node: Ref, index: usize, operand: Ref) -> Ref {
    let operands = bases.places(heap.operands(node).len());
    operands.copy_from_slice(heap.operands(node));
    operands[index] = operand;
    heap.alloc(heap.header(node) & !NORMAL, operands)
}
