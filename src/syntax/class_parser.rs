//! Files and classes, with recovery: one syntax error does not hide the next.

use super::{
    ast::{Arena, Class, Constructor, ConstructorBody, Expr, File, Ident, Method, Typed},
    beyond,
    diagnostic::{Message, Report},
    lexer::Kind,
    parser::{Parsed, Parser},
    spelling::{MODIFIERS, misspelt},
};
use crate::words::did_you_mean;

struct FileParser<'r, 'a> {
    tokens: Parser<'a>,
    arena: &'a Arena<'a>,
    report: &'r mut Report,
    /// The start of the file, until its braces have been counted, and then whether they match.
    braces: Result<bool, Parser<'a>>,
    has_lost_class: bool,
}

impl<'a> Parser<'a> {
    pub(crate) fn file(self, arena: &'a Arena<'a>, report: &mut Report) -> File<'a> {
        let mut parser = FileParser { braces: Err(self.clone()), tokens: self, arena, report, has_lost_class: false };
        let mut file = File::default();
        while !parser.tokens.at_end() {
            if parser.passes_foreign_comment() {
                continue;
            }
            let start = parser.tokens.clone();
            if let Err(message) = parser.item(&mut file) {
                parser.report.error(|| message);
                parser.tokens = start;
                file.incomplete |= parser.skip(false);
            }
        }
        File { incomplete: file.incomplete || parser.has_lost_class, ..file }
    }

    /// One expression, and nothing after it.
    pub(crate) fn lone_expr(mut self, arena: &'a Arena<'a>) -> Parsed<Expr<'a>> {
        let expr = self.expr(arena)?;
        self.eat(";");
        if self.at_end() { Ok(expr) } else { Err(self.unexpected("the end of the expression")) }
    }
}

impl<'a> FileParser<'_, 'a> {
    fn item(&mut self, file: &mut File<'a>) -> Parsed<()> {
        let start = self.tokens.clone();
        self.modifiers()?;
        if self.tokens.at("class") {
            if let Some(main) = file.mains.first() {
                let message = Message::error(self.tokens.token.span, "a class cannot follow a main expression");
                self.report.error(|| message.also(main.span, "move this after the last class"));
            }
            let class = self.class()?;
            file.classes.push(Class { span: start.token.span.to(self.tokens.previous), ..class });
            return Ok(());
        }
        self.tokens = start;
        let (first, [second]) = (self.tokens.token, self.tokens.ahead());
        if first.is_name()
            && second.is_name()
            && let Some(hint) = did_you_mean(first.text, ["class"])
        {
            return Err(self.tokens.expected("a class or an expression").hint(hint));
        } else if let Some(message) = misspelt(first, &MODIFIERS).filter(|_| second.text == "class") {
            return Err(message);
        }
        let main = self.tokens.expr(self.arena)?;
        if !self.tokens.eat(";") && !self.tokens.at_end() && !self.tokens.at("class") {
            return Err(self.tokens.unexpected("`;` or the end of the file"));
        }
        file.mains.push(main);
        Ok(())
    }

    /// Reports another language's comment, which spoils nothing around it.
    fn passes_foreign_comment(&mut self) -> bool {
        let is_one = self.tokens.token.kind == Kind::ForeignComment;
        if is_one {
            let comment = self.tokens.advance();
            self.report.error(|| beyond::foreign_comment(comment));
        }
        is_one
    }

    /// Skips a declaration or an expression: to its `;`, or to the `}` that closes its body. Says whether it had a body.
    fn skip(&mut self, in_class: bool) -> bool {
        let (mut depth, mut labels, mut started) = (0usize, 0usize, false);
        while !self.tokens.at_end() {
            let next_class = self.tokens.at("class") && started && (in_class || depth == 0);
            if next_class || (in_class && depth + labels == 0 && self.tokens.at("}")) {
                break;
            }
            let token = self.tokens.advance();
            started |= !matches!(token.text, "abstract" | "static") && !is_modifier(token.text);
            match token.text {
                // The braces of `#1{...}` close no body.
                "#" if matches!(self.tokens.ahead(), [next] if next.text == "{") => {
                    labels += 1;
                    (_, _) = (self.tokens.advance(), self.tokens.advance());
                }
                "}" if labels > 0 => labels -= 1,
                "{" => depth += 1,
                "}" if depth <= 1 => {
                    self.tokens.eat(";");
                    return true;
                }
                "}" => depth -= 1,
                ";" if depth == 0 => break,
                _ => {}
            }
        }
        depth > 0
    }

    /// Tells a nested class from a missing `}`.
    fn is_balanced(&mut self) -> bool {
        let is_balanced = self.braces.clone().unwrap_or_else(|mut tokens| {
            let texts = std::iter::from_fn(|| (!tokens.at_end()).then(|| tokens.advance().text));
            texts.map(|text| i64::from(text == "{") - i64::from(text == "}")).sum::<i64>() == 0
        });
        self.braces = Ok(is_balanced);
        is_balanced
    }

    fn modifiers(&mut self) -> Parsed<()> {
        loop {
            let (token, [next, after]) = (self.tokens.token, self.tokens.ahead());
            if token.text == "@" {
                if next.text != "Override" {
                    let instead = did_you_mean(next.text, ["Override"]).unwrap_or("remove it".into());
                    return Err(beyond::refuse(token.span.to(next.span), "annotations but `@Override`", &instead));
                }
                self.tokens.advance();
            } else if token.text == "static" && after.text == "main" {
                return Err(beyond::main_method(token.span.to(after.span)));
            } else if next.kind != Kind::Word && !matches!(next.text, "@" | "<") {
                return Ok(());
            } else if let Some(refusal) = beyond::keyword(token) {
                return Err(refusal);
            } else if !is_modifier(token.text) {
                return Ok(());
            }
            self.tokens.advance();
        }
    }

    /// Three names in a row and then a sign make no declaration, unless they are a field and the start of a `constructor`.
    fn misspelt_modifier(&self, constructor: &str) -> Parsed<()> {
        let Some(message) = misspelt(self.tokens.token, &MODIFIERS) else { return Ok(()) };
        let [class, name, sign] = self.tokens.ahead();
        let ends = matches!(sign.text, ";" | "," | ")" | "}") || (sign.text == "(" && name.text != constructor);
        if class.is_name() && name.is_name() && ends { Err(message) } else { Ok(()) }
    }

    fn class(&mut self) -> Parsed<Class<'a>> {
        self.tokens.advance();
        let name = self.tokens.class_name()?;
        misspelt(self.tokens.token, &["extends"]).map_or(Ok(()), Err)?;
        let extends = if self.tokens.eat("extends") { Some(self.tokens.class_name()?) } else { None };
        if self.tokens.at(",") && extends.is_some() {
            return Err(beyond::refuse(
                self.tokens.token.span,
                "multiple inheritance",
                "extend one class, and keep the other in a field",
            ));
        } else if !self.tokens.eat("{") {
            return Err(self.tokens.unexpected(if extends.is_some() { "`{`" } else { "`extends` or `{`" }));
        }
        let mut class = Class {
            name,
            extends,
            fields: vec![],
            methods: vec![],
            constructors: vec![],
            span: name.span,
            incomplete: false,
        };
        while !self.tokens.eat("}") {
            if self.tokens.eat(";") || self.passes_foreign_comment() {
                continue;
            } else if self.tokens.at("class") && self.is_balanced() {
                let refusal =
                    beyond::refuse(self.tokens.token.span, "nested classes", "move it out, beside the other classes");
                self.report.error(|| refusal);
                self.has_lost_class = true;
                self.skip(false);
                continue;
            } else if self.tokens.at_end() || self.tokens.at("class") {
                // A skipped member may have taken the closing brace with it.
                if !class.incomplete {
                    let message = self.tokens.expected("`}`").also(name.span, "this class is still open");
                    self.report.error(|| message);
                }
                return Ok(class);
            }
            let start = self.tokens.clone();
            if let Err(message) = self.member(&mut class) {
                self.report.error(|| message);
                class.incomplete = true;
                self.tokens = start;
                self.skip(true);
            }
        }
        self.tokens.eat(";");
        class.methods.shrink_to_fit();
        class.fields.shrink_to_fit();
        Ok(class)
    }

    fn member(&mut self, class: &mut Class<'a>) -> Parsed<()> {
        self.modifiers()?;
        self.misspelt_modifier(class.name.text)?;
        if self.tokens.at("<") {
            return Err(beyond::generics(self.tokens.token.span));
        }
        if !self.tokens.token.is_name() {
            return Err(self.tokens.unexpected("a field, a method or `}`"));
        }
        let first = self.tokens.class_name()?;
        if self.tokens.at("(") {
            let parameters = self.parameters()?;
            let start = self.tokens.clone();
            let body = self.constructor_body().ok();
            if body.is_none() {
                self.tokens = start;
                self.skip(true);
            }
            class.constructors.push(Constructor {
                name: first,
                parameters,
                body,
                span: first.span.to(self.tokens.previous),
            });
            return Ok(());
        }
        let name = self.tokens.name("a field or method name")?;
        match self.tokens.token.text {
            "(" => {
                let method = self.method(first, name)?;
                class.incomplete |= method.body.is_none() && (self.tokens.at_end() || self.tokens.at("class"));
                class.methods.push(method);
            }
            "=" => {
                let instead = "give each field its value where the object is made: `new C(value)`";
                return Err(beyond::refuse(self.tokens.token.span, "field initialisers", instead));
            }
            "," => return Err(self.tokens.expected("`;`").hint("declare each field with its own class: `A x; A y;`")),
            _ => {
                self.tokens.eat(";");
                class.fields.push(Typed { class: first, name });
            }
        }
        Ok(())
    }

    fn parameters(&mut self) -> Parsed<Vec<Typed<'a>>> {
        self.tokens.expect("(")?;
        let mut parameters = Vec::new();
        while !self.tokens.eat(")") {
            self.modifiers()?;
            self.misspelt_modifier("")?;
            let class = self.tokens.class_name()?;
            // `this` is read as a name, so that the checker can say which condition it breaks.
            let name = self.tokens.variable_name("a parameter name after its class")?;
            parameters.push(Typed { class, name });
            if !self.tokens.eat(",") && !self.tokens.at(")") {
                return Err(self.tokens.unexpected("`,` or `)`"));
            }
        }
        Ok(parameters)
    }

    fn method(&mut self, result: Ident<'a>, name: Ident<'a>) -> Parsed<Method<'a>> {
        let parameters = self.parameters()?;
        if self.tokens.at(";") {
            return Err(self
                .tokens
                .expected("a method body")
                .hint("a method that is always overridden can be `{ null }`"));
        }
        let start = self.tokens.clone();
        self.tokens.expect("{")?;
        let body = self.body().map_err(|message| self.report.error(|| message)).ok();
        if body.is_none() {
            self.tokens = start;
            self.skip(true);
        }
        Ok(Method { result, name, parameters, body, span: result.span.to(self.tokens.previous) })
    }

    fn body(&mut self) -> Parsed<Expr<'a>> {
        if !self.tokens.eat("return")
            && let Some(message) = misspelt(self.tokens.token, &["return"])
            && matches!(self.tokens.ahead(), [next] if self.tokens.starts_expr(next))
        {
            return Err(message);
        }
        let body = self.tokens.expr(self.arena)?;
        if self.tokens.eat(";") && self.tokens.token.kind == Kind::Word && !self.tokens.at("class") {
            let instead = "a body is one expression, and `this.f = x` is itself the changed object";
            return Err(beyond::refuse(self.tokens.token.span, "sequences of statements", instead));
        }
        self.tokens.expect("}")?;
        Ok(body)
    }

    fn constructor_body(&mut self) -> Parsed<ConstructorBody<'a>> {
        self.tokens.expect("{")?;
        let start = self.tokens.token.span;
        self.tokens.expect("super")?;
        self.tokens.expect("(")?;
        let super_arguments = self.sequence(",", ")")?;
        let super_span = start.to(self.tokens.previous);
        self.tokens.eat(";");
        Ok(ConstructorBody { super_span, super_arguments, statements: self.sequence(";", "}")? })
    }

    fn sequence(&mut self, separator: &str, end: &str) -> Parsed<Vec<Expr<'a>>> {
        let mut items = Vec::new();
        while !self.tokens.eat(end) {
            items.push(self.tokens.expr(self.arena)?);
            if !self.tokens.at(end) {
                self.tokens.expect(separator)?;
            }
        }
        Ok(items)
    }
}

fn is_modifier(word: &str) -> bool {
    MODIFIERS.contains(&word)
}
