//! Marking a typing derivation, as a set of judgements.

use hashbrown::{HashMap, HashSet};

use super::{ExerciseError, FaultKind, Findings, MAX_NODES, unfit};
use crate::{
    book::{
        answer::{
            Sheet,
            derivation::{Cited, Stated},
            statement::Statement,
            terms::NoTerm,
        },
        claim::{Claim, Subject},
        judgement::{Definition, Judge},
        names,
        proof::Proof,
    },
    term::{
        graph::{Graph, Head, NodeId},
        intern::Interner,
        names::{ClassId, Variable},
    },
    words::{counted, grouped},
};

#[derive(Clone)]
pub(crate) struct TypingTask {
    pub(crate) proof: Proof,
    /// Γ, for the term or for each method.
    environments: Vec<Vec<Variable>>,
    typings: Typings,
    /// Those that an answer must have.
    needed: HashSet<NodeId>,
}

/// A number for each typing, which is the same for two just if they give the same term the same class for the same reasons.
/// That is so if the terms are equal and their variables have the same classes, whatever else is in Γ.
#[derive(Clone, Default)]
struct Typings {
    interner: Interner,
    variables: HashMap<(String, ClassId), NodeId>,
}

impl Typings {
    /// One for each node.
    fn of(&mut self, graph: &Graph, gamma: &[Variable]) -> Vec<NodeId> {
        let mut node = |Variable { name, class }: &Variable| {
            let number = self.variables.len() as u32;
            *self.variables.entry((name.clone(), *class)).or_insert_with(|| self.interner.node(Head::Var(number), &[]))
        };
        let variables = Vec::from_iter(gamma.iter().map(&mut node));
        self.interner.substituted(graph, |variable| Some(variables[variable as usize]))
    }

    fn of_conclusion(&mut self, proof: &Proof) -> Option<NodeId> {
        let Claim::Typing { subject, node } = proof.root else { return None };
        let (graph, gamma) = proof.expression(subject);
        Some(self.of(graph, gamma)[node.index()])
    }
}

impl TypingTask {
    pub(super) fn new(proof: &Proof) -> Result<Self, ExerciseError> {
        let is_fit = match proof.root {
            Claim::Typing { .. } => !proof.is_stated,
            root => matches!(root, Claim::MethodOk { .. } | Claim::ClassOk(_)),
        };
        if let Some(failure) = proof.failure() {
            return Err(ExerciseError::Unfit(failure.into()));
        } else if !is_fit {
            return Err(unfit("an exercise is the typing of a term, or a judgement `m OK in C` or `C OK`"));
        }
        let (mut typings, mut needed, mut environments) = (Typings::default(), HashSet::new(), Vec::new());
        let mut subjects = Vec::from_iter(proof.classes.keys().copied());
        subjects.sort_by_key(|subject| if let Subject::Body(method) = subject { method.0 } else { 0 });
        for (graph, gamma) in subjects.into_iter().map(|subject| proof.expression(subject)) {
            if graph.tree_size() > MAX_NODES {
                return Err(unfit("the derivation is too large to be written by hand"));
            }
            needed.extend(typings.of(graph, gamma));
            environments.push(gamma.to_vec());
        }
        if needed.is_empty() {
            return Err(unfit("the class has no method of its own, so its derivation has no typing to mark"));
        }
        Ok(TypingTask { proof: proof.clone(), environments, typings, needed })
    }

    pub(super) fn needed(&self) -> usize {
        self.needed.len()
    }

    pub(super) fn read(&self, sheet: &Sheet) -> Findings {
        let written = sheet.derivation();
        let mut findings = Findings { skipped: written.prose, ..Findings::default() };
        let mut judge =
            Judge { sheet, environments: self.environments.clone(), definitions: Vec::new(), most_nodes: MAX_NODES };
        for stated in &written.judgements {
            if let Ok(Statement::Definition { name, bindings }) = &stated.statement
                && let Ok(variables) = judge.variables(&[], bindings)
                && judge.definitions.len() < MAX_DEFINITIONS
            {
                judge.definitions.push(Definition { name: sheet.text(*name), variables });
            }
        }
        // For each judgement, the derivations of what it can mean, if it holds, and the typings that it supplies.
        let (mut typings, mut proofs, mut supplied) = (self.typings.clone(), Vec::new(), Vec::new());
        for stated in &written.judgements {
            if findings.has_too_many_faults(sheet.line(stated.tokens.start)) {
                break;
            }
            let holding = match &stated.statement {
                Ok(Statement::Typing { term, class: Some(class), .. })
                    if self.is_question(sheet, term.clone(), Some(*class)) =>
                {
                    Vec::new()
                }
                _ => findings.assess(&judge, stated),
            };
            let is_answered = matches!(stated.statement, Ok(Statement::Typing { class: Some(_), .. }));
            let own = holding.iter().filter(|_| is_answered).filter_map(|proof| typings.of_conclusion(proof));
            supplied.push(Vec::from_iter(own.filter(|typing| self.needed.contains(typing))));
            proofs.push(holding);
        }
        for term in written
            .bare_terms
            .into_iter()
            .filter(|term| !self.is_question(sheet, term.clone(), None))
            .take(super::MAX_FAULTS)
        {
            let line = sheet.line(term.start);
            match sheet.term(term, &sheet.wide_scope, MAX_NODES) {
                Err(refusal @ NoTerm::Unreadable(_)) => findings.refuse(line, refusal),
                _ => findings.add(
                    line,
                    FaultKind::Unreadable,
                    "this term is given no class; a typing is `Γ ⊢ e : C`".into(),
                ),
            }
        }
        let (found, mut misnamed) =
            (HashSet::<NodeId>::from_iter(supplied.iter().flatten().copied()), HashSet::<NodeId>::new());
        for Cited { citation, about } in &written.citations {
            // Where a judgement is false, its rule is not held against it as well.
            let Some(meant) =
                about.iter().map(|&it| proofs.get(it).filter(|it| !it.is_empty())).collect::<Option<Vec<_>>>()
            else {
                continue;
            };
            let objections = meant
                .into_iter()
                .flatten()
                .map(|proof| proof.objection_to_rule(proof.root, sheet.book, &citation.name));
            let unattached = || names::objection(sheet.book, &citation.name, "", |_| true);
            if let Some(reason) =
                objections.collect::<Option<Vec<_>>>().and_then(|all| all.into_iter().next().or_else(unattached))
            {
                findings.add(citation.line, FaultKind::Rule, reason);
                misnamed.extend(about.first().into_iter().flat_map(|&first| &supplied[first]));
            }
        }
        let lacking = self.needed.len() - found.len();
        findings.missing = (lacking > 0).then(|| {
            format!("it lacks {} of the derivation's {}", grouped(lacking as u64), counted(self.needed.len(), "typing"))
        });
        Findings { right: found.len(), misnamed: misnamed.len(), ..findings }
    }

    /// Whether this only repeats what was set: the term, with no class or with a letter that stands for one.
    fn is_question(&self, sheet: &Sheet, term: std::ops::Range<usize>, class: Option<usize>) -> bool {
        let is_letter = |at| sheet.text(at).chars().count() == 1 && sheet.table().class_named(sheet.text(at)).is_none();
        let mut interner = Interner::default();
        matches!(self.proof.root, Claim::Typing { .. })
            && class.is_none_or(is_letter)
            && sheet
                .term(term, &sheet.scope, MAX_NODES)
                .is_ok_and(|term| interner.term(&term.graph) == interner.term(&self.proof.graph))
    }
}

/// Each is tried for each typing that uses its name.
const MAX_DEFINITIONS: usize = 50;

impl Findings {
    /// The derivations of a judgement that holds. Any other is a fault.
    pub(super) fn assess(&mut self, judge: &Judge, stated: &Stated) -> Vec<Proof> {
        let (sheet, line) = (judge.sheet, judge.sheet.line(stated.tokens.start));
        let unreadable = |message: &_| NoTerm::Unreadable(sheet.diagnostic(Clone::clone(message)).into());
        let mut proofs =
            match stated.statement.as_ref().map_err(unreadable).and_then(|statement| judge.proofs(statement)) {
                Ok(proofs) => proofs,
                Err(refusal) => {
                    self.refuse(line, refusal);
                    return Vec::new();
                }
            };
        // Of several readings, one in which the term is at least well typed is the likeliest.
        let likeliest = proofs.iter().find(|proof| proof.is_true(proof.root)).or(proofs.first());
        if let Some(reason) = likeliest.filter(|_| !proofs.iter().any(Proof::holds)).and_then(Proof::reason_against) {
            self.add(line, FaultKind::Judgement, reason);
        }
        proofs.retain(Proof::holds);
        proofs
    }
}

impl std::fmt::Debug for TypingTask {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.proof.fmt(f)
    }
}
