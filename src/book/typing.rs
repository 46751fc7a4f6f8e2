//! The typing rules for expressions. There is no subsumption, so an expression has at most one class.

use super::claim::{Claim, Inference, Subject};
use crate::{
    program::table::ClassTable,
    term::{
        graph::{Graph, Head, NodeId},
        names::{ClassId, Name, Variable},
    },
};

/// The class of each node of `graph`, or `None` where it is ill typed.
pub(super) fn classes(table: &ClassTable, subject: Subject, graph: &Graph, gamma: &[Variable]) -> Vec<Option<ClassId>> {
    graph.bottom_up(|node, classes| Typist::new(table, subject, graph, classes).conclude(node, gamma))
}

/// The rule and the premises for one node, given the `classes` of all.
pub(super) fn inference(
    table: &ClassTable,
    subject: Subject,
    (graph, gamma): (&Graph, &[Variable]),
    classes: &[Option<ClassId>],
    node: NodeId,
) -> Inference {
    let mut typist = Typist::new(table, subject, graph, classes);
    typist.conclude(node, gamma);
    typist.inference
}

/// Applies one rule. It notes each premise as it comes to it, and stops at the first that fails.
struct Typist<'a> {
    table: &'a ClassTable,
    subject: Subject,
    graph: &'a Graph,
    classes: &'a [Option<ClassId>],
    inference: Inference,
}

impl<'a> Typist<'a> {
    fn new(table: &'a ClassTable, subject: Subject, graph: &'a Graph, classes: &'a [Option<ClassId>]) -> Self {
        Self { table, subject, graph, classes, inference: Inference { rule: "no rule", premises: Vec::new() } }
    }

    fn conclude(&mut self, node: NodeId, gamma: &[Variable]) -> Option<ClassId> {
        let operands = self.graph.operands(node);
        match self.graph.head(node) {
            Head::Var(variable) => self.t_var(&gamma[variable as usize]),
            Head::Field(name) => self.t_field(operands[0], name),
            Head::Invoke(name) => self.t_invk(operands[0], name, &operands[1..]),
            Head::New(class) => self.t_new(class, operands),
            Head::Cast(class) => self.t_cast(class, operands[0]),
            Head::Null | Head::Omega | Head::Assign(_) | Head::Elided => None,
        }
    }

    fn t_var(&mut self, variable: &Variable) -> Option<ClassId> {
        self.inference.rule = "T-Var";
        Some(variable.class)
    }

    fn t_field(&mut self, receiver: NodeId, name: Name) -> Option<ClassId> {
        self.inference.rule = "T-Field";
        let class = self.typed(receiver)?;
        self.note(Claim::Fields(class));
        let field = self.table.field(class, name);
        self.inference.premises.extend(field.is_none().then_some(Claim::HasField { name, class }));
        Some(field?.class)
    }

    fn t_invk(&mut self, receiver: NodeId, name: Name, arguments: &[NodeId]) -> Option<ClassId> {
        self.inference.rule = "T-Invk";
        let class = self.typed(receiver)?;
        self.note(Claim::Mtype { name, class });
        let method = self.table.method(class, name)?;
        self.arguments(arguments, &Vec::from_iter(method.parameters().iter().map(|parameter| parameter.class)))?;
        Some(method.result)
    }

    fn t_new(&mut self, class: ClassId, arguments: &[NodeId]) -> Option<ClassId> {
        self.inference.rule = "T-New";
        self.note(Claim::Fields(class));
        self.arguments(arguments, &Vec::from_iter(self.table.fields(class).iter().map(|field| field.class)))?;
        Some(class)
    }

    /// Which of the three rules applies is known only once the operand has a class.
    fn t_cast(&mut self, target: ClassId, operand: NodeId) -> Option<ClassId> {
        self.inference.rule = "T-Cast";
        let class = self.typed(operand)?;
        if self.table.is_subclass(class, target) {
            self.t_ucast(class, target);
        } else if self.table.is_subclass(target, class) {
            self.t_dcast(class, target);
        } else {
            self.t_scast(class, target);
        }
        Some(target)
    }

    fn t_ucast(&mut self, class: ClassId, target: ClassId) {
        self.inference.rule = "T-UCast";
        self.note(Claim::Subtype { class, of: target });
    }

    fn t_dcast(&mut self, class: ClassId, target: ClassId) {
        self.inference.rule = "T-DCast";
        self.note(Claim::Subtype { class: target, of: class });
        self.note(Claim::Distinct { class: target, from: class });
    }

    fn t_scast(&mut self, class: ClassId, target: ClassId) {
        self.inference.rule = "T-SCast";
        self.note(Claim::NotSubtype { class: target, of: class });
        self.note(Claim::NotSubtype { class, of: target });
        self.note(Claim::StupidWarning);
    }

    fn note(&mut self, premise: Claim) {
        self.inference.premises.push(premise);
    }

    /// `Γ ⊢ e : C`
    fn typed(&mut self, node: NodeId) -> Option<ClassId> {
        self.note(Claim::Typing { subject: self.subject, node });
        self.classes[node.index()]
    }

    /// `Γ ⊢ ē : C̄`, and then `C̄ <: D̄`.
    fn arguments(&mut self, arguments: &[NodeId], wanted: &[ClassId]) -> Option<()> {
        if arguments.len() != wanted.len() {
            self.note(Claim::Count { wanted: wanted.len(), given: arguments.len() });
            return None;
        }
        let classes: Vec<_> = arguments.iter().map(|&argument| self.typed(argument)).collect::<Option<_>>()?;
        classes.into_iter().zip(wanted).try_for_each(|(class, &of)| {
            self.note(Claim::Subtype { class, of });
            self.table.is_subclass(class, of).then_some(())
        })
    }
}
