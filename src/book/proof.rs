//! Derivations in the books' rules.
//!
//! The rules are syntax-directed: a claim has just one possible derivation. So none is stored. A [`Proof`] holds its
//! conclusion, and works out the premises of any claim when it is asked, which lets a huge one be shown in part.

use std::{fmt, sync::Arc};

use hashbrown::HashMap;

use super::{
    claim::{Claim, Inference, Subject},
    judgement::Objection,
    rules, typing,
};
use crate::{
    program::{
        Scope, Term,
        table::{ClassTable, Method},
    },
    rules::step::Occurrence,
    syntax::{
        diagnostic::{Diagnostic, Message},
        source::Span,
    },
    term::{
        book::Book,
        graph::{Graph, Head, NodeId},
        names::{ClassId, Name, Variable},
        print::Style,
    },
};

/// A derivation in a [`Book`]'s rules: of a typing, of a judgement about classes, or of a step.
///
/// If the claim is false, this is the derivation up to the first premise that fails. [`Outline`](crate::Outline) writes it
/// as text or LaTeX.
///
/// ```
/// # use pfj_machine::*;
/// let program = Input::new().file(Example::named("pair").unwrap().source()).untyped(Book::Tapl)?;
/// let proof = program.tree(Source::new("cast", "(A) new B()"))?.typing();
/// assert_eq!(proof.class(), Some("A"));
/// assert!(proof.to_json().unwrap().starts_with(r#"{"rule":"T-SCast","judgement":"⊢ (A) new B() : A""#));
/// # Ok::<(), Diagnostics>(())
/// ```
#[derive(Clone)]
pub struct Proof {
    pub(crate) scope: Arc<Scope>,
    pub(crate) root: Claim,
    /// The main subject or, for a step, the terms before and after it.
    pub(super) graph: Arc<Graph>,
    pub(super) classes: HashMap<Subject, Vec<Option<ClassId>>>,
    /// For a step, from the root down to the redex.
    pub(super) levels: Vec<Level>,
    /// Whether someone wrote the conclusion, as opposed to asking what it is.
    pub(super) is_stated: bool,
    /// If so, they may have given it another class or value than this derivation does.
    pub(super) objection: Option<Objection>,
}

/// A subterm that a step changes.
#[derive(Clone, Copy)]
pub(super) struct Level {
    pub(super) before: NodeId,
    pub(super) after: NodeId,
    rule: &'static str,
}

/// What a look-up finds, as it is written.
///
/// ```
/// # use pfj_machine::*;
/// let program = Input::new().file(Example::named("pair").unwrap().source()).untyped(Book::Ipw)?;
/// let found = program.judge("fields(Pair)")?.lookup();
/// assert_eq!(found, Some(Lookup::Fields(vec!["Object fst".into(), "Object snd".into()])));
/// # Ok::<(), Diagnostics>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Lookup {
    /// `fields(C)`, each as `C f`.
    Fields(Vec<String>),
    /// `mtype(m, C)`
    Mtype {
        /// The classes of the parameters.
        parameters: Vec<String>,
        /// The class of the result.
        result: String,
    },
    /// `mbody(m, C)`
    Mbody {
        /// The names of the parameters.
        parameters: Vec<String>,
        /// The body.
        body: String,
    },
}

impl Proof {
    /// For a claim about the classes alone.
    pub(crate) fn of(scope: &Arc<Scope>, root: Claim) -> Proof {
        let (graph, classes, levels) = Default::default();
        let mut proof = Proof { scope: scope.clone(), root, graph, classes, levels, is_stated: false, objection: None };
        let methods = match root {
            Claim::MethodOk { name, class } => Vec::from_iter(proof.declaration(name, class)),
            Claim::ClassOk(class) => proof.table().own_methods(class).iter().collect(),
            _ => Vec::new(),
        };
        let subjects: Vec<_> = methods.into_iter().map(|method| Subject::Body(method.id)).collect();
        subjects.into_iter().for_each(|subject| proof.assign_classes(subject));
        proof
    }

    pub(super) fn of_typing(term: &Term) -> Proof {
        let root = Claim::Typing { subject: Subject::Main, node: term.graph.root() };
        let mut proof = Proof { graph: term.graph.clone(), ..Proof::of(&term.scope, root) };
        proof.assign_classes(Subject::Main);
        proof
    }

    pub(super) fn of_step(&Occurrence { ref term, redex }: &Occurrence) -> Proof {
        let (book, mut graph) = (term.book().unwrap_or(Book::Ipw), Graph::clone(&term.graph));
        let mut after = rules::contract(term.table(), &mut graph, redex);
        let mut levels = vec![Level { before: redex, after, rule: book.computation_rule(graph.head(redex)) }];
        for turn in term.graph.turns_to(redex).into_iter().rev() {
            after = rules::congruence(&mut graph, turn, after);
            levels.push(Level {
                before: turn.node,
                after,
                rule: book.congruence_rule(graph.head(turn.node), turn.operand),
            });
        }
        levels.reverse();
        Proof { graph: Arc::new(graph), levels, ..Proof::of(&term.scope, Claim::Step { depth: 0 }) }
    }

    fn assign_classes(&mut self, subject: Subject) {
        let (graph, gamma) = self.expression(subject);
        self.classes.insert(subject, typing::classes(self.table(), subject, graph, gamma));
    }

    pub(super) fn table(&self) -> &ClassTable {
        &self.scope.table
    }

    /// A subject's graph, and its environment.
    pub(super) fn expression(&self, subject: Subject) -> (&Graph, &[Variable]) {
        match subject {
            Subject::Main => (&self.graph, &self.scope.variables),
            Subject::Body(id) => (&self.table().method_by_id(id).body, &self.table().method_by_id(id).variables),
        }
    }

    pub(crate) fn class_of(&self, subject: Subject, node: NodeId) -> Option<ClassId> {
        self.classes[&subject][node.index()]
    }

    /// The method of this name that `class` declares itself.
    pub(super) fn declaration(&self, name: Name, class: ClassId) -> Option<&Method> {
        self.table().method(class, name).filter(|method| method.owner == class)
    }

    /// The method that `method` overrides.
    pub(super) fn overridden(&self, method: &Method) -> Option<&Method> {
        self.table().method(self.table().class(method.owner).parent?, method.name)
    }

    pub(crate) fn is_true(&self, claim: Claim) -> bool {
        let table = self.table();
        match claim {
            Claim::Typing { subject, node } => self.class_of(subject, node).is_some(),
            Claim::Subtype { class, of } => table.is_subclass(class, of),
            Claim::Mtype { name, class } | Claim::Mbody { name, class } => table.method(class, name).is_some(),
            Claim::Override(id) => {
                let method = table.method_by_id(id);
                let mtype = |it: &Method| (Vec::from_iter(it.parameters().iter().map(|it| it.class)), it.result);
                self.overridden(method).is_none_or(|inherited| mtype(inherited) == mtype(method))
            }
            Claim::MethodOk { .. } | Claim::ClassOk(_) => {
                self.inference(claim).premises.last().is_some_and(|&last| self.is_true(last))
            }
            Claim::Extends(class) => table.class(class).parent.is_some(),
            Claim::Declares { name, class } => self.declaration(name, class).is_some(),
            Claim::Constructor(class) => table.class(class).constructor_fault.is_none(),
            Claim::HasField { .. } | Claim::Count { .. } => false,
            // These are stated only where they hold.
            Claim::Step { .. } | Claim::NotSubtype { .. } | Claim::Distinct { .. } | Claim::StupidWarning => true,
            Claim::Fields(_) | Claim::Inherits { .. } => true,
        }
    }

    pub(crate) fn inference(&self, claim: Claim) -> Inference {
        let (rule, premises) = match claim {
            Claim::Typing { subject, node } => {
                return typing::inference(
                    self.table(),
                    subject,
                    self.expression(subject),
                    &self.classes[&subject],
                    node,
                );
            }
            Claim::Step { depth } => (self.levels[depth].rule, Vec::from_iter(self.premise_of_step(depth))),
            Claim::Subtype { class, of } => self.subtyping(class, of),
            Claim::Fields(class) => ("fields", self.up_the_hierarchy(class, [], Claim::Fields)),
            Claim::Mtype { name, class } => {
                ("mtype", self.method_lookup(name, class, |class| Claim::Mtype { name, class }))
            }
            Claim::Mbody { name, class } => {
                ("mbody", self.method_lookup(name, class, |class| Claim::Mbody { name, class }))
            }
            Claim::MethodOk { name, class } => ("T-Method", self.t_method(name, class)),
            Claim::ClassOk(class) => ("T-Class", self.t_class(class)),
            Claim::Override(_) => ("override", Vec::new()),
            Claim::StupidWarning => ("warning", Vec::new()),
            _ => ("condition", Vec::new()),
        };
        Inference { rule, premises }
    }

    /// A look-up is derived only if it is what was asked. In another derivation it is a premise with no more to it.
    fn derives_lookups(&self) -> bool {
        matches!(self.root, Claim::Subtype { .. } | Claim::Fields(_) | Claim::Mtype { .. } | Claim::Mbody { .. })
    }

    fn subtyping(&self, class: ClassId, of: ClassId) -> (&'static str, Vec<Claim>) {
        match self.table().class(class).parent {
            _ if class == of => ("S-Refl", Vec::new()),
            Some(parent) if parent == of => {
                ("S-Class", Vec::from_iter(self.derives_lookups().then_some(Claim::Extends(class))))
            }
            Some(parent) if self.table().is_subclass(parent, of) => {
                ("S-Trans", vec![Claim::Subtype { class, of: parent }, Claim::Subtype { class: parent, of }])
            }
            _ => ("condition", Vec::new()),
        }
    }

    /// The premises of a look-up that goes on in the superclass.
    fn up_the_hierarchy<const N: usize>(
        &self,
        class: ClassId,
        more: [Claim; N],
        lookup: impl Fn(ClassId) -> Claim,
    ) -> Vec<Claim> {
        let Some(parent) = self.table().class(class).parent.filter(|_| self.derives_lookups()) else {
            return Vec::new();
        };
        [Claim::Extends(class)].into_iter().chain(more).chain([lookup(parent)]).collect()
    }

    fn method_lookup(&self, name: Name, class: ClassId, lookup: impl Fn(ClassId) -> Claim) -> Vec<Claim> {
        match self.declaration(name, class) {
            Some(_) => Vec::from_iter(self.derives_lookups().then_some(Claim::Declares { name, class })),
            None => self.up_the_hierarchy(class, [Claim::Inherits { name, class }], lookup),
        }
    }

    fn premise_of_step(&self, depth: usize) -> Option<Claim> {
        if depth + 1 < self.levels.len() {
            return Some(Claim::Step { depth: depth + 1 });
        }
        let redex = self.levels[depth].before;
        let Head::New(class) = self.graph.head(self.graph.receiver(redex)?) else { return None };
        match self.graph.head(redex) {
            Head::Field(_) => Some(Claim::Fields(class)),
            Head::Invoke(name) => Some(Claim::Mbody { name, class }),
            Head::Cast(of) => Some(Claim::Subtype { class, of }),
            Head::Assign(_) | Head::Var(_) | Head::Null | Head::Omega | Head::New(_) | Head::Elided => None,
        }
    }

    fn t_method(&self, name: Name, class: ClassId) -> Vec<Claim> {
        let Some(method) = self.declaration(name, class) else { return vec![Claim::Declares { name, class }] };
        let (subject, node) = (Subject::Body(method.id), method.body.root());
        let subtyping = self.class_of(subject, node).map(|class| Claim::Subtype { class, of: method.result });
        self.up_to_failure(
            [Claim::Typing { subject, node }].into_iter().chain(subtyping).chain([Claim::Override(method.id)]),
        )
    }

    fn t_class(&self, class: ClassId) -> Vec<Claim> {
        let Some(parent) = self.table().class(class).parent else { return vec![Claim::Extends(class)] };
        let methods = self.table().own_methods(class).iter().map(|method| Claim::MethodOk { name: method.name, class });
        self.up_to_failure([Claim::Constructor(class), Claim::Fields(parent)].into_iter().chain(methods))
    }

    fn up_to_failure(&self, premises: impl Iterator<Item = Claim>) -> Vec<Claim> {
        let mut has_failed = false;
        premises.take_while(|&premise| !std::mem::replace(&mut has_failed, !self.is_true(premise))).collect()
    }

    /// The text that a claim is about.
    pub(crate) fn span(&self, claim: Claim) -> Span {
        let table = self.table();
        match claim {
            Claim::Typing { subject, node } => {
                let name = self.expression(subject).0.span(node);
                self.scope.extents.get(&name).copied().unwrap_or(name)
            }
            Claim::Mtype { name, class }
            | Claim::Mbody { name, class }
            | Claim::MethodOk { name, class }
            | Claim::Declares { name, class } => {
                table.method(class, name).map_or(table.class(class).span, |it| it.span)
            }
            Claim::Override(id) => table.method_by_id(id).name_span,
            Claim::Constructor(class) if let Some((span, _)) = table.class(class).constructor_fault => span,
            Claim::Subtype { class, .. }
            | Claim::NotSubtype { class, .. }
            | Claim::Distinct { class, .. }
            | Claim::Inherits { class, .. }
            | Claim::HasField { class, .. }
            | Claim::Fields(class)
            | Claim::ClassOk(class)
            | Claim::Extends(class)
            | Claim::Constructor(class) => table.class(class).span,
            Claim::Step { .. } | Claim::StupidWarning | Claim::Count { .. } => Span::NOWHERE,
        }
    }

    /// About how many nodes the terms of all the judgements have, if each is written out.
    pub(crate) fn written_nodes(&self) -> u64 {
        let total = |sizes: &mut dyn Iterator<Item = u64>| sizes.fold(0, u64::saturating_add);
        let typed = self.classes.keys().map(|&subject| total(&mut self.expression(subject).0.tree_sizes().into_iter()));
        let sizes = self.graph.tree_sizes();
        let stepped = self.levels.iter().flat_map(|level| [level.before, level.after]).map(|node| sizes[node.index()]);
        total(&mut typed.chain(stepped))
    }

    /// Whether the claim holds, so that the derivation is whole.
    /// One that was [judged](crate::Untyped::judge) must also have stated the class or the value that is derived.
    pub fn holds(&self) -> bool {
        self.is_true(self.root) && self.objection.is_none()
    }

    /// For the [typing](crate::Tree::typing) of a term that is well typed, its class. A judgement has only a verdict.
    pub fn class(&self) -> Option<&str> {
        let Claim::Typing { subject, node } = self.root else { return None };
        Some(self.table().class_name(self.class_of(subject, node).filter(|_| !self.is_stated)?))
    }

    /// For `fields`, `mtype` or `mbody`, what it is, if it is defined.
    pub fn lookup(&self) -> Option<Lookup> {
        self.looked_up(self.root, Style::default())
    }

    /// If the claim does not hold: which premise of which rule fails, and where.
    pub fn failure(&self) -> Option<Diagnostic> {
        if let Some(message) = self.objection_message() {
            return Some(message.within(&self.scope.sources));
        } else if self.holds() {
            return None;
        }
        let (mut failed, mut span, mut place) = (self.root, Span::NOWHERE, String::new());
        while matches!(failed, Claim::Typing { .. } | Claim::MethodOk { .. } | Claim::ClassOk(_))
            && let Inference { rule, premises } = self.inference(failed)
            && let Some(&last) = premises.last()
        {
            let is_implied = matches!(
                last,
                Claim::HasField { .. } | Claim::Count { .. } | Claim::Declares { .. } | Claim::Extends(_)
            );
            place = if is_implied {
                format!("{rule} does not apply: ")
            } else {
                format!("premise {} of {rule} fails: ", premises.len())
            };
            span = self.span(if matches!(last, Claim::Constructor(_) | Claim::Override(_)) { last } else { failed });
            failed = last;
        }
        Some(Message::error(span, place + &self.denial(failed)).within(&self.scope.sources))
    }
}

impl fmt::Debug for Proof {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_tuple("Proof").field(&self.judgement(self.root, Style::BRIEF).plain()).finish()
    }
}
