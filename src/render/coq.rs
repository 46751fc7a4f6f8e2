//! A derivation as a file for Coq, in the terms of `proofs/`.
//!
//! Each expression, predicate and environment is defined once and then named, so the file is as small as the derivation's
//! shared form. The user's names appear only as strings, and an identifier of pFJ cannot hold a quote.

use std::fmt::Write;

use hashbrown::{HashMap, HashSet};

use crate::{
    predicate::{
        derivation::{Derivation, Draft, EnvId, Judgement},
        store::{Pred, PredicateEntry},
        system::System,
    },
    program::table::{ClassTable, Method},
    syntax::diagnostic::Diagnostics,
    term::{
        graph::{Head, NodeId},
        names::ClassId,
    },
};

/// A longer part of the program or of the theorem is named, and not written in its place.
const MAX_INLINE_BYTES: usize = 2_000;
/// Coq reads a list by recursion, so the lines are given in lists of this length.
const LINES_PER_LIST: usize = 200;

const NO_PLAIN: &str =
    "the proofs are about the paper's system and the complete one, so the plain one cannot be written for Coq";

/// The name in Coq of a system that the proofs are about.
pub(crate) fn system_name(system: System) -> Result<&'static str, Diagnostics> {
    match system {
        System::Paper => Ok("Paper"),
        System::Complete => Ok("Complete"),
        System::Plain => {
            Err(Diagnostics::plain(NO_PLAIN).with_hint("use --system complete, which hides what a class cannot see"))
        }
    }
}

pub(crate) fn file(derivation: &Derivation) -> Result<String, Diagnostics> {
    let (draft, goal) = (&*derivation.draft, derivation.judgement());
    let system = system_name(draft.system)?;
    let predicate = goal
        .predicate
        .ok_or_else(|| Diagnostics::plain("only the derivation of a predicate can be written for Coq"))?;
    let mut writer =
        Writer { draft, out: HEADER.into(), exprs: HashMap::new(), preds: HashMap::new(), envs: HashSet::new() };
    writer.program();
    let lines = used_lines(derivation);
    let judgements = Vec::from_iter(lines.iter().map(|&line| draft.lines[line].conclusion));
    writer.out += "(* The expressions, predicates and environments of the derivation. *)\n";
    writer.expressions(&judgements);
    writer.predicates(&judgements);
    judgements.iter().for_each(|&judgement| writer.environment(judgement));
    writer.lines(&lines);
    let env = writer.statements(goal.env, |predicate| writer.preds[&predicate].written.clone());
    let (expr, class, predicate) =
        (&writer.exprs[&goal.expr].written, class(&draft.table, goal.class), &writer.preds[&predicate].written);
    let theorem = format!(
        "\nTheorem derived :\n  type_consistent program /\\\n  @well_formed_env program {system} {env} /\\\n  \
         @has program {system} {env} {expr} {class} {predicate}.\nProof. by_checking program {system} derivation. Qed."
    );
    Ok(writer.out + &theorem)
}

const HEADER: &str =
    "(* A derivation from pfj-machine. In its repository, `proofs/check THIS-FILE.v` has Coq check it. *)

From Coq Require Import PArith.
From PFJ Require Import Checker Theorems.

";

/// The lines that the conclusion rests on, in order.
fn used_lines(derivation: &Derivation) -> Vec<usize> {
    let mut is_used = vec![false; derivation.root + 1];
    is_used[derivation.root] = true;
    for line in (0..is_used.len()).rev() {
        if is_used[line] {
            derivation.draft.lines[line].premises.iter().for_each(|&premise| is_used[premise] = true);
        }
    }
    (0..is_used.len()).filter(|&line| is_used[line]).collect()
}

fn list(items: impl IntoIterator<Item = String>) -> String {
    format!("[{}]", Vec::from_iter(items).join("; "))
}

fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

fn class(table: &ClassTable, class: ClassId) -> String {
    quoted(table.class_name(class))
}

/// One node, given the texts of its operands.
fn expression(table: &ClassTable, head: Head, variable: impl Fn(u32) -> String, operands: &[&str]) -> String {
    let rest = |first: usize| list(operands[first..].iter().map(|&operand| operand.into()));
    match head {
        Head::Var(number) => format!("(Var {})", variable(number)),
        Head::Null => "Null".into(),
        Head::Omega => "Omega".into(),
        Head::New(name) => format!("(New {} {})", class(table, name), rest(0)),
        Head::Field(name) => format!("(Field {} {})", operands[0], quoted(table.text(name))),
        Head::Assign(name) => format!("(Assign {} {} {})", operands[0], quoted(table.text(name)), operands[1]),
        Head::Invoke(name) => format!("(Invoke {} {} {})", operands[0], quoted(table.text(name)), rest(1)),
        Head::Cast(name) => format!("(Cast {} {})", class(table, name), operands[0]),
        Head::Elided => unreachable!("only a term that is cut for display has an elided part"),
    }
}

/// An expression or a predicate that has been defined.
struct Defined {
    name: String,
    /// As the theorem has it: written out, as far as that is short.
    written: String,
}

impl Defined {
    fn new(name: String, written: String) -> Self {
        Self { written: if written.len() <= MAX_INLINE_BYTES { written } else { name.clone() }, name }
    }
}

struct Writer<'a> {
    draft: &'a Draft,
    out: String,
    exprs: HashMap<NodeId, Defined>,
    preds: HashMap<Pred, Defined>,
    /// The names of those that are defined.
    envs: HashSet<String>,
}

impl Writer<'_> {
    fn define(&mut self, name: &str, kind: &str, value: &str) {
        _ = writeln!(self.out, "Definition {name} : {kind} := {value}.");
    }

    fn program(&mut self) {
        let (table, mut classes) = (&*self.draft.table, Vec::new());
        for (id, parent) in table.classes().filter_map(|id| Some((id, table.class(id).parent?))) {
            let own = table.fields(id).into_iter().filter(|field| field.owner == id);
            let fields =
                list(own.map(|field| format!("({}, {})", quoted(table.text(field.name)), class(table, field.class))));
            let methods: Vec<_> = table.own_methods(id).iter().map(|method| self.method(method)).collect();
            classes.push(format!(
                "\n  Declare {} {} {fields} {}",
                class(table, id),
                class(table, parent),
                list(methods)
            ));
        }
        self.define("program", "context", &list(classes).replace("; \n", ";\n"));
        self.out.push('\n');
    }

    fn method(&mut self, method: &Method) -> String {
        let (table, body, mut texts) = (&*self.draft.table, &method.body, Vec::<String>::new());
        for node in body.nodes() {
            let operands =
                Vec::from_iter(body.operands(node).iter().map(|operand| std::mem::take(&mut texts[operand.index()])));
            let (operands, variable) =
                (Vec::from_iter(operands.iter().map(String::as_str)), |it| quoted(&method.variables[it as usize].name));
            let text = expression(table, body.head(node), variable, &operands);
            let name = format!("body{}_{}", method.id.0, node.index());
            if text.len() > MAX_INLINE_BYTES {
                self.define(&name, "expr", &text);
            }
            texts.push(Defined::new(name, text).written);
        }
        let parameters =
            list(method.parameters().iter().map(|it| format!("({}, {})", quoted(&it.name), class(table, it.class))));
        let (result, name) = (class(table, method.result), quoted(table.text(method.name)));
        format!("\n    Method {result} {name} {parameters} {}", texts[body.root().index()])
    }

    fn expressions(&mut self, judgements: &[Judgement]) {
        let (draft, graph) = (self.draft, self.draft.exprs.graph());
        let mut is_used = vec![false; graph.len()];
        judgements.iter().for_each(|judgement| is_used[judgement.expr.index()] = true);
        for node in graph.nodes().rev() {
            if is_used[node.index()] {
                graph.operands(node).iter().for_each(|operand| is_used[operand.index()] = true);
            }
        }
        for node in graph.nodes().filter(|node| is_used[node.index()]) {
            let text = |part: fn(&Defined) -> &str| {
                let operands = Vec::from_iter(graph.operands(node).iter().map(|operand| part(&self.exprs[operand])));
                expression(&draft.table, graph.head(node), |variable| quoted(draft.name(variable)), &operands)
            };
            let (value, written) = (text(|it| &it.name), text(|it| &it.written));
            let name = format!("e{}", self.exprs.len() + 1);
            self.define(&name, "expr", &value);
            self.exprs.insert(node, Defined::new(name, written));
        }
    }

    fn predicates(&mut self, judgements: &[Judgement]) {
        let draft = self.draft;
        let envs = HashSet::<EnvId>::from_iter(judgements.iter().map(|judgement| judgement.env));
        let assumed = envs.iter().flat_map(|&env| draft.statements(env)).filter_map(|statement| statement.predicate);
        for predicate in draft.store.closure(judgements.iter().filter_map(|it| it.predicate).chain(assumed)) {
            let text = |part: fn(&Defined) -> &str| match predicate {
                Pred::TOP => "Top".into(),
                Pred::NULL => "NullPred".into(),
                _ => format!("(Obj {})", list(draft.store.entries(predicate).map(|entry| self.entry(entry, part)))),
            };
            let (name, value, written) =
                (format!("p{}", self.preds.len() + 1), text(|it| &it.name), text(|it| &it.written));
            self.define(&name, "pred", &value);
            self.preds.insert(predicate, Defined::new(name, written));
        }
    }

    fn entry(&self, entry: &PredicateEntry, part: fn(&Defined) -> &str) -> String {
        let (store, text) = (&self.draft.store, |predicate: &Pred| part(&self.preds[predicate]).to_string());
        let visibility =
            entry.hidden_in.map_or("Plain".into(), |class| format!("(Hidden {})", quoted(store.text(class))));
        let (label, result) = (quoted(store.text(entry.label)), text(&entry.result));
        match &entry.requires[..] {
            [] => format!("FieldEntry {visibility} {label} {result}"),
            [receiver, arguments @ ..] => {
                format!(
                    "MethodEntry {visibility} {label} {} {} {result}",
                    text(receiver),
                    list(arguments.iter().map(text))
                )
            }
        }
    }

    /// An environment is a set, so all are written in one order.
    fn statements(&self, env: EnvId, text: impl Fn(Pred) -> String) -> String {
        let mut statements = self.draft.statements(env).to_vec();
        statements.sort_by_key(|statement| statement.variable);
        list(statements.iter().map(|it| {
            let predicate = it.predicate.map(|predicate| format!(", {}", text(predicate))).unwrap_or_default();
            format!("({}, {}{predicate})", quoted(self.draft.name(it.variable)), class(&self.draft.table, it.class))
        }))
    }

    fn environment(&mut self, judgement: Judgement) {
        let name = env_name(judgement);
        if self.envs.insert(name.clone()) {
            let value = self.statements(judgement.env, |predicate| self.preds[&predicate].name.clone());
            self.define(&name, if judgement.predicate.is_some() { "env" } else { "type_env" }, &value);
        }
    }

    fn lines(&mut self, used: &[usize]) {
        self.out += "\n(* Each line has its number, its rule, its conclusion, and the numbers of its premises. *)\n";
        let number = |line: &usize| (used.partition_point(|other| other < line) + 1).to_string();
        let mut names = Vec::new();
        for chunk in used.chunks(LINES_PER_LIST) {
            let lines = Vec::from_iter(chunk.iter().map(|index| {
                let (line, table) = (&self.draft.lines[*index], &self.draft.table);
                let it = line.conclusion;
                let parts = format!("{} {} {}", env_name(it), self.exprs[&it.expr].name, class(table, it.class));
                let judgement =
                    it.predicate.map_or(format!("Typed {parts}"), |it| format!("Has {parts} {}", self.preds[&it].name));
                let (rule, premises) = (line.rule.name().replace('-', "_"), list(line.premises.iter().map(number)));
                format!("\n  (* {} *) Line {rule} ({judgement}) {premises}", number(index))
            }));
            names.push(format!("lines{}", names.len() + 1));
            self.define(&names[names.len() - 1], "list line", &format!("[{}]%positive", lines.join(";")));
        }
        self.define("derivation", "list line", &format!("concat {}", list(names)));
    }
}

fn env_name(judgement: Judgement) -> String {
    format!("{}{}", if judgement.predicate.is_some() { "Pi" } else { "Gamma" }, judgement.env.index() + 1)
}
