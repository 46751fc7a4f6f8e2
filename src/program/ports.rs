//! The names of a node's operands: its fields, or `this` and its parameters.

use super::{
    Term,
    typing::{Type, Typist},
};
use crate::term::graph::{Head, NodeId};

pub(crate) struct Ports<'a> {
    term: &'a Term,
    /// The types of the accesses, assignments, calls and casts, in order. A large graph has mostly objects, whose types are plain.
    types: Vec<(NodeId, Type)>,
}

impl<'a> Ports<'a> {
    pub(crate) fn new(term: &'a Term) -> Self {
        let (graph, mut typist) = (&term.graph, Typist::new(term.table(), &term.scope.variables));
        let (mut ports, mut operands) = (Self { term, types: Vec::new() }, Vec::new());
        for node in graph.nodes().filter(|&node| graph.head(node).has_receiver()) {
            operands.clear();
            operands.extend(graph.operands(node).iter().map(|&operand| ports.type_of(operand)));
            ports.types.push((node, typist.node(graph.head(node), &operands)));
        }
        ports
    }

    fn type_of(&self, node: NodeId) -> Type {
        let head = self.term.graph.head(node);
        if let Head::Var(variable) = head {
            return Type::exactly(self.term.scope.variables[variable as usize].class);
        }
        let known =
            head.has_receiver().then(|| self.types.binary_search_by_key(&node, |&(other, _)| other).ok()).flatten();
        known.map_or_else(|| Type::ahead(head), |index| self.types[index].1.clone())
    }

    /// A call's parameters are named as in the method that its receiver's class has so far.
    pub(crate) fn names(&self, node: NodeId) -> Vec<&'a str> {
        let (table, operands) = (self.term.table(), self.term.graph.operands(node));
        match self.term.graph.head(node) {
            Head::New(class) => table.fields(class).iter().map(|field| table.text(field.name)).collect(),
            Head::Assign(field) => vec!["this", table.text(field)],
            Head::Invoke(name) => {
                let receiver = self.type_of(operands[0]);
                let method = receiver
                    .choices()
                    .iter()
                    .flat_map(|choice| table.methods_below(choice.class, name))
                    .find(|m| m.variables.len() == operands.len());
                method.map_or(vec!["?"; operands.len()], |method| {
                    method.variables.iter().map(|v| v.name.as_str()).collect()
                })
            }
            Head::Var(_) | Head::Null | Head::Omega | Head::Field(_) | Head::Cast(_) | Head::Elided => {
                vec!["this"; operands.len()]
            }
        }
    }

    /// The way from the root through these operands, as `snd.tail×3.fst`.
    pub(crate) fn path(&self, steps: &[(NodeId, usize)]) -> String {
        const SHOWN: usize = 12;
        let names: Vec<_> = steps.iter().map(|&(node, index)| self.names(node)[index]).collect();
        let run = |run: &[&str]| if run.len() > 2 { format!("{}×{}", run[0], run.len()) } else { run.join(".") };
        let mut runs: Vec<_> = names.chunk_by(|a, b| a == b).map(run).collect();
        if runs.len() > SHOWN {
            runs.splice(SHOWN / 2..runs.len() - SHOWN / 2, ["…".to_string()]);
        }
        if runs.is_empty() { "the root".into() } else { runs.join(".") }
    }
}
