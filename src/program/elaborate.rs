//! From a written expression to a typed graph, with a message for each way in which that fails.

use hashbrown::HashMap;

use super::{
    dialect::Typing,
    table::{ClassTable, Method},
    typing::{Choice, Searches, Type, Typist},
    wellformed::resolve,
};
use crate::{
    syntax::{
        ast::{Expr, Form, Ident},
        beyond,
        diagnostic::{Message, Report, Severity, Topic, listed},
        source::Span,
    },
    term::{
        book::Book,
        graph::{Graph, Head, NodeId},
        names::{ClassId, Name, Variable},
    },
    words::{counted, did_you_mean},
};

/// The type of an expression in error. It fits everywhere, so one fault gets one message.
const UNKNOWN: Type = Type::One(Choice { class: ClassId::UNKNOWN, or_below: false });

/// A node of the graph that is being built.
#[derive(Clone)]
pub(super) struct Typed {
    pub(super) node: NodeId,
    pub(super) ty: Type,
}

/// The class that some place asks for, where that is declared, and the books' rule that has this premise.
struct Wanted {
    class: ClassId,
    declared: Span,
    rule: &'static str,
}

pub(super) struct Elaborator<'a> {
    pub(super) table: &'a ClassTable,
    variables: &'a [Variable],
    numbers: HashMap<&'a str, u32>,
    typist: Typist<'a>,
    pub(super) report: &'a mut Report,
}

impl<'a> Elaborator<'a> {
    pub(super) fn new(table: &'a ClassTable, variables: &'a [Variable], report: &'a mut Report) -> Self {
        let numbers = variables.iter().map(|variable| variable.name.as_str()).zip(0..).collect();
        Self { table, variables, numbers, typist: Typist::new(table, variables), report }
    }

    /// A method's body, which must have the declared class.
    pub(super) fn body(&mut self, method: &Method, body: &Expr, result: Span, searches: &mut Searches) -> Graph {
        self.swap_searches(searches);
        let (graph, ty) = self.expr(body);
        self.swap_searches(searches);
        let table = self.table;
        if table.dialect.typing == Typing::Checked {
            let wanted = Wanted { class: method.result, declared: result, rule: "T-Method" };
            self.expect(body, &ty, wanted, || format!("the result of `{}`", table.method_name(method)));
        }
        graph
    }

    /// Searches are remembered from one expression to the next, so each elaborator borrows them for a while.
    pub(super) fn swap_searches(&mut self, searches: &mut Searches) {
        std::mem::swap(&mut self.typist.searches, searches);
    }

    pub(super) fn expr(&mut self, root: &Expr) -> (Graph, Type) {
        let mut graph = Graph::default();
        let ty = root.fold(|expr, operands| self.push(&mut graph, expr, operands)).ty;
        (graph, ty)
    }

    /// Adds the node for `expr`, and reports whatever is wrong with it.
    pub(super) fn push(&mut self, graph: &mut Graph, expr: &Expr, operands: Vec<Typed>) -> Typed {
        let (nodes, types): (Vec<_>, Vec<_>) = operands.into_iter().map(|it| (it.node, it.ty)).unzip();
        let (head, ty) = self.node(expr, &types).unwrap_or((Head::Elided, UNKNOWN));
        Typed { node: graph.push(head, expr.name.span, nodes), ty }
    }

    pub(super) fn push_if_typed(
        &mut self,
        graph: &mut Graph,
        head: Head,
        span: Span,
        operands: Vec<Typed>,
    ) -> Option<Typed> {
        let (nodes, types): (Vec<_>, Vec<_>) = operands.into_iter().map(|it| (it.node, it.ty)).unzip();
        let ty = self.typist.node(head, &types);
        (!ty.choices().is_empty()).then(|| Typed { node: graph.push(head, span, nodes), ty })
    }

    /// Reports an error, and adds a node that fits anywhere.
    pub(super) fn fail(&mut self, graph: &mut Graph, message: Message) -> Typed {
        self.report.error(|| message);
        Typed { node: graph.push(Head::Elided, Span::NOWHERE, []), ty: UNKNOWN }
    }

    pub(super) fn number(&self, variable: &str) -> Option<u32> {
        self.numbers.get(variable).copied()
    }

    /// In a printed term, a class may stand without `new`, unless a variable has its name.
    pub(super) fn form_meant(&self, expr: &Expr) -> Form {
        let (name, is_class) = (expr.name.text, self.table.class_named(expr.name.text).is_some());
        let is_object = (expr.form == Form::Var && is_class && self.number(name).is_none())
            || (expr.form == Form::Compact && (is_class || name.starts_with(char::is_uppercase)));
        if is_object { Form::New } else { expr.form }
    }

    pub(super) fn node(&mut self, expr: &Expr, operands: &[Type]) -> Option<(Head, Type)> {
        let table = self.table;
        let is_typed = table.dialect.typing == Typing::Checked;
        if let Some(message) = table.dialect.book.and_then(|book| beyond_book(book, expr)) {
            self.report.error(|| message);
            return None;
        }
        let head = match expr.form {
            Form::Null => Head::Null,
            Form::Omega => Head::Omega,
            Form::Var => Head::Var(self.variable(expr.name)?),
            Form::New | Form::Cast => match resolve(table, expr.name, self.report) {
                ClassId::UNKNOWN => return None,
                class if expr.form == Form::New => Head::New(class),
                class if !is_typed => Head::Cast(class),
                class => {
                    self.check_cast(expr, class, &operands[0]);
                    Head::Cast(class)
                }
            },
            Form::Field => Head::Field(self.member(expr, &operands[0])?),
            Form::Assign => Head::Assign(self.member(expr, &operands[0])?),
            Form::Invoke => Head::Invoke(self.member(expr, &operands[0])?),
            Form::Compact | Form::Labelled | Form::Label => unreachable!("the reader of printed forms resolves these"),
            Form::Hole => unreachable!("the checker skips what does not parse"),
        };
        if !is_typed {
            return Some((head, Type::exactly(ClassId::OBJECT)));
        }
        let ty = self.typist.node(head, operands);
        Some((head, if ty.choices().is_empty() { self.explain(expr, head, operands) } else { ty }))
    }

    fn variable(&mut self, Ident { text, span }: Ident) -> Option<u32> {
        let (table, variables) = (self.table, self.variables);
        self.number(text).or_else(|| {
            self.report.error(|| {
                let this =
                    variables.iter().find(|it| it.name == "this" && !it.class.is_unknown()).map(|this| this.class);
                if text == "this" {
                    return Message::error(span, "`this` has no meaning outside a method")
                        .hint("make an object with `new`");
                } else if this.zip(table.name(text)).is_some_and(|(this, name)| table.field(this, name).is_some()) {
                    return Message::error(span, format!("field `{text}` is used without `this.`"))
                        .hint(format!("write `this.{text}`"))
                        .fix(format!("Write `this.{text}`"), span, format!("this.{text}"));
                }
                let unknown = Message::error(span, format!("there is no variable `{text}`"));
                let names = variables.iter().map(|variable| variable.name.as_str());
                let message = match did_you_mean(text, names.chain(["null"])) {
                    _ if table.class_named(text).is_some() => {
                        unknown.hint(format!("`{text}` is a class; write `new {text}(...)`"))
                    }
                    Some(near) => unknown.hint(near),
                    None if this.is_some() => {
                        unknown.hint(format!("in scope here: {}", listed(variables.iter().map(|v| &v.name))))
                    }
                    None => unknown
                        .hint(format!("declare a free variable `{text}`, with its class"))
                        .about(Topic::FreeVariable(text.into())),
                };
                let premise = table.dialect.premise("T-Var", || format!("that Γ has `{text}`"));
                beyond::variable(text, span).unwrap_or(message.hint_if(premise))
            });
            None
        })
    }

    /// The member's name, if any class declares it and the receiver is not itself in error.
    fn member(&mut self, expr: &Expr, receiver: &Type) -> Option<Name> {
        if receiver.choices().iter().any(|choice| choice.class.is_unknown()) {
            return None;
        }
        self.table.name(expr.name.text).or_else(|| {
            self.missing_member(expr, receiver);
            None
        })
    }

    fn check_cast(&mut self, expr: &Expr, class: ClassId, operand: &Type) {
        let table = self.table;
        if !operand.fits(table, class) && !operand.choices().iter().any(|choice| table.is_subclass(class, choice.class))
        {
            self.report.warning(|| {
                let cause =
                    format!("`{}` and `{}` are unrelated classes", operand.describe(table), table.class_name(class));
                Message::new(Severity::Warning, expr.name.span, cause)
                    .label("this cast fails on every object")
                    .hint_if(table.dialect.book.map(|_| "this is the stupid warning of T-SCast".into()))
            });
        }
    }

    /// Reports why no rule applies, and gives the class that the writer most likely meant.
    fn explain(&mut self, expr: &Expr, head: Head, operands: &[Type]) -> Type {
        let table = self.table;
        let (name, receiver) = match head {
            Head::New(class) => return self.explain_new(expr, class, operands),
            Head::Field(name) | Head::Assign(name) | Head::Invoke(name) => (name, &operands[0]),
            Head::Var(_) | Head::Null | Head::Omega | Head::Cast(_) | Head::Elided => return UNKNOWN,
        };
        if let Type::One(Choice { class, .. }) = *receiver {
            if let (Head::Invoke(_), Some(method)) = (head, table.method(class, name)) {
                return self.explain_call(expr, method, &operands[1..]);
            } else if let (Head::Assign(_), Some(field)) = (head, table.field(class, name)) {
                let wanted = Wanted { class: field.class, declared: field.span, rule: "t-ass" };
                self.expect(&expr.operands[1], &operands[1], wanted, || format!("field `{}`", expr.name.text));
                return receiver.clone();
            }
        }
        self.missing_member(expr, receiver);
        UNKNOWN
    }

    fn explain_new(&mut self, expr: &Expr, class: ClassId, arguments: &[Type]) -> Type {
        let (table, name) = (self.table, expr.name.text);
        let fields = table.fields(class);
        if table.class(class).incomplete {
            // Its field list is in doubt, and the cause has its own message.
        } else if fields.len() == arguments.len() {
            for ((argument, ty), field) in expr.operands.iter().zip(arguments).zip(fields) {
                self.expect(argument, ty, Wanted { class: field.class, declared: field.span, rule: "T-New" }, || {
                    format!("field `{}` of `{name}`", table.text(field.name))
                });
            }
        } else {
            self.report.error(|| {
                let cause = format!(
                    "`new {name}` takes {}, but is given {}",
                    counted(fields.len(), "argument"),
                    arguments.len()
                );
                let fields =
                    listed(fields.iter().map(|f| format!("{} {}", table.class_name(f.class), table.text(f.name))));
                Message::error(expr.name.span, cause)
                    .hint(format!("give one for each field, inherited ones first: `new {name}({fields})`"))
                    .hint_if(
                        table
                            .dialect
                            .premise("T-New", || format!("that `fields({name})` has a field for each argument")),
                    )
            });
        }
        Type::exactly(class)
    }

    fn explain_call(&mut self, expr: &Expr, method: &Method, arguments: &[Type]) -> Type {
        let (table, parameters) = (self.table, method.parameters());
        let name = table.method_name(method);
        if parameters.len() == arguments.len() {
            for ((argument, ty), parameter) in expr.operands[1..].iter().zip(arguments).zip(parameters) {
                let wanted = Wanted { class: parameter.class, declared: method.name_span, rule: "T-Invk" };
                self.expect(argument, ty, wanted, || format!("parameter `{}` of `{name}`", parameter.name));
            }
        } else {
            let cause =
                format!("`{name}` takes {}, but is given {}", counted(parameters.len(), "argument"), arguments.len());
            self.report.error(|| {
                Message::error(expr.name.span, cause)
                    .hint(format!("it is declared as `{}`", table.signature(method)))
                    .hint_if(table.dialect.premise("T-Invk", || "that `mtype` has a class for each argument".into()))
            });
        }
        Type::exactly(method.result)
    }

    fn expect(&mut self, expr: &Expr, ty: &Type, wanted: Wanted, what: impl FnOnce() -> String) {
        let (table, Wanted { class, declared, rule }) = (self.table, wanted);
        if ty.fits(table, class) || ty.choices().iter().any(|choice| table.class(choice.class).incomplete) {
            return;
        }
        self.report.error(|| {
            let (wanted, found) = (table.class_name(class), ty.describe(table));
            let hint = match ty.choices().iter().any(|choice| table.is_subclass(class, choice.class)) {
                true => format!("if it will always have class `{wanted}`, say so with a cast: `({wanted}) ...`"),
                false => format!("`{found}` is not a subclass of `{wanted}`"),
            };
            Message::error(expr.span, format!("{} must have class `{wanted}`", what()))
                .label(format!("this has class `{found}`"))
                .also(declared, "declared here")
                .hint(hint)
                .hint_if(table.dialect.premise(rule, || format!("`{found} <: {wanted}`")))
        });
    }

    fn missing_member(&mut self, expr: &Expr, receiver: &Type) {
        let (table, Ident { text, span }) = (self.table, expr.name);
        if receiver.choices().iter().any(|choice| table.class(choice.class).incomplete) {
            return;
        }
        self.report.error(|| {
            let is_call = expr.form == Form::Invoke;
            let kind = if is_call { "method" } else { "field" };
            let owner_below = |class, name| match is_call {
                true => table.methods_below(class, name).next().map(|method| method.owner),
                false => table.fields_below(class, name).next().map(|field| field.owner),
            };
            let &Type::One(Choice { class, or_below: false }) = receiver else {
                let fitting = if expr.operands.len() > 1 || is_call { " that fits" } else { "" };
                let declared = table.member_names().filter(|&(name, _)| owner_below(ClassId::OBJECT, name).is_some());
                return Message::error(
                    span,
                    format!("no class that this receiver can have has a {kind} `{text}`{fitting}"),
                )
                .also(expr.operands[0].span, format!("this can be: {}", receiver.describe(table)))
                .hint_if(did_you_mean(text, declared.map(|(_, text)| text)));
            };
            let has = |name, call| {
                if call { table.method(class, name).is_some() } else { table.field(class, name).is_some() }
            };
            let members = || table.member_names().filter(|&(name, _)| has(name, is_call)).map(|(_, text)| text);
            let name = table.name(text);
            let hint = if name.is_some_and(|name| has(name, !is_call)) {
                if is_call {
                    format!("`{text}` is a field; drop the `()`")
                } else {
                    format!("`{text}` is a method; call it: `{text}(...)`")
                }
            } else if let Some(owner) = name.and_then(|name| owner_below(class, name)) {
                format!(
                    "its subclass `{0}` has; if the receiver is always one, cast it: `(({0}) ...).{text}`",
                    table.class_name(owner)
                )
            } else if members().next().is_none() {
                format!("it has no {kind}s")
            } else {
                did_you_mean(text, members()).unwrap_or_else(|| format!("its {kind}s are: {}", listed(members())))
            };
            let class = table.class_name(class);
            let premise = match is_call {
                true => table.dialect.premise("T-Invk", || format!("`mtype({text}, {class})`")),
                false => table.dialect.premise("T-Field", || format!("that `fields({class})` has `{text}`")),
            };
            Message::error(span, format!("class `{class}` has no {kind} `{text}`")).hint(hint).hint_if(premise)
        });
    }
}

/// The error for `expr`, if pFJ has its form and the books lack it.
fn beyond_book(book: Book, expr: &Expr) -> Option<Message> {
    let (what, instead) = match expr.form {
        Form::Assign => ("assignment", "make a new object, with the one field changed"),
        Form::Null => ("`null`", "use an object; a method that is always overridden can call itself"),
        Form::Omega => ("Ω", "a call that never ends can stand for it"),
        Form::Var | Form::New | Form::Field | Form::Invoke | Form::Cast => return None,
        Form::Compact | Form::Labelled | Form::Label | Form::Hole => return None,
    };
    let message = Message::error(expr.span, format!("{book}'s Featherweight Java has no {what}"));
    Some(message.label("only pFJ has this").hint(instead))
}
