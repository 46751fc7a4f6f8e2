//! The three rules that contract a redex, with IPW's names. TAPL's are the same, but ask for values.
//!
//! Terms are kept in a graph that only grows, and in which no node ever changes. A step makes new nodes for the result and
//! for the way up to the root. So two occurrences can be stored as one node, and a step still changes only one.

use crate::{
    program::table::ClassTable,
    rules::Reducibility,
    syntax::source::Span,
    term::{
        graph::{Graph, Head, NodeId, Turn},
        intern::Interner,
        names::{ClassId, Name},
        rule::Rule,
    },
    words::counted,
};

/// Where the nodes that a step makes are put.
pub(super) trait Store {
    fn graph(&self) -> &Graph;
    fn make(&mut self, head: Head, span: Span, operands: &[NodeId]) -> NodeId;
}

impl Store for Graph {
    fn graph(&self) -> &Graph {
        self
    }

    fn make(&mut self, head: Head, span: Span, operands: &[NodeId]) -> NodeId {
        self.push(head, span, operands.iter().copied())
    }
}

impl Store for Interner {
    fn graph(&self) -> &Graph {
        self.graph()
    }

    fn make(&mut self, head: Head, _: Span, operands: &[NodeId]) -> NodeId {
        self.node(head, operands)
    }
}

/// Why no rule applies to an access, call or cast whose receiver is an object.
#[derive(Debug, Clone, Copy)]
pub(super) enum Obstacle {
    NoField { class: ClassId, name: Name },
    FieldCount { class: ClassId, given: usize },
    NoMethod { class: ClassId, name: Name },
    ParameterCount { name: Name, wanted: usize, given: usize },
    FailedCast { class: ClassId, target: ClassId },
}

impl Obstacle {
    pub(super) fn describe(self, table: &ClassTable) -> String {
        let named = |class| table.class_name(class);
        match self {
            Obstacle::NoField { class, name } => {
                format!("class `{}` has no field `{}`", named(class), table.text(name))
            }
            Obstacle::FieldCount { class, given } => {
                let (fields, arguments) = (counted(table.field_count(class), "field"), counted(given, "argument"));
                format!("class `{}` has {fields}, but the object has {arguments}", named(class))
            }
            Obstacle::NoMethod { class, name } => {
                format!("class `{}` has no method `{}`", named(class), table.text(name))
            }
            Obstacle::ParameterCount { name, wanted, given } => {
                format!("`{}` takes {}, but is given {given}", table.text(name), counted(wanted, "argument"))
            }
            Obstacle::FailedCast { class, target } => {
                format!("failed cast: `{}` is not a subclass of `{}`", named(class), named(target))
            }
        }
    }
}

/// The rule for `node`, or the premise of it that fails. There is neither unless the node's receiver is an object.
pub(super) fn rule_at(table: &ClassTable, graph: &Graph, node: NodeId) -> Option<Result<Rule, Obstacle>> {
    let receiver = graph.receiver(node)?;
    let Head::New(class) = graph.head(receiver) else { return None };
    Some(match graph.head(node) {
        Head::Field(name) => match graph.operands(receiver).len() {
            _ if table.field(class, name).is_none() => Err(Obstacle::NoField { class, name }),
            given if given != table.field_count(class) => Err(Obstacle::FieldCount { class, given }),
            _ => Ok(Rule::Field),
        },
        Head::Invoke(name) => {
            let given = graph.operands(node).len() - 1;
            match table.method(class, name).map(|method| method.parameters().len()) {
                None => Err(Obstacle::NoMethod { class, name }),
                Some(wanted) if wanted != given => Err(Obstacle::ParameterCount { name, wanted, given }),
                Some(_) => Ok(Rule::Invoke),
            }
        }
        Head::Cast(target) if table.is_subclass(class, target) => Ok(Rule::Cast),
        Head::Cast(target) => Err(Obstacle::FailedCast { class, target }),
        _ => return None,
    })
}

pub(super) fn reducibility(table: &ClassTable, graph: &Graph, node: NodeId) -> Reducibility {
    match rule_at(table, graph, node) {
        Some(Ok(rule)) => Reducibility::Redex(rule),
        Some(Err(_)) => Reducibility::Stuck,
        None => Reducibility::Inert,
    }
}

/// What a redex becomes.
pub(super) fn contract(table: &ClassTable, store: &mut impl Store, redex: NodeId) -> NodeId {
    let graph = store.graph();
    let object = graph.operands(redex)[0];
    let result = match (graph.head(redex), graph.head(object)) {
        (Head::Field(name), Head::New(class)) => r_field(table, graph, object, class, name),
        (Head::Invoke(name), Head::New(class)) => r_invk(table, store, redex, class, name),
        _ => Some(r_cast(object)),
    };
    result.expect("a redex has the member that it names")
}

/// If `fields(C) = C̄ f̄`, then `new C(ē).fᵢ → eᵢ`.
fn r_field(table: &ClassTable, graph: &Graph, object: NodeId, class: ClassId, name: Name) -> Option<NodeId> {
    graph.operands(object).get(table.field(class, name)?.slot).copied()
}

/// If `mbody(m, C) = x̄.e₀`, then `new C(ē).m(d̄) → [d̄/x̄, new C(ē)/this]e₀`.
fn r_invk(table: &ClassTable, store: &mut impl Store, call: NodeId, class: ClassId, name: Name) -> Option<NodeId> {
    let (body, mut operands) = (&table.method(class, name)?.body, Vec::new());
    let mut copies = body.bottom_up(|node, copies: &[NodeId]| match body.head(node) {
        // A body's variables are `this` and then the parameters, just as a call's operands are.
        Head::Var(variable) => store.graph().operands(call)[variable as usize],
        head => {
            operands.clear();
            operands.extend(body.operands(node).iter().map(|operand| copies[operand.index()]));
            store.make(head, body.span(node), &operands)
        }
    });
    copies.pop()
}

/// If `C <: D`, then `(D) new C(ē) → new C(ē)`.
fn r_cast(object: NodeId) -> NodeId {
    object
}

/// The five congruence rules at once: the node of `turn`, with `reduct` in the place of that operand.
pub(super) fn congruence(store: &mut impl Store, Turn { node, operand }: Turn, reduct: NodeId) -> NodeId {
    let graph = store.graph();
    if graph.operands(node)[operand] == reduct {
        return node;
    }
    let (head, span, mut operands) = (graph.head(node), graph.span(node), graph.operands(node).to_vec());
    operands[operand] = reduct;
    store.make(head, span, &operands)
}
