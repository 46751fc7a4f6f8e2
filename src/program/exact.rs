//! The books' grammar, to the letter. Our parser takes more, so this looks again at a file that has parsed.

use super::{constructor, table::ClassTable};
use crate::{
    syntax::{
        ast::{Class, Constructor, Method},
        diagnostic::{Message, Report},
        lexer::{self, Kind, Token},
        source::{SourceMap, Span},
        spelling::MODIFIERS,
    },
    term::names::ClassId,
};

/// Reports all that the books' grammar lacks.
pub(super) fn check(table: &ClassTable, classes: &[(ClassId, &Class)], sources: &SourceMap, report: &mut Report) {
    let mut tokens = Vec::new();
    for (base, source) in sources.with_bases() {
        let placed = |token: Token<'_>| Span { start: base + token.span.start, end: base + token.span.end };
        tokens.extend(lexer::tokens(source.text()).map(|token| Token { span: placed(token), ..token }));
    }
    let mut pedant = Pedant { table, tokens: &tokens, report };
    pedant.extra_tokens();
    classes.iter().for_each(|&(id, class)| pedant.class(id, class));
}

struct Pedant<'a> {
    table: &'a ClassTable,
    tokens: &'a [Token<'a>],
    report: &'a mut Report,
}

impl Pedant<'_> {
    fn refuse(&mut self, span: Span, cause: &str, hint: impl FnOnce() -> String) {
        self.report.error(|| Message::error(span, format!("in the book's grammar, {cause}")).hint(hint()));
    }

    fn extra_tokens(&mut self) {
        for pair in self.tokens.windows(2) {
            let (token, next) = (pair[0], pair[1]);
            let (span, cause) = match (token.text, next.text) {
                ("@", _) => (token.span.to(next.span), "there are no annotations"),
                (word, _) if MODIFIERS.contains(&word) && (next.kind == Kind::Word || next.text == "@") => {
                    (token.span, "there are no modifiers")
                }
                (",", ")") => (token.span, "a list does not end with a comma"),
                ("{" | "}" | ";", ";") => (next.span, "there is no `;` here"),
                _ => continue,
            };
            self.refuse(span, cause, || "remove it".into());
        }
    }

    /// The position of the first token that starts at `offset` or later.
    fn position(&self, offset: u32) -> usize {
        self.tokens.partition_point(|token| token.span.start < offset)
    }

    fn semicolon_after(&mut self, span: Span, what: &str) {
        if self.tokens.get(self.position(span.end)).is_none_or(|next| next.text != ";") {
            self.refuse(span, &format!("{what} ends with `;`"), || "add one after this".into());
        }
    }

    fn class(&mut self, id: ClassId, class: &Class) {
        let (table, name) = (self.table, class.name);
        if class.extends.is_none() {
            let hint = || format!("write `class {} extends Object`", name.text);
            self.refuse(name.span, "every class names its superclass", hint);
        }
        if table.class(id).incomplete {
            return;
        }
        class.fields.iter().for_each(|field| self.semicolon_after(field.class.span.to(field.name.span), "a field"));
        class.methods.iter().for_each(|method| self.method(method));
        let Some(constructor) = class.constructors.first() else {
            let hint = || format!("write\n{}", constructor::expected(table, id));
            return self.refuse(name.span, "every class has a constructor", hint);
        };
        self.constructor(id, constructor);
        let late_fields = class.fields.iter().map(|it| it.name.span).filter(|&span| span > constructor.name.span);
        let early_methods = class.methods.iter().map(|it| it.name.span).filter(|&span| span < constructor.name.span);
        for span in late_fields.chain(early_methods) {
            self.refuse(span, "the fields come first, then the constructor, then the methods", || "move this".into());
        }
    }

    fn constructor(&mut self, id: ClassId, constructor: &Constructor) {
        let table = self.table;
        let Some(body) = constructor.body.as_ref().filter(|_| table.class(id).constructor_fault.is_none()) else {
            return;
        };
        for (parameter, field) in constructor.parameters.iter().zip(table.fields(id)) {
            let name = table.text(field.name);
            if parameter.name.text != name {
                let cause = "a constructor's parameters have the names of the fields";
                self.refuse(parameter.name.span, cause, || format!("call it `{name}`"));
            }
        }
        self.semicolon_after(body.super_span, "the call of `super`");
        body.statements.iter().for_each(|statement| self.semicolon_after(statement.span, "each line of a constructor"));
    }

    fn method(&mut self, method: &Method) {
        let Some(body) = method.body else { return };
        if self.tokens[self.position(body.span.start) - 1].text == "return" {
            self.semicolon_after(body.span, "a method's body");
        } else {
            self.refuse(body.span, "a method's body starts with `return`", || "write `{ return ...; }`".into());
        }
    }
}
