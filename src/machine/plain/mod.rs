//! The reduction rules, on plain nodes. This is the reference: every strategy's steps are these, and compiled code only
//! takes them faster. `docs/architecture.md` lists the tests that hold the other implementations to it.

pub(super) mod bodies;
pub(super) mod members;

use super::{
    Machine,
    heap::{
        Redex,
        shapes::Part,
        word::{NORMAL, Ref},
    },
};
use crate::term::{
    graph::{Head, NodeId},
    names::{ClassId, Name},
};

/// Takes the step at `redex`, and gives what it has become. With `compile`, a method's body is left as a thunk.
#[inline(always)]
pub(super) fn contract(machine: &mut Machine, redex: Redex, compile: bool) -> Ref {
    let Redex { node: redex, head, receiver, receiver_head, rule } = redex;
    let allocated = machine.stats.allocated;
    let result = match (head, receiver_head) {
        (Head::Field(name), Head::New(class)) => field(machine, receiver, class, name),
        (Head::Assign(name), Head::New(class)) => assign(machine, redex, receiver, class, name),
        (Head::Invoke(name), Head::New(class)) => invoke(machine, redex, receiver, class, name, compile),
        // cast: (D) new C(es) -> new C(es) if C <: D, and (D) null -> null
        // omega: Ω.f, Ω.f = v, Ω.m(vs) and (D) Ω -> Ω
        _ => receiver,
    };
    machine.stats.count(rule, 1);
    if let Some(profile) = &mut machine.profile {
        let called = match (head, receiver_head) {
            (Head::Invoke(name), Head::New(class)) => machine.scope.table.method(class, name).map(|method| method.id),
            _ => None,
        };
        let site = machine.heap.shapes.get(machine.heap.header(redex)).span;
        profile.count(site, called, machine.stats.allocated - allocated);
    }
    if let Some(identities) = &mut machine.external.identities {
        identities.contracted(redex, result);
    }
    if machine.shares() {
        machine.heap.redirect(redex, result);
    }
    result
}

/// field: new C(es).f_i -> e_i
fn field(machine: &mut Machine, object: Ref, class: ClassId, name: Name) -> Ref {
    machine.heap.operand(object, machine.members.slot(&machine.scope.table, class, name))
}

/// assign: new C(es).f_i = v -> new C(e_1, ..., v, ..., e_n)
fn assign(machine: &mut Machine, redex: Ref, object: Ref, class: ClassId, name: Name) -> Ref {
    machine.stats.allocated += 1;
    let (slot, value) = (machine.members.slot(&machine.scope.table, class, name), machine.heap.operand(redex, 1));
    copy_with(machine, object, slot, value)
}

/// invoke: new C(es).m(vs) -> e[vs/xs, new C(es)/this]
fn invoke(machine: &mut Machine, redex: Ref, this: Ref, class: ClassId, name: Name, compile: bool) -> Ref {
    let Machine { scope, heap, code, bodies, members, coverage, bases, stats, effort, .. } = machine;
    let method = members.method(&scope.table, class, name);
    *effort += (method.variables.len() + method.body.len() + method.body.edge_count()) as u64;
    coverage.iter_mut().for_each(|coverage| coverage.called(&method.body));
    let body = bodies.get(method, &mut heap.shapes, coverage.as_ref());
    stats.allocated += u64::from(body.weight);
    // A call's operands are `this` and then the arguments, as a method's variables are.
    let values = bases.variables(method);
    values.iter_mut().enumerate().for_each(|(index, value)| *value = heap.operand(redex, index));
    if compile {
        let header = heap.header(this);
        let compiled = code.link(&scope.table, &mut heap.shapes, coverage.as_ref(), header, method);
        heap.stack_margin = code.stack_margin;
        if let Some(compiled) = compiled.filter(|_| method.body.len() > 1) {
            values.rotate_left(1);
            return heap.alloc(compiled.thunk, values);
        }
    }
    body.build(method.body.root(), heap, bases)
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
pub(super) fn copy_with(machine: &mut Machine, node: Ref, index: usize, operand: Ref) -> Ref {
    machine.scratch.clear();
    machine.scratch.extend(machine.heap.operands(node));
    machine.scratch[index] = operand;
    machine.effort += machine.scratch.len() as u64;
    machine.heap.alloc(machine.heap.header(node) & !NORMAL, &machine.scratch)
}
