//! Meeting one demand: a case for each form of expression.

use hashbrown::HashSet;

use super::{
    Binding, Closure, Fail, Found, Premise, Proof, ProofId, Search,
    evaluate::{Reading, Source},
};
use crate::{
    predicate::{
        derivation::Inference,
        language::Outside,
        store::{Entry, Pred},
    },
    program::table::Method,
    term::{
        graph::{Head, NodeId},
        names::{ClassId, Name},
    },
};

/// Each level that holds steps back costs the deeper ones an eighth of theirs.
const FAIR_DEPTH: u64 = 6;

impl<'a> Search<'a> {
    /// The demands that make up a normal predicate.
    pub(super) fn split(&mut self, predicate: Pred) -> Vec<Pred> {
        match self.store.entries(predicate) {
            [] | [_] => vec![predicate],
            entries => Vec::from(entries).into_iter().map(|entry| self.store.object(vec![entry])).collect(),
        }
    }

    pub(super) fn in_language(&mut self, predicate: Pred, class: ClassId) -> Result<(), Outside> {
        let checked = self
            .languages
            .as_mut()
            .map_or(Ok(()), |languages| languages.check(self.table, &self.store, predicate, class));
        self.met_language |= checked.is_err();
        checked
    }

    fn add(
        &mut self,
        rule: Inference,
        at: Closure,
        class: ClassId,
        predicate: Pred,
        premises: Vec<Premise>,
    ) -> ProofId {
        self.proofs.push(Proof { rule, node: at.node, class, predicate, premises });
        ProofId(self.proofs.len() - 1)
    }

    /// Proves `at : class : predicate`. The predicate must be in the language of `class`, and so of all its subclasses.
    pub(super) fn prove(&mut self, at: Closure, class: ClassId, predicate: Pred) -> Found<ProofId> {
        if predicate == Pred::TOP {
            return Ok(self.add(Inference::PTop, at, class, predicate, vec![Premise::Typing(at.node, class)]));
        } else if predicate == Pred::NULL && self.unit(at).graph.head(at.node) == Head::Null {
            return Ok(self.add(Inference::PNull, at, class, predicate, Vec::new()));
        }
        let own = self.class(at);
        let proof = match self.demand_all(at, predicate)?[..] {
            [only] => only,
            ref parts => {
                self.add(Inference::PJoin, at, own, predicate, parts.iter().map(|&part| Premise::Proof(part)).collect())
            }
        };
        Ok(if own == class {
            proof
        } else {
            self.add(Inference::PSubT, at, class, predicate, vec![Premise::Proof(proof)])
        })
    }

    fn demand_all(&mut self, at: Closure, predicate: Pred) -> Found<Vec<ProofId>> {
        let demands = self.split(predicate);
        // Near the goal, a demand that never ends leaves some steps for the others, since one of them may be a no.
        if demands.len() > 1 && self.depth < FAIR_DEPTH {
            for &demand in &demands {
                self.within((self.cap - self.steps) / 8 * 7, |search| search.demand(at, demand)).transpose()?;
            }
        }
        demands.into_iter().map(|demand| self.demand(at, demand)).collect()
    }

    fn premise(&mut self, at: Closure, class: ClassId, predicate: Pred) -> Found<Premise> {
        self.prove(at, class, predicate).map(Premise::Proof)
    }

    /// Meets a demand at the closure's own class.
    fn demand(&mut self, at: Closure, demand: Pred) -> Found<ProofId> {
        if let Some(known) = self.demands.get(&(at, demand)) {
            return known.clone();
        }
        let found = self.nested(|search| search.meet(at, demand));
        if !matches!(found, Err(Fail::Limit(_))) {
            self.demands.insert((at, demand), found.clone());
        }
        found
    }

    fn meet(&mut self, at: Closure, demand: Pred) -> Found<ProofId> {
        let (head, operands) = (self.unit(at).graph.head(at.node), self.operands(at));
        if let Head::Var(variable) = head {
            self.variable(at, variable as usize, demand)?;
            return Ok(self.add(Inference::PVar, at, self.class(at), demand, Vec::new()));
        }
        // This finds a null dereference, a divergence or a cast at once, wherever the demand would have led.
        self.head_form(self.term(at), Reading::Predicates)?;
        match head {
            Head::Field(name) => self.access(at, operands[0], name, demand),
            Head::Invoke(name) => self.call(at, &operands, name, demand),
            Head::New(class) if demand.is_object() => self.object(at, class, &operands, demand),
            Head::Assign(name) if demand.is_object() => self.assignment(at, &operands, name, demand),
            _ => Err(self.wrong_kind(at, demand)),
        }
    }

    /// A demand on a parameter is passed to its argument straight away, so that a choice which cannot work is dropped
    /// while it is still open.
    fn variable(&mut self, at: Closure, variable: usize, demand: Pred) -> Found<()> {
        match self.frames[at.frame].binding {
            Binding::Declared(ref predicates) if self.store.is_subpredicate(predicates[variable], demand) => Ok(()),
            Binding::Declared(ref predicates) => Err(self.missing_entry(at, predicates[variable], demand)),
            Binding::Call(call, method) => {
                let argument = self.operands(call)[variable];
                // Inside the body `this` has the object's class; at the call it may have only a superclass.
                let class = if variable == 0 { self.class(argument) } else { method.variables[variable].class };
                self.in_language(demand, class)
                    .map_err(|outside| self.hidden_member(call, method, at, demand, &outside))?;
                self.prove(argument, class, demand).map(drop)
            }
        }
    }

    fn object(&mut self, at: Closure, class: ClassId, arguments: &[Closure], demand: Pred) -> Found<ProofId> {
        let (table, typing) = (self.table, Premise::Typing(at.node, class));
        let Some(entry) = self.store.entries(demand).first().cloned() else {
            return Ok(self.add(Inference::PNewO, at, class, demand, vec![typing]));
        };
        let name = table.name(self.store.text(entry.label));
        let missing = |search: &Self| search.missing_member(at, &Outside { entry: entry.clone(), class });
        if entry.is_method() {
            let method = name
                .and_then(|name| table.method(class, name))
                .filter(|method| method.variables.len() == entry.requires.len());
            let body = self.method_entry(class, method.ok_or_else(|| missing(self))?, demand, &entry)?;
            return Ok(self.add(Inference::PNewM, at, class, demand, vec![typing, body]));
        }
        let field = name.and_then(|name| table.field(class, name)).ok_or_else(|| missing(self))?;
        let mut premises = vec![self.premise(arguments[field.slot], field.class, entry.result)?];
        let others = table.fields(class).into_iter().filter(|other| other.slot != field.slot);
        premises.extend(others.map(|other| Premise::Typing(arguments[other.slot].node, other.class)));
        self.items += premises.len() as u64 / 8;
        Ok(self.add(Inference::PNewF, at, class, demand, premises))
    }

    /// The body of a method under the predicates that an entry gives its variables.
    fn method_entry(&mut self, class: ClassId, method: &'a Method, demand: Pred, entry: &Entry) -> Found<Premise> {
        if let Some(known) = self.entries.get(&(class, demand)) {
            return known.clone();
        }
        let unit = self.body(method, class);
        let body = self.declare(unit, entry.requires.clone());
        let found = self.prove(body, method.result, entry.result).map(|proof| Premise::Body(unit, proof));
        if !matches!(found, Err(Fail::Limit(_))) {
            self.entries.insert((class, demand), found.clone());
        }
        found
    }

    fn assignment(&mut self, at: Closure, operands: &[Closure], name: Name, demand: Pred) -> Found<ProofId> {
        let (class, label) = (self.class(at), self.table.text(name));
        let field = self.table.field(class, name).map_or(ClassId::OBJECT, |field| field.class);
        let (rule, premises) = match self
            .store
            .entries(demand)
            .first()
            .filter(|entry| !entry.is_method() && self.store.text(entry.label) == label)
        {
            Some(&Entry { result, .. }) => (
                Inference::PAss1,
                [self.premise(operands[0], class, Pred::EMPTY)?, self.premise(operands[1], field, result)?],
            ),
            None => (
                Inference::PAss2,
                [self.premise(operands[0], class, demand)?, Premise::Typing(operands[1].node, field)],
            ),
        };
        Ok(self.add(rule, at, class, demand, premises.into()))
    }

    fn access(&mut self, at: Closure, receiver: Closure, name: Name, demand: Pred) -> Found<ProofId> {
        let value = self.head_form(self.term(receiver), Reading::Predicates)?;
        match self.source(value, name) {
            Source::Entries(value) => self.choose_entry(at, value, name, demand),
            Source::Term(_) => {
                let entry = self.store.field(self.table.text(name), demand);
                self.eliminate(at, entry, demand)
            }
        }
    }

    fn call(&mut self, at: Closure, operands: &[Closure], name: Name, demand: Pred) -> Found<ProofId> {
        let value = self.head_form(self.term(operands[0]), Reading::Predicates)?;
        let Head::New(class) = self.evaluator.graph().head(value) else {
            return self.choose_entry(at, value, name, demand);
        };
        let Some(method) = self.table.method(class, name) else { return self.choose_entry(at, value, name, demand) };
        let unit = self.body(method, class);
        let body = self.calls.get(&at).map(|&frame| Closure { frame, node: method.body.root() }).unwrap_or_else(|| {
            let values: Vec<NodeId> =
                [value].into_iter().chain(operands[1..].iter().map(|&argument| self.term(argument))).collect();
            self.add_frame(unit, &values, Binding::Call(at, method))
        });
        self.calls.insert(at, body.frame);
        let proof = self.prove(body, method.result, demand)?;
        // What fails from here on could have been avoided only by other choices in the body, which are closed by now.
        let found = self.requirements(at, unit, proof).and_then(|requires| {
            let label = self.store.label(self.table.text(name));
            let entry = self.store.object(vec![Entry { label, requires, result: demand }]);
            self.entries.insert((class, entry), Ok(Premise::Body(unit, proof)));
            self.eliminate(at, entry, demand)
        });
        self.choices.has_failed_late |= found.is_err();
        found
    }

    /// The nodes of `root`'s unit that it proves demands of, and those demands, each pair once and from the left.
    pub(super) fn demands_in(&self, root: ProofId, wanted: impl Fn(&Proof) -> bool) -> Vec<(NodeId, Pred)> {
        let (mut found, mut seen, mut pending) = (Vec::new(), HashSet::new(), vec![root]);
        while let Some(id) = pending.pop() {
            let proof = &self.proofs[id.0];
            if !seen.insert(id) || proof.predicate == Pred::TOP {
                continue;
            } else if wanted(proof) {
                found.push((proof.node, proof.predicate));
            } else {
                pending.extend(
                    proof
                        .premises
                        .iter()
                        .rev()
                        .filter_map(|premise| if let Premise::Proof(id) = premise { Some(id) } else { None }),
                );
            }
        }
        found
    }

    /// ψ and the φs: for each variable of a body, the join of what its proof demands, or `top`.
    fn requirements(&mut self, call: Closure, unit: usize, proof: ProofId) -> Found<Vec<Pred>> {
        let mut demands = vec![Vec::new(); self.units[unit].variables.len()];
        let mut seen = HashSet::new();
        for (node, demand) in self.demands_in(proof, |proof| proof.rule == Inference::PVar) {
            if let Head::Var(variable) = self.units[unit].graph.head(node)
                && seen.insert((variable, demand))
            {
                demands[variable as usize].push(demand);
            }
        }
        let join = |(variable, demands): (usize, Vec<Pred>)| match demands[..] {
            [] => Ok(Pred::TOP),
            [only] => Ok(only),
            _ => self
                .store
                .join(&demands)
                .ok_or_else(|| self.both_kinds(call, &self.units[unit].variables[variable].name)),
        };
        demands.into_iter().enumerate().map(join).collect()
    }

    /// `p-fld` or `p-invk` with this one entry of the receiver, and then `p-seq` if it gives more than the demand.
    pub(super) fn eliminate(&mut self, at: Closure, offered: Pred, demand: Pred) -> Found<ProofId> {
        let (entry, operands, class) = (self.store.entries(offered)[0].clone(), self.operands(at), self.class(at));
        let receiver = self.class(operands[0]);
        self.in_language(offered, receiver).map_err(|outside| self.hidden_entry(at, offered, &outside))?;
        let mut premises = vec![self.premise(operands[0], receiver, offered)?];
        let method = self.table.name(self.store.text(entry.label)).and_then(|name| self.table.method(receiver, name));
        let classes = [receiver]
            .into_iter()
            .chain(method.into_iter().flat_map(Method::parameters).map(|parameter| parameter.class));
        for ((&operand, class), &predicate) in operands.iter().zip(classes).zip(&entry.requires) {
            premises.push(self.premise(operand, class, predicate)?);
        }
        let proof = self.add(
            if entry.is_method() { Inference::PInvk } else { Inference::PFld },
            at,
            class,
            entry.result,
            premises,
        );
        Ok(if entry.result == demand {
            proof
        } else {
            self.add(Inference::PSeq, at, class, demand, vec![Premise::Proof(proof)])
        })
    }
}
