//! Whether a judgement that someone has written holds.

use std::{ops::Range, sync::Arc};

use super::{
    Untyped,
    answer::{
        Sheet,
        statement::{Base, Binding, Environment, Lookup, Relation, Statement},
        terms::NoTerm,
    },
    claim::{Claim, Subject},
    proof::{self, Proof},
};
use crate::{
    program::{Scope, wellformed::unknown_class},
    syntax::{
        ast::Ident,
        diagnostic::{Diagnostic, Diagnostics, Message},
        lexer,
        source::Source,
    },
    term::{
        book::Book,
        graph::Head,
        names::{ClassId, Name, Variable},
        print::{MAX_WRITTEN, Style},
    },
    words::counted,
};

/// Why a judgement is false, where a derivation gives something other than it states.
#[derive(Clone)]
pub(crate) struct Objection {
    /// It says what is true instead.
    pub(super) correction: String,
    /// It says only what the student has overlooked.
    pub(crate) reason: String,
}

pub(super) fn read(program: &Untyped, source: Source) -> Result<Proof, Diagnostics> {
    let sheet = Sheet::new(&program.program.scope, program.book, &source)?;
    let statement = sheet.lone_statement().map_err(|message| sheet.diagnostic(message))?;
    let judge = Judge {
        sheet: &sheet,
        environments: vec![sheet.scope.variables.clone()],
        definitions: Vec::new(),
        most_nodes: MAX_WRITTEN,
    };
    let proofs = judge.proofs(&statement).map_err(|refusal| match refusal {
        NoTerm::Unreadable(errors) | NoTerm::Unknown(errors) => errors,
        NoTerm::TooLarge => Diagnostic::error("the term of this judgement is too large to write out").into(),
    })?;
    let proof =
        proofs.into_iter().next().ok_or_else(|| Diagnostic::error("this only gives a name, and is no judgement"))?;
    Ok(Proof { is_stated: true, ..proof })
}

pub(super) struct Judge<'a> {
    pub(super) sheet: &'a Sheet,
    /// What Γ may be where it is not written out. There are several in a derivation that types several methods.
    pub(super) environments: Vec<Vec<Variable>>,
    /// The environments that the text has given names to. A name that has several may mean any of them.
    pub(super) definitions: Vec<Definition<'a>>,
    pub(super) most_nodes: u64,
}

pub(super) struct Definition<'a> {
    pub(super) name: &'a str,
    pub(super) variables: Vec<Variable>,
}

impl Judge<'_> {
    /// The derivation of each thing that `statement` can mean. It holds if any of them does.
    pub(super) fn proofs(&self, statement: &Statement) -> Result<Vec<Proof>, NoTerm> {
        let of = |claim| Proof::of(&self.sheet.scope, claim);
        Ok(vec![match statement {
            Statement::Typing { environment, term, class } => return self.typings(environment, term.clone(), *class),
            Statement::Variable { environment, binding: Binding { name, class } } => {
                return self.typings(environment, *name..name + 1, Some(*class));
            }
            Statement::Definition { bindings, .. } => return self.variables(&[], bindings).map(|_| Vec::new()),
            Statement::Related { relation, pairs } => {
                let related =
                    |&[left, right]: &[usize; 2]| Ok(self.related(*relation, self.class(left)?, self.class(right)?));
                let mut proofs = pairs.iter().map(related).collect::<Result<Vec<_>, NoTerm>>()?;
                proofs.swap_remove(proofs.iter().position(|proof| !proof.holds()).unwrap_or(0))
            }
            Statement::Lookup { lookup, method, class, value } => {
                self.lookup(*lookup, *method, self.class(*class)?, value.as_deref())?
            }
            Statement::MethodOk { method, class } => {
                let (class, mut scope) = (self.class(*class)?, Scope::clone(&self.sheet.scope));
                // A method that no class has is no error: the judgement is just false.
                let text = self.sheet.text(*method);
                let name = scope.table.name(text).unwrap_or_else(|| Arc::make_mut(&mut scope.table).intern(text));
                Proof::of(&Arc::new(scope), Claim::MethodOk { name, class })
            }
            Statement::ClassOk(class) => of(Claim::ClassOk(self.class(*class)?)),
            Statement::StupidWarning => of(Claim::StupidWarning),
        }])
    }

    fn class(&self, at: usize) -> Result<ClassId, NoTerm> {
        let (table, name) =
            (self.sheet.table(), Ident { text: self.sheet.text(at), span: self.sheet.span(at..at + 1) });
        let unknown = || NoTerm::Unknown(self.sheet.diagnostic(unknown_class(name, table.class_names())).into());
        table.class_named(name.text).ok_or_else(unknown)
    }

    /// `base`, extended. A later binding hides an earlier one.
    pub(super) fn variables(&self, base: &[Variable], bindings: &[Binding]) -> Result<Vec<Variable>, NoTerm> {
        let mut variables = base.to_vec();
        for &Binding { name, class } in bindings {
            let variable = Variable { name: self.sheet.text(name).into(), class: self.class(class)? };
            variables.retain(|other| other.name != variable.name);
            variables.push(variable);
        }
        Ok(variables)
    }

    fn typings(
        &self,
        environment: &Environment,
        term: Range<usize>,
        class: Option<usize>,
    ) -> Result<Vec<Proof>, NoTerm> {
        let defined = |name| {
            self.definitions.iter().filter(move |it| it.name == self.sheet.text(name)).map(|it| &it.variables[..])
        };
        let bases: Vec<&[Variable]> = match environment.base {
            Base::Empty => vec![&[]],
            Base::Named(name) if defined(name).next().is_some() => defined(name).collect(),
            Base::Named(_) | Base::Omitted => self.environments.iter().map(Vec::as_slice).collect(),
        };
        let (mut proofs, mut refusal) = (Vec::new(), None);
        for base in bases {
            let scope =
                Scope { variables: self.variables(base, &environment.bindings)?, ..Scope::clone(&self.sheet.scope) };
            match self.sheet.term(term.clone(), &Arc::new(scope), self.most_nodes) {
                Ok(term) => proofs.push(Proof::of_typing(&term)),
                Err(unknown @ NoTerm::Unknown(_)) => refusal = refusal.or(Some(unknown)),
                Err(other) => return Err(other),
            }
        }
        if let Some(refusal) = refusal.filter(|_| proofs.is_empty()) {
            return Err(refusal);
        }
        let stated = class.map(|class| self.class(class)).transpose()?;
        Ok(proofs
            .into_iter()
            .map(|proof| Proof {
                objection: stated.and_then(|class| proof.objection_to_class(proof.root, class)),
                ..proof
            })
            .collect())
    }

    fn related(&self, relation: Relation, class: ClassId, other: ClassId) -> Proof {
        let (table, subtyping) = (self.sheet.table(), Claim::Subtype { class, of: other });
        let (left, right) = (table.class_name(class), table.class_name(other));
        let (claim, objection) = match relation {
            Relation::Subtype if class != other && table.is_subclass(other, class) => {
                (subtyping, Some(format!("`{left} <: {right}` does not hold: the subtype stands on the left")))
            }
            Relation::Subtype => (subtyping, None),
            Relation::NotSubtype if table.is_subclass(class, other) => {
                (subtyping, Some(format!("`{left} <: {right}` does hold")))
            }
            Relation::NotSubtype => (Claim::NotSubtype { class, of: other }, None),
            Relation::Distinct if class == other => {
                (subtyping, Some(format!("`{left}` and `{right}` are the same class")))
            }
            Relation::Distinct => (Claim::Distinct { class, from: other }, None),
            Relation::Extends => {
                let is_other = table.class(class).parent != Some(other);
                (Claim::Extends(class), is_other.then(|| format!("`{left}` is not declared to extend `{right}`")))
            }
        };
        Proof {
            objection: objection.map(|reason| Objection { correction: reason.clone(), reason }),
            ..Proof::of(&self.sheet.scope, claim)
        }
    }

    fn lookup(
        &self,
        lookup: Lookup,
        method: Option<usize>,
        class: ClassId,
        value: Option<&[usize]>,
    ) -> Result<Proof, NoTerm> {
        let (sheet, table) = (self.sheet, self.sheet.table());
        let name: Option<Name> = method.and_then(|at| table.name(sheet.text(at)));
        let claim = match (lookup, name) {
            (Lookup::Fields, _) | (_, None) => Claim::Fields(class),
            (Lookup::Mbody, Some(name)) => Claim::Mbody { name, class },
            // A method that the superclass lacks may have any type.
            (Lookup::Override, Some(name)) if table.method(class, name).is_none() => Claim::Inherits { name, class },
            (Lookup::Mtype | Lookup::Override, Some(name)) => Claim::Mtype { name, class },
        };
        let proof = Proof::of(&sheet.scope, claim);
        let Some((value, found)) = value.zip(proof.lookup()) else { return Ok(proof) };
        let (stated, class) = (Vec::from_iter(value.iter().map(|&at| sheet.text(at))), table.class_name(class));
        let reason = match &found {
            proof::Lookup::Fields(fields) => {
                let words = Vec::from_iter(fields.iter().flat_map(|field| field.split(' ')));
                let is_right = stated == words || stated.iter().eq(words.iter().skip(1).step_by(2));
                (!is_right).then(|| format!("that is not `fields({class})`, which lists each field with its declared class, inherited ones first"))
            }
            proof::Lookup::Mtype { parameters, .. } if stated.len() != parameters.len() + 1 => {
                Some(format!("the method does not have {} in `{class}`", counted(stated.len() - 1, "parameter")))
            }
            proof::Lookup::Mtype { parameters, result } => (!stated.iter().eq(parameters.iter().chain([result])))
                .then(|| format!("the classes are not those that `{class}` declares or inherits for this method")),
            proof::Lookup::Mbody { parameters, body } => {
                let words = lexer::tokens(body).filter(|token| token.kind == lexer::Kind::Word).map(|token| token.text);
                // A compact term has no `new`.
                let expected = parameters.iter().map(String::as_str).chain(words).filter(|&word| word != "new");
                (!expected.eq(stated.iter().copied().filter(|&word| word != "new"))).then(|| {
                    format!(
                        "the parameters and the body are not those that `{class}` declares or inherits for this method"
                    )
                })
            }
        };
        let correction =
            format!("that is not what the look-up gives: `{}`", proof.judgement(claim, Style::BRIEF).plain());
        Ok(Proof { objection: reason.map(|reason| Objection { correction, reason }), ..proof })
    }
}

impl Proof {
    /// If `claim` is the typing of a well-typed term, and that has another class than `stated`.
    pub(crate) fn objection_to_class(&self, claim: Claim, stated: ClassId) -> Option<Objection> {
        let Claim::Typing { subject, node } = claim else { return None };
        let (table, class) = (self.table(), self.class_of(subject, node).filter(|&class| class != stated)?);
        let (term, written) = (self.term(subject, node, Style::BRIEF), table.class_name(stated));
        let why = match table.is_subclass(class, stated) {
            true => {
                "a term has only the class that its rule gives, and no superclass of that; where one is wanted, `<:` is a premise of its own"
            }
            false => self.source_of_class(claim),
        };
        Some(Objection {
            correction: format!("`{term}` has class `{}`, and not `{written}`", table.class_name(class)),
            reason: format!("`{term}` does not have class `{written}`: {why}"),
        })
    }

    /// Where the rule of a typing takes the class from.
    pub(crate) fn source_of_class(&self, claim: Claim) -> &'static str {
        let Claim::Typing { subject, node } = claim else { return "" };
        match self.expression(subject).0.head(node) {
            Head::Var(_) => "T-Var gives the class that Γ has for the variable",
            Head::Field(_) => "T-Field gives the class with which the field is declared, whatever it holds at run time",
            Head::Invoke(_) => "T-Invk gives the result class of `mtype`, whatever the body returns",
            Head::New(_) => "T-New gives the class that follows `new`",
            Head::Cast(_) => "a cast has the class that it names, whatever its operand has",
            Head::Null | Head::Omega | Head::Assign(_) | Head::Elided => "the books have no rule for it",
        }
    }

    /// What is wrong with citing the rule `written` for `claim`.
    pub(crate) fn objection_to_rule(&self, claim: Claim, book: Book, written: &str) -> Option<String> {
        // A side condition has no rule of its own, so it may be given the name of one that it serves.
        let served: &[&str] = match claim {
            Claim::Fields(_) => &["T-Field", "T-New", "T-Class"],
            Claim::Mtype { .. } | Claim::Inherits { .. } => &["T-Invk", "T-Method"],
            Claim::Subtype { .. } => &["T-Invk", "T-New", "T-UCast", "T-DCast", "T-Method"],
            Claim::Distinct { .. } => &["T-DCast"],
            Claim::NotSubtype { .. } | Claim::StupidWarning => &["T-SCast"],
            Claim::Extends(_) => &["S-Class", "T-Class", "T-Method"],
            _ => &[],
        };
        let subject = match claim {
            Claim::Typing { subject, node } => format!("the typing of `{}`", self.term(subject, node, Style::BRIEF)),
            _ => format!("`{}`", self.judgement(claim, Style::BRIEF).plain()),
        };
        let own = self.inference(claim).rule;
        super::names::objection(book, written, &subject, |name| name == own || served.contains(&name))
    }

    /// Why the judgement is false, without what is true instead.
    pub(super) fn reason_against(&self) -> Option<String> {
        match &self.objection {
            Some(objection) => Some(objection.reason.clone()),
            None if matches!(self.root, Claim::Typing { subject: Subject::Main, .. }) => {
                Some(format!("the term is ill typed: {}", self.failure()?.message()))
            }
            None => Some(self.failure()?.message().into()),
        }
    }

    pub(super) fn objection_message(&self) -> Option<Message> {
        Some(Message::error(self.span(self.root), &self.objection.as_ref()?.correction))
    }
}
