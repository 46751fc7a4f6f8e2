//! The names of a node's operands: its fields, or `this` and its parameters.

use super::{
    Term,
    typing::{Type, Typist},
};
use crate::term::graph::{Head, NodeId};

pub(crate) struct Ports<'a> {
    term: &'a Term,
    types: Vec<Type>,
}

impl<'a> Ports<'a> {
    pub(crate) fn new(term: &'a Term) -> Self {
        Self { term, types: Typist::new(term.table(), &term.scope.variables).graph(&term.graph) }
    }

    /// A call's parameters are named as in the method that its receiver's class has so far.
    pub(crate) fn names(&self, node: NodeId) -> Vec<&'a str> {
        let (table, operands) = (self.term.table(), self.term.graph.operands(node));
        match self.term.graph.head(node) {
            Head::New(class) => table.fields(class).iter().map(|field| table.text(field.name)).collect(),
            Head::Assign(field) => vec!["this", table.text(field)],
            Head::Invoke(name) => {
                let choices = self.types[operands[0].index()].choices().iter();
                let method = choices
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
