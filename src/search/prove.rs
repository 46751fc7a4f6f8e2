//! Meeting demands: a case for each form of expression.

use std::collections::BTreeMap;

use hashbrown::{HashMap, HashSet};

use super::{Binding, Closure, Fail, Found, Premise, Proof, ProofId, Search, evaluate::Reading};
use crate::{
    predicate::{
        derivation::Inference,
        language::Outside,
        store::{Pred, PredicateEntry},
    },
    program::table::Method,
    term::{
        graph::Head,
        names::{ClassId, Name},
    },
};

/// Each level that holds steps back costs the deeper ones an eighth of theirs.
pub(super) const FAIR_DEPTH: usize = 6;

/// Merging so many entries counts as a step.
const ENTRIES_PER_STEP: usize = 32;
/// So does writing so many typing premises. An object needs one for each of its fields, for each field that is described.
const TYPINGS_PER_STEP: usize = 128;

/// Each once, in order.
pub(super) fn distinct(predicates: impl IntoIterator<Item = Pred>) -> Vec<Pred> {
    let (mut predicates, mut seen) = (Vec::from_iter(predicates), HashSet::new());
    if predicates.len() > 1 {
        predicates.retain(|&predicate| seen.insert(predicate));
    }
    predicates
}

impl<'a> Search<'a> {
    /// The least demands that make up a normal predicate: `null`, `<>`, or each entry.
    pub(super) fn split(&self, predicate: Pred) -> Vec<Pred> {
        match self.store.parts(predicate) {
            [] => vec![predicate],
            singles => singles.into(),
        }
    }

    /// One predicate that says all that the demands do, with no entry twice. `None` if they mix null and objects.
    pub(super) fn merge(&mut self, demands: &[Pred]) -> Option<Pred> {
        match demands {
            [] => Some(Pred::TOP),
            [first, rest @ ..] if rest.iter().all(|demand| demand == first) => Some(*first),
            _ => {
                let singles = distinct(demands.iter().flat_map(|&demand| self.store.parts(demand)).copied());
                self.steps += (singles.len() / ENTRIES_PER_STEP) as u64;
                demands.iter().all(|demand| demand.is_object()).then(|| self.store.object(&singles))
            }
        }
    }

    pub(super) fn add(
        &mut self,
        rule: Inference,
        at: Closure,
        class: ClassId,
        predicate: Pred,
        premises: Vec<Premise>,
    ) -> ProofId {
        self.items += 1 + premises.len() as u64 / 8;
        self.proofs.push(Proof { rule, node: at.node, class, predicate, premises });
        ProofId(self.proofs.len() - 1)
    }

    /// Proves `at : class : predicate`. The predicate must be in the language of `class`.
    pub(super) fn prove(&mut self, at: Closure, class: ClassId, predicate: Pred) -> Found<ProofId> {
        Ok(self.prove_all(at, class, &[predicate])?[0])
    }

    /// The same for several predicates. A closed expression is asked for all of them at once.
    pub(super) fn prove_all(&mut self, at: Closure, class: ClassId, predicates: &[Pred]) -> Found<Vec<ProofId>> {
        let (own, is_null) = (self.class(at), self.expr(at).graph.head(at.node) == Head::Null);
        let demands: Vec<_> =
            predicates.iter().map(|&wanted| if own == class { wanted } else { self.reveal(wanted, own) }).collect();
        if self.is_closed(at) && !is_null {
            let is_new = |&demand: &Pred| demand != Pred::TOP && !self.demands.contains_key(&(at, demand));
            let new = distinct(demands.iter().copied().filter(is_new));
            if new.len() > 1 {
                let proofs = self.nested(|search| search.meet(at, &new))?;
                self.demands.extend(new.into_iter().zip(proofs).map(|(demand, proof)| ((at, demand), Ok(proof))));
            }
        }
        let mut proofs = Vec::new();
        for (&predicate, demand) in predicates.iter().zip(demands) {
            proofs.push(match predicate {
                Pred::TOP => self.add(Inference::PTop, at, class, predicate, vec![Premise::Typing(at.node, class)]),
                Pred::NULL if is_null => self.add(Inference::PNull, at, class, predicate, Vec::new()),
                _ => {
                    let proof =
                        if self.is_closed(at) { self.demand(at, demand)? } else { self.demand_by_parts(at, demand)? };
                    if own == class {
                        proof
                    } else {
                        self.add(Inference::PSubT, at, class, predicate, vec![Premise::Proof(proof)])
                    }
                }
            });
        }
        Ok(proofs)
    }

    fn demand_by_parts(&mut self, at: Closure, predicate: Pred) -> Found<ProofId> {
        let demands = self.split(predicate);
        // Near the goal, a demand that never ends leaves some steps for the others, since one of them may be a no.
        if demands.len() > 1 && self.depth < FAIR_DEPTH as u64 {
            for &demand in &demands {
                self.within(self.steps_left() / 8 * 7, |search| search.demand(at, demand)).transpose()?;
            }
        }
        let proofs = demands.into_iter().map(|demand| Ok((demand, self.demand(at, demand)?))).collect::<Found<_>>()?;
        Ok(self.join(at, predicate, &proofs))
    }

    /// The proof of `predicate`, from those of itself or of its entries.
    fn join(&mut self, at: Closure, predicate: Pred, proofs: &HashMap<Pred, ProofId>) -> ProofId {
        proofs.get(&predicate).copied().unwrap_or_else(|| {
            let premises = self.store.parts(predicate).iter().map(|single| Premise::Proof(proofs[single])).collect();
            self.add(Inference::PJoin, at, self.class(at), predicate, premises)
        })
    }

    /// `p-seq`, if `proof` gives more than the demand.
    pub(super) fn select(&mut self, at: Closure, proof: ProofId, demand: Pred) -> ProofId {
        match self.proofs[proof.0].predicate == demand {
            true => proof,
            false => self.add(Inference::PSeq, at, self.class(at), demand, vec![Premise::Proof(proof)]),
        }
    }

    /// Meets a demand at the closure's own class.
    fn demand(&mut self, at: Closure, demand: Pred) -> Found<ProofId> {
        if let Some(known) = self.demands.get(&(at, demand)) {
            return known.clone();
        }
        let found = self.nested(|search| Ok(search.meet(at, &[demand])?[0]));
        if !matches!(found, Err(Fail::Limit(_))) {
            self.demands.insert((at, demand), found.clone());
        }
        found
    }

    /// A proof for each of the demands, which are distinct and normal.
    fn meet(&mut self, at: Closure, demands: &[Pred]) -> Found<Vec<ProofId>> {
        let (head, operands) = (self.expr(at).graph.head(at.node), self.operands(at));
        if let Head::Var(variable) = head {
            demands.iter().try_for_each(|&demand| self.variable(at, variable as usize, demand))?;
            return Ok(demands
                .iter()
                .map(|&demand| self.add(Inference::PVar, at, self.class(at), demand, Vec::new()))
                .collect());
        }
        // This finds a null dereference, a divergence or a cast at once, wherever the demand would have led.
        self.head_form(self.term(at), Reading::Predicates)?;
        let proofs = match head {
            Head::Field(name) | Head::Invoke(name) => {
                let all = self.merge(demands).ok_or_else(|| self.both_kinds(at, "its result"))?;
                let proof = if let Head::Field(_) = head {
                    self.access(at, operands[0], name, all)
                } else {
                    self.call(at, &operands, name, all)
                }?;
                return Ok(demands.iter().map(|&demand| self.select(at, proof, demand)).collect());
            }
            Head::New(_) | Head::Assign(_) if demands.contains(&Pred::NULL) => {
                return Err(self.wrong_kind(at, Pred::NULL));
            }
            Head::New(class) => self.object(at, class, &operands, demands)?,
            Head::Assign(name) => self.assignment(at, &operands, name, demands)?,
            Head::Var(_) | Head::Null | Head::Omega | Head::Cast(_) | Head::Elided => {
                return Err(self.wrong_kind(at, demands[0]));
            }
        };
        Ok(demands.iter().map(|&demand| self.join(at, demand, &proofs)).collect())
    }

    /// Where there are choices, a demand on a parameter is passed to its argument straight away, so that a choice which
    /// cannot work is dropped while it is still open.
    fn variable(&mut self, at: Closure, variable: usize, demand: Pred) -> Found<()> {
        match self.frames[at.frame].binding {
            Binding::Closed => Ok(()),
            Binding::Declared(ref predicates) if self.store.is_subpredicate(predicates[variable], demand) => Ok(()),
            Binding::Declared(ref predicates) => Err(self.missing_entry(at, predicates[variable], demand)),
            Binding::Call(call, method) => {
                let argument = self.operands(call)[variable];
                // Inside the body `this` has the object's class; at the call it may have only a superclass.
                let class = if variable == 0 { self.class(argument) } else { method.variables[variable].class };
                let demand = self.hide(demand, self.class(at), class);
                self.in_language(demand, class)
                    .map_err(|outside| self.hidden_member(call, method, at, demand, &outside))?;
                self.prove(argument, class, demand).map(drop)
            }
        }
    }

    /// A proof for each entry of the demands, and for `<>` if that is one of them.
    fn object(
        &mut self,
        at: Closure,
        class: ClassId,
        arguments: &[Closure],
        demands: &[Pred],
    ) -> Found<HashMap<Pred, ProofId>> {
        let (table, typing, system) = (self.table, Premise::Typing(at.node, class), self.languages.system);
        let (mut proofs, mut by_slot) = (HashMap::new(), BTreeMap::<usize, Vec<Pred>>::new());
        for demand in distinct(demands.iter().flat_map(|&demand| self.split(demand))) {
            let Some(entry) = self.store.only_entry(demand) else {
                proofs.insert(demand, self.add(Inference::PNewO, at, class, demand, vec![typing]));
                continue;
            };
            let name = table.name(self.store.text(entry.label)).filter(|_| entry.hidden_in.is_none());
            let missing = || self.missing_member(at, &Outside { entry: entry.clone(), class, system });
            if entry.is_method() {
                let method = name
                    .and_then(|name| table.method(class, name))
                    .filter(|method| method.variables.len() == entry.requires.len());
                let body = self.method_entry(at, method.ok_or_else(missing)?, demand)?;
                proofs.insert(demand, self.add(Inference::PNewM, at, class, demand, vec![typing, body]));
            } else {
                let field = name.and_then(|name| table.field(class, name)).ok_or_else(missing)?;
                by_slot.entry(field.slot).or_default().push(demand);
            }
        }
        let fields = if by_slot.is_empty() { Vec::new() } else { table.fields(class) };
        for (slot, singles) in by_slot {
            let results: Vec<_> = singles.iter().map(|&single| self.store.entry(single).result).collect();
            let of_argument = self.prove_all(arguments[slot], fields[slot].class, &results)?;
            for (single, proof) in singles.into_iter().zip(of_argument) {
                if fields.len() >= TYPINGS_PER_STEP {
                    self.steps += (fields.len() / TYPINGS_PER_STEP) as u64;
                    self.tick()?;
                }
                let others = fields
                    .iter()
                    .filter(|other| other.slot != slot)
                    .map(|other| Premise::Typing(arguments[other.slot].node, other.class));
                let premises = [Premise::Proof(proof)].into_iter().chain(others).collect();
                proofs.insert(single, self.add(Inference::PNewF, at, class, single, premises));
            }
        }
        Ok(proofs)
    }

    /// The body of a method under the predicates that an entry gives its variables.
    fn method_entry(&mut self, at: Closure, method: &'a Method, single: Pred) -> Found<Premise> {
        let class = self.class(at);
        if let Some(known) = self.entries.get(&(class, single)) {
            return known.clone();
        }
        // The self predicate may hide a member of some other subclass.
        self.in_language(single, class).map_err(|outside| self.missing_member(at, &outside))?;
        let (expr, PredicateEntry { requires, result, .. }) =
            (self.body(method, class), self.store.entry(single).clone());
        let body = self.declare(expr, requires);
        let found = self.prove(body, method.result, result).map(|proof| Premise::Body(expr, proof));
        if !matches!(found, Err(Fail::Limit(_))) {
            self.entries.insert((class, single), found.clone());
        }
        found
    }

    /// A proof for each demand that does not mention the field, and for each entry of the others.
    fn assignment(
        &mut self,
        at: Closure,
        operands: &[Closure],
        name: Name,
        demands: &[Pred],
    ) -> Found<HashMap<Pred, ProofId>> {
        let (class, label) = (self.class(at), self.store.label(self.table.text(name)));
        let field = self.table.field(class, name).map_or(ClassId::OBJECT, |field| field.class);
        let mentions =
            |&demand: &Pred| self.store.entries(demand).any(|entry| !entry.is_method() && entry.label == label);
        let pieces = distinct(
            demands.iter().flat_map(|demand| if mentions(demand) { self.split(*demand) } else { vec![*demand] }),
        );
        let (assigned, kept): (Vec<_>, Vec<_>) = pieces.into_iter().partition(mentions);
        // `p-ass1` gives only a plain label, and `p-ass2` keeps no entry for the field.
        let mut assigned_entries = assigned.iter().map(|&single| self.store.entry(single));
        if let Some(entry) = assigned_entries.find(|entry| entry.hidden_in.is_some()) {
            return Err(self.overwritten(at, entry));
        }
        let results: Vec<_> = assigned.iter().map(|&single| self.store.entry(single).result).collect();
        let of_object = self.prove_all(
            operands[0],
            class,
            &Vec::from_iter(kept.iter().copied().chain(assigned.first().map(|_| Pred::EMPTY))),
        )?;
        let mut proofs = HashMap::new();
        for (single, value) in assigned.into_iter().zip(self.prove_all(operands[1], field, &results)?) {
            let premises = vec![Premise::Proof(of_object[kept.len()]), Premise::Proof(value)];
            proofs.insert(single, self.add(Inference::PAss1, at, class, single, premises));
        }
        for (demand, object) in kept.into_iter().zip(of_object) {
            let premises = vec![Premise::Proof(object), Premise::Typing(operands[1].node, field)];
            proofs.insert(demand, self.add(Inference::PAss2, at, class, demand, premises));
        }
        Ok(proofs)
    }
}
