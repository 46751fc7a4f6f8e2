//! A derivation as a file for Coq, in the terms of `proofs/`.
//!
//! Each expression and predicate is written once, as a row of a table, and the lines refer to it by its number. So the file is
//! as small as the derivation's shared form, and Coq compares numbers where it would compare trees. The program and the theorem
//! are for a person to read, so they hold trees.
//!
//! The user's names appear only as strings, and an identifier of pFJ cannot hold a quote.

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
/// Coq reads a list by recursion, so a table is given in lists of this length.
const ROWS_PER_LIST: usize = 200;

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
    writer.out += "(* The tables of the derivation. A number in a row is that of an earlier row. *)\n";
    writer.expression_table(&judgements);
    writer.predicate_table(&judgements);
    judgements.iter().for_each(|&judgement| writer.environment(judgement));
    writer.lines(&lines);
    writer.define("derivation", "shared_derivation", "Shared expressions predicates lines");
    writer.out.push('\n');
    let (expr, trees) = (writer.expression_tree(goal.expr), writer.predicate_trees(goal));
    let env = writer.statements(goal.env, |predicate| trees[&predicate].clone());
    let (class, predicate) = (class(&draft.table, goal.class), &trees[&predicate]);
    let theorem = format!(
        "Theorem derived :\n  type_consistent program /\\\n  @well_formed_env program {system} {env} /\\\n  \
         @has program {system} {env} {expr} {class} {predicate}.\nProof. by_checking program {system} derivation. Qed."
    );
    Ok(writer.out + &theorem)
}

const HEADER: &str =
    "(* A derivation from pfj-machine. In its repository, `proofs/check THIS-FILE.v` has Coq check it. *)

From Coq Require Import PArith.
From PFJ Require Import Sharing Theorems.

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

/// How a node is written: as a tree, or as a row of a table, whose parts are numbers.
#[derive(Clone, Copy)]
enum Form {
    Tree,
    Row,
}

impl Form {
    fn node(self, constructor: &str, arguments: &[&str]) -> String {
        let text = [&[constructor], arguments].concat().join(" ");
        match self {
            Self::Tree if arguments.is_empty() => text,
            Self::Tree => format!("({text})"),
            Self::Row => format!("S{text}"),
        }
    }
}

/// One node, given the texts of its operands.
fn expression(
    form: Form,
    table: &ClassTable,
    head: Head,
    variable: impl Fn(u32) -> String,
    operands: &[String],
) -> String {
    let rest = |first: usize| list(operands[first..].iter().cloned());
    match head {
        Head::Var(number) => form.node("Var", &[&variable(number)]),
        Head::Null => form.node("Null", &[]),
        Head::Omega => form.node("Omega", &[]),
        Head::New(name) => form.node("New", &[&class(table, name), &rest(0)]),
        Head::Field(name) => form.node("Field", &[&operands[0], &quoted(table.text(name))]),
        Head::Assign(name) => form.node("Assign", &[&operands[0], &quoted(table.text(name)), &operands[1]]),
        Head::Invoke(name) => form.node("Invoke", &[&operands[0], &quoted(table.text(name)), &rest(1)]),
        Head::Cast(name) => form.node("Cast", &[&class(table, name), &operands[0]]),
        Head::Elided => unreachable!("only a term that is cut for display has an elided part"),
    }
}

/// The rows of a table. The checker takes two numbers for two things, so no row is there twice.
#[derive(Default)]
struct Rows {
    texts: Vec<String>,
    numbers: HashMap<String, usize>,
}

impl Rows {
    fn number(&mut self, text: String) -> String {
        let number = self.numbers.entry(text).or_insert_with_key(|text| {
            self.texts.push(text.clone());
            self.texts.len()
        });
        number.to_string()
    }
}

struct Writer<'a> {
    draft: &'a Draft,
    out: String,
    /// The numbers in the tables.
    exprs: HashMap<NodeId, String>,
    preds: HashMap<Pred, String>,
    /// The names of those that are defined.
    envs: HashSet<String>,
}

impl Writer<'_> {
    fn define(&mut self, name: &str, kind: &str, value: &str) {
        _ = writeln!(self.out, "Definition {name} : {kind} := {value}.");
    }

    /// The text if it is short, and otherwise a name that is defined as it.
    fn inline_or_named(&mut self, name: String, kind: &str, text: String) -> String {
        if text.len() <= MAX_INLINE_BYTES {
            return text;
        }
        self.define(&name, kind, &text);
        name
    }

    fn define_table(&mut self, name: &str, row_kind: &str, rows: &[String]) {
        let kind = format!("list {row_kind}");
        let rows = Vec::from_iter(rows.iter().zip(1..).map(|(row, number)| format!("\n  (* {number} *) {row}")));
        let value = |rows: &[String]| format!("[{}]%positive", rows.join(";"));
        if rows.len() <= ROWS_PER_LIST {
            return self.define(name, &kind, &value(&rows));
        }
        let mut names = Vec::new();
        for (chunk, number) in rows.chunks(ROWS_PER_LIST).zip(1..) {
            let part = format!("{name}{number}");
            self.define(&part, &kind, &value(chunk));
            names.push(part);
        }
        self.define(name, &kind, &format!("concat {}", list(names)));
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
            let variable = |it| quoted(&method.variables[it as usize].name);
            let text = expression(Form::Tree, table, body.head(node), variable, &operands);
            texts.push(self.inline_or_named(format!("body{}_{}", method.id.0, node.index()), "expr", text));
        }
        let parameters =
            list(method.parameters().iter().map(|it| format!("({}, {})", quoted(&it.name), class(table, it.class))));
        let (result, name) = (class(table, method.result), quoted(table.text(method.name)));
        format!("\n    Method {result} {name} {parameters} {}", texts[body.root().index()])
    }

    /// These expressions and all their parts, parts first.
    fn expressions_in(&self, roots: impl IntoIterator<Item = NodeId>) -> Vec<NodeId> {
        let graph = self.draft.exprs.graph();
        let mut is_used = vec![false; graph.len()];
        roots.into_iter().for_each(|root| is_used[root.index()] = true);
        for node in graph.nodes().rev() {
            if is_used[node.index()] {
                graph.operands(node).iter().for_each(|operand| is_used[operand.index()] = true);
            }
        }
        graph.nodes().filter(|node| is_used[node.index()]).collect()
    }

    /// The predicates of these judgements and of their environments, and all their parts, parts first.
    fn predicates_in(&self, judgements: &[Judgement]) -> Vec<Pred> {
        let draft = self.draft;
        let envs = HashSet::<EnvId>::from_iter(judgements.iter().map(|judgement| judgement.env));
        let assumed = envs.iter().flat_map(|&env| draft.statements(env)).filter_map(|statement| statement.predicate);
        draft.store.closure(judgements.iter().filter_map(|it| it.predicate).chain(assumed))
    }

    fn expression(&self, form: Form, node: NodeId, parts: &HashMap<NodeId, String>) -> String {
        let (draft, graph) = (self.draft, self.draft.exprs.graph());
        let operands = Vec::from_iter(graph.operands(node).iter().map(|operand| parts[operand].clone()));
        expression(form, &draft.table, graph.head(node), |variable| quoted(draft.name(variable)), &operands)
    }

    fn predicate(&self, form: Form, predicate: Pred, parts: &HashMap<Pred, String>) -> String {
        let entries = || list(self.draft.store.entries(predicate).map(|entry| self.entry(form, entry, parts)));
        match predicate {
            Pred::TOP => form.node("Top", &[]),
            Pred::NULL => form.node("NullPred", &[]),
            _ => form.node("Obj", &[&entries()]),
        }
    }

    fn entry(&self, form: Form, entry: &PredicateEntry, parts: &HashMap<Pred, String>) -> String {
        let store = &self.draft.store;
        let visibility =
            entry.hidden_in.map_or("Plain".into(), |class| format!("(Hidden {})", quoted(store.text(class))));
        let (label, result) = (quoted(store.text(entry.label)), &parts[&entry.result]);
        match &entry.requires[..] {
            [] => form.node("FieldEntry", &[&visibility, &label, result]),
            [receiver, arguments @ ..] => {
                let arguments = list(arguments.iter().map(|argument| parts[argument].clone()));
                form.node("MethodEntry", &[&visibility, &label, &parts[receiver], &arguments, result])
            }
        }
    }

    fn expression_table(&mut self, judgements: &[Judgement]) {
        let mut rows = Rows::default();
        for node in self.expressions_in(judgements.iter().map(|judgement| judgement.expr)) {
            self.exprs.insert(node, rows.number(self.expression(Form::Row, node, &self.exprs)));
        }
        self.define_table("expressions", "(expr_shape positive)", &rows.texts);
    }

    fn predicate_table(&mut self, judgements: &[Judgement]) {
        let mut rows = Rows::default();
        for predicate in self.predicates_in(judgements) {
            self.preds.insert(predicate, rows.number(self.predicate(Form::Row, predicate, &self.preds)));
        }
        self.define_table("predicates", "(pred_shape positive)", &rows.texts);
    }

    fn expression_tree(&mut self, root: NodeId) -> String {
        let mut trees = HashMap::new();
        for node in self.expressions_in([root]) {
            let text = self.expression(Form::Tree, node, &trees);
            trees.insert(node, self.inline_or_named(format!("e{}", trees.len() + 1), "expr", text));
        }
        trees.remove(&root).unwrap_or_default()
    }

    fn predicate_trees(&mut self, goal: Judgement) -> HashMap<Pred, String> {
        let mut trees = HashMap::new();
        for predicate in self.predicates_in(&[goal]) {
            let text = self.predicate(Form::Tree, predicate, &trees);
            trees.insert(predicate, self.inline_or_named(format!("p{}", trees.len() + 1), "pred", text));
        }
        trees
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
            let value = self.statements(judgement.env, |predicate| self.preds[&predicate].clone());
            match judgement.predicate {
                Some(_) => self.define(&name, "shared_env", &format!("{value}%positive")),
                None => self.define(&name, "type_env", &value),
            }
        }
    }

    fn lines(&mut self, used: &[usize]) {
        self.out += "\n(* Each line has its rule, its conclusion, and the numbers of its premises. *)\n";
        let number = |line: &usize| (used.partition_point(|other| other < line) + 1).to_string();
        let rows = Vec::from_iter(used.iter().map(|&index| {
            let (line, table) = (&self.draft.lines[index], &self.draft.table);
            let it = line.conclusion;
            let parts = format!("{} {} {}", env_name(it), self.exprs[&it.expr], class(table, it.class));
            let judgement =
                it.predicate.map_or(format!("Typed {parts}"), |it| format!("Has {parts} {}", self.preds[&it]));
            let (rule, premises) = (line.rule.name().replace('-', "_"), list(line.premises.iter().map(number)));
            format!("Line {rule} ({judgement}) {premises}")
        }));
        self.define_table("lines", "shared_line", &rows);
    }
}

fn env_name(judgement: Judgement) -> String {
    format!("{}{}", if judgement.predicate.is_some() { "Pi" } else { "Gamma" }, judgement.env.index() + 1)
}
