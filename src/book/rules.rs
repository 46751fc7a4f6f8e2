//! What the books add to [the rules](crate::rules): the premises that an ill-typed term may lack, and congruence.
//!
//! Terms are kept in a graph that only grows, and in which no node ever changes. A step makes new nodes for the result and
//! for the way up to the root. So two occurrences can be stored as one node, and a step still changes only one.

use crate::{
    program::table::ClassTable,
    rules::{self, Redex, Reducibility, Store},
    term::{
        graph::{Graph, Head, NodeId, Turn},
        intern::Interner,
        names::{ClassId, Name},
    },
    words::counted,
};

/// A store whose nodes are those of a flat graph.
pub(super) trait Trees: Store<Node = NodeId> {
    fn graph(&self) -> &Graph;
}

impl Trees for Graph {
    fn graph(&self) -> &Graph {
        self
    }
}

impl Trees for Interner {
    fn graph(&self) -> &Graph {
        self.graph()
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
pub(super) fn rule_at(table: &ClassTable, graph: &Graph, node: NodeId) -> Option<Result<Redex, Obstacle>> {
    let (head, receiver) = (graph.head(node), graph.receiver(node)?);
    let Head::New(class) = graph.head(receiver) else { return None };
    let Some(redex) = Reducibility::of(table, head, Head::New(class)).redex() else {
        let Head::Cast(target) = head else { return None };
        return Some(Err(Obstacle::FailedCast { class, target }));
    };
    Some(match redex {
        Redex::Field { class, name } => match graph.operands(receiver).len() {
            _ if table.field(class, name).is_none() => Err(Obstacle::NoField { class, name }),
            given if given != table.field_count(class) => Err(Obstacle::FieldCount { class, given }),
            _ => Ok(redex),
        },
        Redex::Invoke { class, name } => {
            let given = graph.operands(node).len() - 1;
            match table.method(class, name).map(|method| method.parameters().len()) {
                None => Err(Obstacle::NoMethod { class, name }),
                Some(wanted) if wanted != given => Err(Obstacle::ParameterCount { name, wanted, given }),
                Some(_) => Ok(redex),
            }
        }
        Redex::Cast => Ok(redex),
        // The books have neither.
        Redex::Assign { .. } | Redex::Omega => return None,
    })
}

pub(super) fn reducibility(table: &ClassTable, graph: &Graph, node: NodeId) -> Reducibility {
    match rule_at(table, graph, node) {
        Some(Ok(redex)) => Reducibility::Redex(redex),
        Some(Err(_)) => Reducibility::Stuck,
        None => Reducibility::Inert,
    }
}

/// What `node`, which is a redex, becomes.
pub(super) fn contract(table: &ClassTable, trees: &mut impl Trees, node: NodeId) -> NodeId {
    let (graph, operands) = (trees.graph(), trees.graph().operands(node).to_vec());
    let redex = Reducibility::of(table, graph.head(node), graph.head(operands[0])).redex();
    rules::contract(table, trees, redex.expect("only a redex is contracted"), &operands)
}

/// The five congruence rules at once: the node of `turn`, with `reduct` in the place of that operand.
pub(super) fn congruence(trees: &mut impl Trees, Turn { node, operand }: Turn, reduct: NodeId) -> NodeId {
    if trees.operand(node, operand) == reduct { node } else { trees.with_operand(node, operand, reduct) }
}
