//! Writing out the derivation of a typing that type assignment has found.

use crate::{
    deep::deep,
    predicate::{
        derivation::{Derivation, Draft, EnvId, Inference, Judgement},
        store::Store,
        system::System,
    },
    program::{
        Term,
        table::ClassTable,
        typing::{Choice, Type, Typist},
    },
    syntax::diagnostic::Diagnostics,
    term::{
        graph::{Graph, Head, NodeId},
        names::{ClassId, Variable},
    },
};

/// An expression that is ready to appear in a draft.
pub(crate) struct Subject<'a> {
    graph: &'a Graph,
    types: Vec<Type>,
    /// Each node as one of the draft's expressions.
    pub(crate) exprs: Vec<NodeId>,
    env: EnvId,
}

/// A rule, the class that it gives, and the class that each operand needs.
type Use = (Inference, ClassId, Vec<ClassId>);

impl<'a> Subject<'a> {
    pub(crate) fn new(draft: &mut Draft, graph: &'a Graph, variables: &[Variable]) -> Self {
        let types = Typist::new(&draft.table, variables).graph(graph);
        Self { graph, types, exprs: draft.exprs_of(graph, variables), env: draft.env_of(variables, &[]) }
    }

    /// The line for `Γ ⊢ node : class`, which must hold.
    pub(crate) fn derive(&self, draft: &mut Draft, node: NodeId, class: ClassId) -> usize {
        let judgement = |class| Judgement { env: self.env, expr: self.exprs[node.index()], class, predicate: None };
        if let Some(line) = draft.line_for(judgement(class)) {
            return line;
        }
        // If no rule fits, the checker says so.
        let (rule, own, needed) = self.rule(&draft.table, node, class).unwrap_or((Inference::TNull, class, Vec::new()));
        let premises = self
            .graph
            .operands(node)
            .iter()
            .zip(needed)
            .map(|(&operand, class)| deep(|| self.derive(draft, operand, class)))
            .collect();
        let line = draft.conclude(rule, judgement(own), premises);
        draft.conclude(Inference::TSub, judgement(class), vec![line])
    }

    /// A way to give `node` a subclass of `wanted`.
    fn rule(&self, table: &ClassTable, node: NodeId, wanted: ClassId) -> Option<Use> {
        let (head, operands) = (self.graph.head(node), self.graph.operands(node));
        let choices = |node: NodeId| self.types[node.index()].choices();
        let on_receiver = |receiver: ClassId| match head {
            Head::Field(name) => Some((Inference::TFld, table.field(receiver, name)?.class, vec![receiver])),
            Head::Assign(name) => Some((Inference::TAss, receiver, vec![receiver, table.field(receiver, name)?.class])),
            Head::Invoke(name) => {
                let method = table.method(receiver, name)?;
                Some((
                    Inference::TInvk,
                    method.result,
                    [receiver].into_iter().chain(method.parameters().iter().map(|p| p.class)).collect(),
                ))
            }
            Head::Var(_) | Head::Null | Head::Omega | Head::New(_) | Head::Cast(_) | Head::Elided => None,
        };
        match head {
            Head::Null => Some((Inference::TNull, wanted, Vec::new())),
            Head::Omega | Head::Elided => Some((Inference::TOmega, wanted, Vec::new())),
            Head::Var(_) => Some((Inference::TVar, choices(node).first()?.class, Vec::new())),
            Head::New(class) => {
                Some((Inference::TNew, class, table.fields(class).iter().map(|field| field.class).collect()))
            }
            Head::Cast(class) => Some((Inference::TCast, class, vec![choices(operands[0]).first()?.class])),
            Head::Field(name) | Head::Assign(name) | Head::Invoke(name) => {
                // A receiver like `null` can also have the class that is wanted, or any that declares the member.
                let classes = |&Choice { class, or_below }: &Choice| {
                    let below = or_below.then(|| [wanted].into_iter().chain(table.declarers(name)));
                    [class].into_iter().chain(below.into_iter().flatten())
                };
                let fits = |(_, own, needed): &Use| {
                    let has = |(operand, &class): (&NodeId, &ClassId)| self.types[operand.index()].fits(table, class);
                    table.is_subclass(*own, wanted)
                        && needed.len() == operands.len()
                        && operands.iter().zip(needed).all(has)
                };
                choices(operands[0]).iter().flat_map(classes).filter_map(on_receiver).find(fits)
            }
        }
    }
}

/// The derivation of the term's class.
pub(crate) fn derivation(term: &Term) -> Result<Derivation, Diagnostics> {
    if term.is_cyclic() {
        return Err(Diagnostics::plain(
            "a cyclic term is an infinite tree, so the derivation of its class would be too",
        ));
    }
    let mut draft = Draft::new(term.scope.table.clone(), Store::default(), System::Paper);
    let root = Subject::new(&mut draft, &term.graph, &term.scope.variables).derive(
        &mut draft,
        term.graph.root(),
        term.default_class(),
    );
    Ok(draft.check(root)?)
}
