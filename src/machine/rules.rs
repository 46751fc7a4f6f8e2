//! The reduction rules, on plain nodes. Every strategy's steps are these; compiled code only takes them faster.

use super::{
    Machine,
    heap::word::{NORMAL, Ref},
};
use crate::{
    program::table::{ClassId, Method, Name},
    term::{
        graph::{Head, NodeId},
        rule::{Activity, Rule},
    },
};

impl Machine {
    /// What a plain node can do. Its receiver must not be a closure or a hole.
    pub(super) fn activity(&mut self, node: Ref) -> Activity {
        self.heap.activity(&self.scope.table, node)
    }

    /// Takes the step at `redex`, and gives what it has become. With `compile`, a method's body is left as a closure.
    pub(super) fn contract(&mut self, redex: Ref, rule: Rule, compile: bool) -> Ref {
        let receiver = self.heap.operand(redex, 0);
        let (head, receiver_head) = (self.heap.head(redex), self.heap.head(receiver));
        let allocated = self.stats.allocated;
        let result = match (head, receiver_head) {
            (Head::Field(name), Head::New(class)) => self.field(receiver, class, name),
            (Head::Assign(name), Head::New(class)) => self.assign(redex, receiver, class, name),
            (Head::Invoke(name), Head::New(class)) => self.invoke(redex, receiver, class, name, compile),
            // cast: (D) new C(es) -> new C(es) if C <: D, and (D) null -> null
            // omega: Ω.f, Ω.f = v, Ω.m(vs) and (D) Ω -> Ω
            _ => receiver,
        };
        self.stats.count(rule, 1);
        if let Some(profile) = &mut self.profile {
            let method = if let (Head::Invoke(name), Head::New(class)) = (head, receiver_head) {
                self.scope.table.method(class, name)
            } else {
                None
            };
            profile.count(
                self.heap.shapes.get(self.heap.header(redex)).span,
                method.map(|method| method.id),
                self.stats.allocated - allocated,
            );
        }
        if let Some(identities) = &mut self.outside.identities {
            identities.contracted(redex, result);
        }
        if self.shares() {
            self.heap.redirect(redex, result);
        }
        result
    }

    fn slot(&self, class: ClassId, name: Name) -> usize {
        self.scope.table.field(class, name).expect("a well-typed access finds its field").slot
    }

    /// field: new C(es).f_i -> e_i
    fn field(&mut self, object: Ref, class: ClassId, name: Name) -> Ref {
        self.heap.operand(object, self.slot(class, name))
    }

    /// assign: new C(es).f_i = v -> new C(e_1, ..., v, ..., e_n)
    fn assign(&mut self, redex: Ref, object: Ref, class: ClassId, name: Name) -> Ref {
        self.stats.allocated += 1;
        let value = self.heap.operand(redex, 1);
        self.copy_with(object, self.slot(class, name), value)
    }

    /// invoke: new C(es).m(vs) -> e[vs/xs, new C(es)/this]
    fn invoke(&mut self, redex: Ref, this: Ref, class: ClassId, name: Name, compile: bool) -> Ref {
        let table = self.scope.table.clone();
        let method = table.method(class, name).expect("a well-typed call finds its method");
        let body = &method.body;
        self.stats.allocated += u64::from(body.weight(body.root()));
        let mut values = std::mem::take(&mut self.arguments);
        values.clear();
        values.push(this);
        values.extend((1..method.variables.len()).map(|index| self.heap.operand(redex, index)));
        let header = self.heap.header(this);
        let compiled = if compile { self.code.link(&table, &mut self.heap.shapes, header, method) } else { None };
        self.heap.stack_margin = self.code.stack_margin;
        let result = match compiled {
            Some(compiled) if body.len() > 1 => {
                values.rotate_left(1);
                self.heap.alloc(compiled.closure, &values)
            }
            _ => self.substitute(method, body.root(), |variable| values[variable as usize]),
        };
        self.arguments = values;
        result
    }

    /// Builds a part of a method's body. A variable becomes an edge to its value, which is where sharing comes from.
    pub(super) fn substitute(&mut self, method: &Method, part: NodeId, value: impl Fn(u32) -> Ref) -> Ref {
        let (body, heap, built) = (&method.body, &mut self.heap, &mut self.scratch);
        let headers = self.headers.entry(method.id).or_insert_with(|| {
            let header = |node| match body.head(node) {
                Head::Var(_) => 0,
                head => heap.shapes.plain(head, body.span(node), body.operands(node).len()),
            };
            body.nodes().map(header).collect()
        });
        built.clear();
        for node in body.subtree(part) {
            let first = built.len() - body.operands(node).len();
            let made = match body.head(node) {
                Head::Var(variable) => value(variable),
                _ => heap.alloc(headers[node.index()], &built[first..]),
            };
            built.truncate(first);
            built.push(made);
        }
        built[0]
    }

    /// A new node like `node`, but for one operand.
    pub(super) fn copy_with(&mut self, node: Ref, index: usize, operand: Ref) -> Ref {
        self.scratch.clear();
        self.scratch.extend(self.heap.operands(node));
        self.scratch[index] = operand;
        self.heap.alloc(self.heap.header(node) & !NORMAL, &self.scratch)
    }
}
