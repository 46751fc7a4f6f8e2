//! The derivation checker: one function for each rule of the paper's figures.
//!
//! It is all that has to be trusted. It knows the paper's definitions and the class table, and nothing of the search
//! or of type inference.

use hashbrown::{HashMap, HashSet};

use super::{
    derivation::{Draft, EnvId, Inference, Judgement, Line, Statement},
    language::Languages,
    store::{Pred, PredicateEntry},
    system::System,
};
use crate::{
    program::table::{ClassTable, Field, Method, MethodId},
    term::{
        graph::{Head, NodeId},
        names::{ClassId, Name},
    },
};

/// A line that does not follow by its rule.
#[derive(Debug)]
pub(crate) struct Fault {
    pub(crate) line: usize,
    pub(crate) step: String,
    pub(crate) cause: String,
}

type Checked<T = ()> = Result<T, String>;

fn require(condition: bool, cause: &str) -> Checked {
    if condition { Ok(()) } else { Err(cause.into()) }
}

/// Checks every line, premises first, unless `go_on` stops it.
pub(super) fn check<Stop>(
    draft: &mut Draft,
    mut go_on: impl FnMut(usize) -> Result<(), Stop>,
) -> Result<Result<(), Stop>, Fault> {
    let (table, languages) = (draft.table.clone(), Languages::new(draft.system));
    let mut checker = Checker { table: &table, draft, languages, envs: HashMap::new(), bodies: HashMap::new() };
    for line in 0..checker.draft.lines.len() {
        let Line { rule, conclusion, premises } = &checker.draft.lines[line];
        if let Err(stop) = go_on(premises.len()) {
            return Ok(Err(stop));
        }
        let premises: Vec<_> = premises.iter().map(|&premise| checker.draft.lines[premise].conclusion).collect();
        let (rule, conclusion) = (*rule, *conclusion);
        checker.line(rule, conclusion, &premises).map_err(|cause| Fault {
            line,
            step: format!("{}  {}", rule.name(), checker.draft.brief_judgement(conclusion)),
            cause,
        })?;
    }
    Ok(Ok(()))
}

struct Checker<'a> {
    table: &'a ClassTable,
    draft: &'a mut Draft,
    languages: Languages,
    /// For each well-formed environment: itself in order, and that without its predicates.
    envs: HashMap<EnvId, (EnvId, EnvId)>,
    bodies: HashMap<MethodId, NodeId>,
}

/// A premise that a rule calls for, in the conclusion's environment.
type Wanted = (NodeId, ClassId, Option<Pred>);

impl<'a> Checker<'a> {
    fn line(&mut self, rule: Inference, j: Judgement, premises: &[Judgement]) -> Checked {
        let is_typing = rule.is_typing();
        require(
            j.predicate.is_none() == is_typing,
            if is_typing { "a type rule gives no predicate" } else { "a predicate rule must give a predicate" },
        )?;
        self.well_formed(j)?;
        let predicate = j.predicate.unwrap_or(Pred::TOP);
        let wanted = match rule {
            Inference::TNull => self.t_null(j),
            Inference::TOmega => self.t_omega(j),
            Inference::TVar => self.t_var(j),
            Inference::TFld => self.t_fld(j, premises),
            Inference::TAss => self.t_ass(j),
            Inference::TInvk => self.t_invk(j, premises),
            Inference::TNew => self.t_new(j),
            Inference::TSub => self.t_sub(j, premises),
            Inference::TCast => self.t_cast(j, premises),
            Inference::PNull => self.p_null(j, predicate),
            Inference::PVar => self.p_var(j, predicate),
            Inference::PNewO => self.p_new_o(j, predicate),
            Inference::PNewF => self.p_new_f(j, predicate),
            Inference::PNewM => return self.p_new_m(j, predicate, premises),
            Inference::PFld => self.p_fld(j, predicate, premises),
            Inference::PAss1 => self.p_ass1(j, predicate, premises),
            Inference::PAss2 => self.p_ass2(j, predicate),
            Inference::PInvk => self.p_invk(j, predicate, premises),
            Inference::PSubT => self.p_sub_t(j, predicate, premises),
            Inference::PTop => self.p_top(j, predicate),
            Inference::PJoin => self.p_join(j, predicate, premises),
            Inference::PSeq => self.p_seq(j, predicate, premises),
        }?;
        let wanted: Vec<_> = wanted.into_iter().map(|wanted| self.beside(j, wanted)).collect();
        self.compare(premises, &wanted)
    }

    /// Γ ⊢ null : C
    fn t_null(&self, j: Judgement) -> Checked<Vec<Wanted>> {
        require(self.head(j) == Head::Null, "the expression must be `null`").map(|()| vec![])
    }

    /// Γ ⊢ Ω : C
    fn t_omega(&self, j: Judgement) -> Checked<Vec<Wanted>> {
        require(self.head(j) == Head::Omega, "the expression must be Ω").map(|()| vec![])
    }

    /// x:C ∈ Γ  ⟹  Γ ⊢ x : C
    fn t_var(&self, j: Judgement) -> Checked<Vec<Wanted>> {
        let Head::Var(variable) = self.head(j) else { return Err("the expression must be a variable".into()) };
        let statement = Statement { variable, class: j.class, predicate: j.predicate };
        require(
            self.draft.statements(j.env).contains(&statement),
            "the environment does not say just this of the variable",
        )
        .map(|()| vec![])
    }

    /// Γ ⊢ e : D,  field f of D has class C  ⟹  Γ ⊢ e.f : C
    fn t_fld(&self, j: Judgement, premises: &[Judgement]) -> Checked<Vec<Wanted>> {
        let (Head::Field(name), &[e]) = self.parts(j) else {
            return Err("the expression must be a field access".into());
        };
        let d = first(premises)?.class;
        require(self.field(d, name)?.class == j.class, "the class must be the field's")?;
        Ok(vec![(e, d, None)])
    }

    /// Γ ⊢ e : D,  Γ ⊢ e' : C,  field f of D has class C  ⟹  Γ ⊢ e.f = e' : D
    fn t_ass(&self, j: Judgement) -> Checked<Vec<Wanted>> {
        let (Head::Assign(name), &[e, value]) = self.parts(j) else {
            return Err("the expression must be an assignment".into());
        };
        Ok(vec![(e, j.class, None), (value, self.field(j.class, name)?.class, None)])
    }

    /// Γ ⊢ e : C,  Γ ⊢ eᵢ : Cᵢ,  method m of C is Cs → D  ⟹  Γ ⊢ e.m(es) : D
    fn t_invk(&self, j: Judgement, premises: &[Judgement]) -> Checked<Vec<Wanted>> {
        let (Head::Invoke(name), &[e, ref arguments @ ..]) = self.parts(j) else {
            return Err("the expression must be a call".into());
        };
        let c = first(premises)?.class;
        let method = self.method(c, name, arguments.len())?;
        require(method.result == j.class, "the class must be that of the method's result")?;
        let arguments =
            arguments.iter().zip(method.parameters()).map(|(&argument, parameter)| (argument, parameter.class, None));
        Ok([(e, c, None)].into_iter().chain(arguments).collect())
    }

    /// Γ ⊢ eᵢ : Cᵢ for the class Cᵢ of each field of C  ⟹  Γ ⊢ new C(es) : C
    fn t_new(&self, j: Judgement) -> Checked<Vec<Wanted>> {
        let (fields, arguments) = (self.table.fields(j.class), self.object(j)?);
        require(fields.len() == arguments.len(), "there must be one argument for each field")?;
        Ok(arguments.iter().zip(fields).map(|(&argument, field)| (argument, field.class, None)).collect())
    }

    /// Γ ⊢ e : C',  C' <: C  ⟹  Γ ⊢ e : C
    fn t_sub(&self, j: Judgement, premises: &[Judgement]) -> Checked<Vec<Wanted>> {
        let subclass = first(premises)?.class;
        require(
            self.table.is_subclass(subclass, j.class),
            "the premise's class must be a subclass of the conclusion's",
        )?;
        Ok(vec![(j.expr, subclass, j.predicate)])
    }

    /// Γ ⊢ e : D  ⟹  Γ ⊢ (C) e : C. This is FJ's three rules for casts in one.
    fn t_cast(&self, j: Judgement, premises: &[Judgement]) -> Checked<Vec<Wanted>> {
        require(self.head(j) == Head::Cast(j.class), "the expression must be a cast to the class")?;
        Ok(vec![(self.parts(j).1[0], first(premises)?.class, None)])
    }

    /// Π ⊢ null : C : null
    fn p_null(&self, j: Judgement, predicate: Pred) -> Checked<Vec<Wanted>> {
        require(predicate == Pred::NULL, "the predicate must be `null`")?;
        self.t_null(j)
    }

    /// x:C:ν ∈ Π  ⟹  Π ⊢ x : C : ν
    fn p_var(&self, j: Judgement, predicate: Pred) -> Checked<Vec<Wanted>> {
        normal(predicate)?;
        self.t_var(j)
    }

    /// Π ⊢ new C(es) : C  ⟹  Π ⊢ new C(es) : C : <>
    fn p_new_o(&self, j: Judgement, predicate: Pred) -> Checked<Vec<Wanted>> {
        self.object(j)?;
        require(predicate == Pred::EMPTY, "the predicate must be `<>`").map(|()| vec![(j.expr, j.class, None)])
    }

    /// Π ⊢ eⱼ : Cⱼ : ν,  Π ⊢ eᵢ : Cᵢ for i ≠ j  ⟹  Π ⊢ new C(es) : C : <fⱼ: ν>
    fn p_new_f(&self, j: Judgement, predicate: Pred) -> Checked<Vec<Wanted>> {
        let (mut wanted, (name, entry)) = (self.t_new(j)?, self.entry(predicate, false)?);
        let (argument, class, _) = wanted.remove(self.field(j.class, name)?.slot);
        wanted.insert(0, (argument, class, Some(entry.result)));
        Ok(wanted)
    }

    /// Π ⊢ new C(es) : C,  {xs:Cs:φs, this:C:ψ} ⊢ e₀ : D : ν,  method m of C is Cs → D with body e₀
    ///   ⟹  Π ⊢ new C(es) : C : <m: ψ :: φs → ν>
    fn p_new_m(&mut self, j: Judgement, predicate: Pred, premises: &[Judgement]) -> Checked {
        self.object(j)?;
        let (name, entry) = self.entry(predicate, true)?;
        let method = self.method(j.class, name, entry.requires.len() - 1)?;
        let mut variables = method.variables.clone();
        variables[0].class = j.class;
        let (env, draft) = (self.draft.env_of(&variables, &entry.requires), &mut *self.draft);
        let expr = *self
            .bodies
            .entry(method.id)
            .or_insert_with(|| draft.exprs_of(&method.body, &variables)[method.body.root().index()]);
        let body = Judgement { env, expr, class: method.result, predicate: Some(entry.result) };
        self.well_formed(body)?;
        self.compare(premises, &[self.beside(j, (j.expr, j.class, None)), body])
    }

    /// Π ⊢ e : D : <f: ν>,  field f of D has class C  ⟹  Π ⊢ e.f : C : ν
    fn p_fld(&mut self, j: Judgement, predicate: Pred, premises: &[Judgement]) -> Checked<Vec<Wanted>> {
        normal(predicate)?;
        let ((e, d, _), Head::Field(name)) = (self.t_fld(j, premises)?[0], self.head(j)) else {
            return Err("the expression must be a field access".into());
        };
        Ok(vec![(e, d, Some(self.draft.store.field(self.table.text(name), predicate)))])
    }

    /// Π ⊢ e : C : σ,  Π ⊢ e' : D : ν,  field f of C has class D  ⟹  Π ⊢ e.f = e' : C : <f: ν>
    fn p_ass1(&self, j: Judgement, predicate: Pred, premises: &[Judgement]) -> Checked<Vec<Wanted>> {
        let (mut wanted, (name, entry)) = (self.t_ass(j)?, self.entry(predicate, false)?);
        require(self.head(j) == Head::Assign(name), "the entry must be for the field that is assigned")?;
        (wanted[0].2, wanted[1].2) = (Some(object(first(premises)?.predicate)?), Some(entry.result));
        Ok(wanted)
    }

    /// Π ⊢ e : C : σ,  Π ⊢ e' : D,  field f of C has class D,  σ has no field entry for f, plain or hidden
    ///   ⟹  Π ⊢ e.f = e' : C : σ
    fn p_ass2(&self, j: Judgement, predicate: Pred) -> Checked<Vec<Wanted>> {
        let (mut wanted, store) = (self.t_ass(j)?, &self.draft.store);
        // Fields and methods have separate names. A hidden label speaks of the same field as a plain one.
        let is_assigned = |entry: &PredicateEntry| {
            !entry.is_method() && self.table.name(store.text(entry.label)).map(Head::Assign) == Some(self.head(j))
        };
        require(
            !store.entries(predicate).any(is_assigned),
            "the predicate must not mention the field that is assigned",
        )?;
        wanted[0].2 = Some(object(Some(predicate))?);
        Ok(wanted)
    }

    /// Π ⊢ e : D : <m: ψ :: φs → ν>,  Π ⊢ e : D : ψ,  Π ⊢ eᵢ : Cᵢ : φᵢ,  method m of D is Cs → C  ⟹  Π ⊢ e.m(es) : C : ν
    fn p_invk(&self, j: Judgement, predicate: Pred, premises: &[Judgement]) -> Checked<Vec<Wanted>> {
        let (typings, offered) = (self.t_invk(j, premises)?, first(premises)?.predicate);
        let (name, entry) =
            self.entry(object(offered)?, true).map_err(|_| "the first premise must have one entry, for a method")?;
        require(
            self.head(j) == Head::Invoke(name) && entry.requires.len() == typings.len(),
            "the entry must be for the method that is called",
        )?;
        require(entry.result == predicate, "the predicate must be the result in the method's entry")?;
        let required =
            typings.iter().zip(&entry.requires).map(|(&(expr, class, _), &predicate)| (expr, class, Some(predicate)));
        Ok([(typings[0].0, typings[0].1, offered)].into_iter().chain(required).collect())
    }

    /// Π ⊢ e : C' : ν,  C' <: C,  ν ∈ L(C)  ⟹  Π ⊢ e : C : ν
    ///
    /// In the complete system:  Π ⊢ e : C' : ν,  C' <: C  ⟹  Π ⊢ e : C : ν↓C
    fn p_sub_t(&mut self, j: Judgement, predicate: Pred, premises: &[Judgement]) -> Checked<Vec<Wanted>> {
        normal(predicate)?;
        if self.draft.system != System::Complete {
            self.in_language(predicate, j.class)?;
            return self.t_sub(j, premises);
        }
        let ((e, subclass, _), given) = (self.t_sub(j, premises)?[0], first(premises)?.predicate.unwrap_or(Pred::TOP));
        let hidden = self.languages.hide(self.table, &mut self.draft.store, given, subclass, j.class);
        require(
            hidden == predicate,
            "the predicate must be the premise's, with just those labels hidden that the class cannot see",
        )?;
        Ok(vec![(e, subclass, Some(given))])
    }

    /// Π ⊢ e : C  ⟹  Π ⊢ e : C : top
    fn p_top(&self, j: Judgement, predicate: Pred) -> Checked<Vec<Wanted>> {
        require(predicate == Pred::TOP, "the predicate must be `top`").map(|()| vec![(j.expr, j.class, None)])
    }

    /// Π ⊢ e : C : σᵢ for each of n > 0  ⟹  Π ⊢ e : C : ⊔σs
    fn p_join(&mut self, j: Judgement, predicate: Pred, premises: &[Judgement]) -> Checked<Vec<Wanted>> {
        first(premises)?;
        let parts = premises.iter().map(|premise| object(premise.predicate)).collect::<Checked<Vec<_>>>()?;
        require(
            self.draft.store.join(&parts) == Some(predicate),
            "the predicate must be the join of the premises' predicates",
        )?;
        Ok(parts.into_iter().map(|part| (j.expr, j.class, Some(part))).collect())
    }

    /// Π ⊢ e : C : σ',  σ' ⊴ σ,  σ ∈ L(C)  ⟹  Π ⊢ e : C : σ
    fn p_seq(&mut self, j: Judgement, predicate: Pred, premises: &[Judgement]) -> Checked<Vec<Wanted>> {
        let (stronger, predicate) = (object(first(premises)?.predicate)?, object(Some(predicate))?);
        require(
            self.draft.store.is_subpredicate(stronger, predicate),
            "the premise's predicate must be a subpredicate of the conclusion's",
        )?;
        self.in_language(predicate, j.class)?;
        Ok(vec![(j.expr, j.class, Some(stronger))])
    }

    /// An environment names each variable once, with a predicate in its class's language if the judgement has one.
    fn well_formed(&mut self, j: Judgement) -> Checked {
        let has_predicate = |statement: &Statement| statement.predicate.is_some();
        let fits =
            self.draft.statements(j.env).first().is_none_or(|first| has_predicate(first) == j.predicate.is_some());
        require(fits, "an environment has predicates just when its judgement has one")?;
        if self.envs.contains_key(&j.env) {
            return Ok(());
        }
        let (mut statements, mut seen) = (self.draft.statements(j.env).to_vec(), HashSet::new());
        for statement in &statements {
            require(seen.insert(statement.variable), "the environment names a variable twice")?;
            require(
                has_predicate(statement) == j.predicate.is_some(),
                "the environment lacks a predicate, or has one too many",
            )?;
            self.in_language(statement.predicate.unwrap_or(Pred::TOP), statement.class)
                .map_err(|cause| format!("in the environment, {cause}"))?;
        }
        statements.sort_by_key(|statement| statement.variable);
        let erased = statements.iter().map(|statement| Statement { predicate: None, ..*statement }).collect();
        let forms = (self.draft.env(statements), self.draft.env(erased));
        self.envs.extend([(j.env, forms), (forms.0, forms), (forms.1, (forms.1, forms.1))]);
        Ok(())
    }

    fn beside(&self, j: Judgement, (expr, class, predicate): Wanted) -> Judgement {
        Judgement { env: if predicate.is_some() { j.env } else { self.envs[&j.env].1 }, expr, class, predicate }
    }

    /// Environments are sets, so their order does not matter.
    fn compare(&self, premises: &[Judgement], wanted: &[Judgement]) -> Checked {
        if premises.len() != wanted.len() {
            return Err(format!("the number of premises must be {}, not {}", wanted.len(), premises.len()));
        }
        let sorted = |j: &Judgement| Judgement { env: self.envs[&j.env].0, ..*j };
        match premises.iter().zip(wanted).position(|(premise, wanted)| sorted(premise) != sorted(wanted)) {
            Some(index) => {
                Err(format!("premise {} must be `{}`", index + 1, self.draft.brief_judgement(wanted[index])))
            }
            None => Ok(()),
        }
    }

    fn in_language(&mut self, predicate: Pred, class: ClassId) -> Checked {
        let (table, store) = (self.table, &self.draft.store);
        self.languages.check(table, store, predicate, class).map_err(|outside| {
            format!(
                "`{}` is not in the language of `{}`: {}",
                store.brief(predicate),
                table.class_name(class),
                outside.describe(table, store)
            )
        })
    }

    fn parts(&self, j: Judgement) -> (Head, &[NodeId]) {
        (self.head(j), self.draft.exprs.graph().operands(j.expr))
    }

    fn head(&self, j: Judgement) -> Head {
        self.draft.exprs.graph().head(j.expr)
    }

    /// The arguments of `new C(es) : C`.
    fn object(&self, j: Judgement) -> Checked<&[NodeId]> {
        require(self.head(j) == Head::New(j.class), "the expression must make an object of just this class")
            .map(|()| self.parts(j).1)
    }

    /// The one entry of a predicate.
    fn entry(&self, predicate: Pred, is_method: bool) -> Checked<(Name, PredicateEntry)> {
        match self.draft.store.only_entry(predicate) {
            Some(entry) if entry.hidden_in.is_some() => Err("the entry's label must not be hidden".into()),
            Some(entry) if entry.is_method() == is_method => {
                let label = self.draft.store.text(entry.label);
                Ok((self.table.name(label).ok_or(format!("no class has a member `{label}`"))?, entry.clone()))
            }
            _ => {
                Err(format!("the predicate must have one entry, for a {}", if is_method { "method" } else { "field" }))
            }
        }
    }

    fn field(&self, class: ClassId, name: Name) -> Checked<&'a Field> {
        let table = self.table;
        table
            .field(class, name)
            .ok_or_else(|| format!("class `{}` has no field `{}`", table.class_name(class), table.text(name)))
    }

    fn method(&self, class: ClassId, name: Name, arguments: usize) -> Checked<&'a Method> {
        let table = self.table;
        let method = table.method(class, name).filter(|method| method.parameters().len() == arguments);
        method.ok_or_else(|| {
            format!(
                "class `{}` has no method `{}` with this many parameters",
                table.class_name(class),
                table.text(name)
            )
        })
    }
}

fn first(premises: &[Judgement]) -> Checked<&Judgement> {
    premises.first().ok_or_else(|| "the rule needs a premise".into())
}

fn normal(predicate: Pred) -> Checked {
    require(predicate != Pred::TOP, "the predicate must be normal, and `top` is not")
}

fn object(predicate: Option<Pred>) -> Checked<Pred> {
    predicate
        .filter(|predicate| predicate.is_object())
        .ok_or_else(|| "the rule applies to object predicates only".into())
}
