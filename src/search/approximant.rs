//! The paper's approximation theorem, constructively: a least approximant that has a given predicate.

use std::borrow::Cow;

use hashbrown::HashMap;

use super::{Closure, Fail, Found, ProofId, Search, evaluate::Reading};
use crate::{
    predicate::store::Pred,
    syntax::source::Span,
    term::{
        graph::{Graph, Head, NodeId},
        names::ClassId,
    },
};

/// Up to this size, an approximant with a variable in it is tried without each of its parts.
const MAX_PRUNED: u64 = 200;

impl Search<'_> {
    /// An approximant of `root`, which has `predicate`, and the proof that the approximant has it too.
    pub(super) fn least_approximant(
        &mut self,
        root: Closure,
        class: ClassId,
        predicate: Pred,
    ) -> Found<(Graph, Closure, ProofId)> {
        let demands = self.split(predicate);
        let covered = self.cover(self.term(root), demands, &mut HashMap::new())?;
        let mut graph = self.evaluator.graph().extract(covered, |_| false).0;
        // Without variables there is one least approximant, and this is it. With them, another choice of entries may
        // have needed less.
        if graph.nodes().any(|node| graph.head(node).has_receiver()) && graph.tree_size() <= MAX_PRUNED {
            graph = self.prune(graph.unshared(usize::MAX).0, class, predicate)?;
        }
        let at = self.expression(Cow::Owned(graph.clone()));
        Ok((graph, at, self.decide(at, class, predicate)?))
    }

    /// Reduces `term` where the demands reach, and puts Ω everywhere else.
    fn cover(
        &mut self,
        term: NodeId,
        demands: Vec<Pred>,
        known: &mut HashMap<(NodeId, Vec<Pred>), NodeId>,
    ) -> Found<NodeId> {
        if demands.is_empty() {
            return Ok(self.evaluator.terms.node(Head::Omega, &[]));
        } else if let Some(&covered) = known.get(&(term, demands.clone())) {
            return Ok(covered);
        }
        let value = self.head_form(term, Reading::Reduction)?;
        let mut spine: Vec<_> = self.evaluator.graph().spine(value).collect();
        spine.reverse();
        let mut needs = match self.evaluator.graph().head(value) {
            Head::New(class) => self.field_demands(class, &demands),
            Head::Var(_)
            | Head::Null
            | Head::Omega
            | Head::Field(_)
            | Head::Assign(_)
            | Head::Invoke(_)
            | Head::Cast(_)
            | Head::Elided => self.argument_demands(&spine, &demands)?,
        }
        .into_iter();
        let mut covered = None;
        for node in spine {
            let (head, mut operands) = (self.evaluator.graph().head(node), Vec::from_iter(covered));
            for argument in Vec::from(&self.evaluator.graph().operands(node)[operands.len()..]) {
                let mut demands: Vec<_> =
                    needs.next().into_iter().flatten().flat_map(|predicate| self.split(predicate)).collect();
                demands.sort_unstable();
                demands.dedup();
                operands.push(self.nested(|search| search.cover(argument, demands, known))?);
            }
            covered = Some(self.evaluator.terms.node(head, &operands));
        }
        Ok(*known.entry((term, demands)).or_insert(covered.unwrap_or(value)))
    }

    /// The predicates that the demands on an object ask of each of its fields.
    fn field_demands(&self, class: ClassId, demands: &[Pred]) -> Vec<Vec<Pred>> {
        let mut needs = vec![Vec::new(); self.table.field_count(class)];
        for entry in demands.iter().flat_map(|&demand| self.store.entries(demand)).filter(|entry| !entry.is_method()) {
            let field = self.table.name(self.store.text(entry.label)).and_then(|name| self.table.field(class, name));
            field.into_iter().for_each(|field| needs[field.slot].push(entry.result));
        }
        needs
    }

    /// The same for the arguments along a spine, innermost first, that starts at a variable. A proof tells.
    fn argument_demands(&mut self, spine: &[NodeId], demands: &[Pred]) -> Found<Vec<Vec<Pred>>> {
        let terms = self.evaluator.graph();
        let heights: HashMap<_, _> = spine.iter().zip(0..).map(|(&node, height)| (node, height)).collect();
        // Each argument gets a node of its own, so that equal arguments keep their demands apart.
        let root = (spine[spine.len() - 1], Some((spine.len() - 1, 0)));
        let (graph, keys) =
            Graph::unfold(root, usize::MAX, |(node, position): (NodeId, Option<(usize, usize)>), operands| {
                let on_spine = matches!(position, Some((_, 0)));
                let position = |index: usize| {
                    on_spine.then(|| if index == 0 { (heights[&node] - 1, 0) } else { (heights[&node], index) })
                };
                operands.extend(
                    terms.operands(node).iter().enumerate().map(|(index, &operand)| (operand, position(index))),
                );
                (terms.head(node), Span::NOWHERE)
            });
        let mut arguments: Vec<_> = graph
            .nodes()
            .filter_map(|node| Some((keys[node.index()].1.filter(|&(_, index)| index > 0)?, node)))
            .collect();
        arguments.sort_unstable();
        let numbers: HashMap<_, _> = arguments.iter().zip(0..).map(|(&(_, node), number)| (node, number)).collect();
        let mut needs = vec![Vec::new(); arguments.len()];
        if !arguments.is_empty() {
            let at = self.expression(Cow::Owned(graph));
            for &demand in demands {
                let demand = self.reveal(demand, self.class(at));
                let proof = self.decide(at, self.class(at), demand)?;
                for (node, predicate) in self.demands_in(proof, |proof| numbers.contains_key(&proof.node)) {
                    needs[numbers[&node]].push(predicate);
                }
            }
        }
        Ok(needs)
    }

    /// Replaces each argument of a tree by Ω if the predicate still holds.
    fn prune(&mut self, tree: Graph, class: ClassId, predicate: Pred) -> Found<Graph> {
        let receivers: Vec<_> = tree.nodes().filter_map(|node| tree.receiver(node)).collect();
        let mut dropped = Vec::new();
        for node in tree
            .pre_order()
            .into_iter()
            .skip(1)
            .filter(|node| tree.head(*node) != Head::Omega && !receivers.contains(node))
        {
            dropped.push(node);
            let at = self.expression(Cow::Owned(tree.extract(tree.root(), |node| dropped.contains(&node)).0));
            match self.decide(at, class, predicate) {
                Ok(_) => {}
                Err(Fail::No(_)) => _ = dropped.pop(),
                Err(fail) => return Err(fail),
            }
        }
        Ok(tree.extract(tree.root(), |node| dropped.contains(&node)).0)
    }
}
