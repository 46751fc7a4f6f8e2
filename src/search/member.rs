//! Meeting a demand on an access or a call, by finding the one entry that its receiver must have.

use hashbrown::HashSet;

use super::{
    Binding, Closure, Found, Premise, Proof, ProofId, Search,
    evaluate::{Reading, Source},
};
use crate::{
    predicate::{
        derivation::Inference,
        store::{Pred, PredicateEntry},
    },
    program::table::Method,
    rules::Store,
    term::{
        graph::{Head, NodeId},
        names::Name,
    },
};

impl<'a> Search<'a> {
    pub(super) fn access(&mut self, at: Closure, receiver: Closure, name: Name, demand: Pred) -> Found<ProofId> {
        let value = self.head_form(self.term(receiver), Reading::Predicates)?;
        match self.source(value, name) {
            Source::Entries(value) => self.choose_entry(at, value, name, demand),
            Source::Term(_) => {
                let entry = self.store.field(self.table.text(name), demand);
                self.eliminate(at, entry, demand)
            }
        }
    }

    pub(super) fn call(&mut self, at: Closure, operands: &[Closure], name: Name, demand: Pred) -> Found<ProofId> {
        let value = self.head_form(self.term(operands[0]), Reading::Predicates)?;
        let Head::New(class) = self.evaluator.graph().head(value) else {
            return self.choose_entry(at, value, name, demand);
        };
        let Some(method) = self.table.method(class, name) else { return self.choose_entry(at, value, name, demand) };
        let (expr, redex) = (self.body(method, class), self.evaluator.with_operand(self.term(at), 0, value));
        // A closed body does not look back at its call, so equal calls share a frame.
        let (caller, binding) =
            if self.is_closed(at) { (None, Binding::Closed) } else { (Some(at), Binding::Call(at, method)) };
        let body = match self.calls.get(&(redex, caller)) {
            Some(&frame) => Closure { frame, node: method.body.root() },
            None => {
                let values = Vec::from(self.evaluator.graph().operands(redex));
                self.add_frame(expr, &values, binding)
            }
        };
        self.calls.insert((redex, caller), body.frame);
        let proof = self.prove(body, method.result, demand)?;
        // What fails from here on could have been avoided only by other choices in the body, which are closed by now.
        let found = self.requirements(at, method, body, proof).and_then(|requires| {
            let label = self.store.label(self.table.text(name));
            let entry = self.store.single(PredicateEntry { hidden_in: None, label, requires, result: demand });
            self.entries.insert((class, entry), Ok(Premise::Body(expr, proof)));
            let seen = self.hide(entry, class, self.class(operands[0]));
            self.eliminate(at, seen, demand)
        });
        self.choices.has_failed_late |= found.is_err();
        found
    }

    /// The nodes of `root`'s expression that it proves demands of, and those demands, each pair once and from the left.
    pub(super) fn demands_in(&self, root: ProofId, wanted: impl Fn(&Proof) -> bool) -> Vec<(NodeId, Pred)> {
        let (mut found, mut seen, mut pending) = (Vec::new(), HashSet::new(), vec![root]);
        while let Some(id) = pending.pop() {
            let proof = &self.proofs[id.0];
            if !seen.insert(id) || proof.predicate == Pred::TOP {
                continue;
            } else if wanted(proof) {
                found.push((proof.node, proof.predicate));
            } else {
                for premise in proof.premises.iter().rev() {
                    if let Premise::Proof(id) = premise {
                        pending.push(*id);
                    }
                }
            }
        }
        found
    }

    /// ψ and the φs: for each variable of a body, the join of what its proof demands, or `top`.
    fn requirements(&mut self, call: Closure, method: &Method, body: Closure, proof: ProofId) -> Found<Vec<Pred>> {
        let mut demands = vec![Vec::new(); method.variables.len()];
        let receiver = self.class(self.operands(call)[0]);
        for (node, demand) in self.demands_in(proof, |proof| proof.rule == Inference::PVar) {
            let Head::Var(variable) = method.body.head(node) else { continue };
            let used = Closure { node, ..body };
            if variable == 0 {
                let seen = self.hide(demand, self.class(used), receiver);
                self.in_language(seen, receiver)
                    .map_err(|outside| self.hidden_member(call, method, used, seen, &outside))?;
            }
            demands[variable as usize].push(demand);
        }
        let mut requires = Vec::new();
        for (demands, variable) in demands.iter().zip(&method.variables) {
            let joined = self.merge(demands);
            requires.push(joined.ok_or_else(|| self.both_kinds(call, &format!("`{}`", variable.name)))?);
        }
        Ok(requires)
    }

    /// `p-fld` or `p-invk` with this one entry of the receiver, and then `p-seq` if it gives more than the demand.
    pub(super) fn eliminate(&mut self, at: Closure, offered: Pred, demand: Pred) -> Found<ProofId> {
        let (entry, operands) = (self.store.entry(offered).clone(), self.operands(at));
        let receiver = self.class(operands[0]);
        self.in_language(offered, receiver).map_err(|outside| self.hidden_entry(at, offered, &outside))?;
        let of_receiver: Vec<_> = [offered].into_iter().chain(entry.requires.first().copied()).collect();
        let mut proofs = self.prove_all(operands[0], receiver, &of_receiver)?;
        let method = self.table.name(self.store.text(entry.label)).and_then(|name| self.table.method(receiver, name));
        let arguments = operands[1..].iter().zip(method.into_iter().flat_map(Method::parameters));
        for ((&argument, parameter), &predicate) in arguments.zip(entry.requires.iter().skip(1)) {
            proofs.push(self.prove(argument, parameter.class, predicate)?);
        }
        let rule = if entry.is_method() { Inference::PInvk } else { Inference::PFld };
        let proof = self.add(rule, at, self.class(at), entry.result, proofs.into_iter().map(Premise::Proof).collect());
        Ok(self.select(at, proof, demand))
    }
}
