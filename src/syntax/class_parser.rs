//! Files and classes, with recovery: one syntax error does not hide the next.

use super::{
    ast::{Arena, Class, Constructor, ConstructorBody, Expr, Extent, Field, File, Method, Typed},
    beyond,
    diagnostic::{Message, Report},
    lexer::Kind,
    parser::{Parsed, Parser, Recovery},
    source::Span,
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

/// A body, and what lies between its braces.
struct Block<T> {
    contents: T,
    inside: Span,
}

impl<'a> Parser<'a> {
    /// The tree of any text at all, for an editor. Terms may be in their printed forms.
    pub(crate) fn file_with_holes(self, arena: &'a Arena<'a>) -> File<'a> {
        let mut parser = self.printed();
        parser.recovery = Recovery::Holes;
        parser.file(arena, &mut Report::unread())
    }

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
                file.incomplete |= parser.recover(&start, false);
            }
            parser.ensure_progress(&start);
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
            self.tokens.fail(self.tokens.expected("a class or an expression").hint(hint))?;
        } else if let Some(message) = misspelt(first, &MODIFIERS).filter(|_| second.text == "class") {
            self.tokens.fail(message)?;
        }
        let main = self.tokens.expr(self.arena)?;
        if !self.tokens.eat(";") && !self.tokens.at_end() && !self.tokens.at("class") {
            self.tokens.fail(self.tokens.unexpected("`;` or the end of the file"))?;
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

    /// After an error in what began at `start`. Says whether a body was skipped.
    fn recover(&mut self, start: &Parser<'a>, in_class: bool) -> bool {
        match self.tokens.recovery {
            Recovery::Holes => false,
            Recovery::Skip => {
                self.tokens = start.clone();
                self.skip(in_class)
            }
        }
    }

    /// Passes a token with which nothing could begin.
    fn ensure_progress(&mut self, start: &Parser) {
        if self.tokens.token.span == start.token.span {
            self.tokens.advance();
        }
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
                    self.tokens.fail(beyond::refuse(
                        token.span.to(next.span),
                        "annotations but `@Override`",
                        &instead,
                    ))?;
                }
                if next.is_name() {
                    self.tokens.advance();
                }
            } else if token.text == "static" && after.text == "main" {
                self.tokens.fail(beyond::main_method(token.span.to(after.span)))?;
            } else if next.kind != Kind::Word && !matches!(next.text, "@" | "<") {
                return Ok(());
            } else if let Some(refusal) = beyond::keyword(token) {
                self.tokens.fail(refusal)?;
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
        if class.is_name() && name.is_name() && ends { self.tokens.fail(message) } else { Ok(()) }
    }

    fn class(&mut self) -> Parsed<Class<'a>> {
        self.tokens.advance();
        let name = self.tokens.class_name()?;
        misspelt(self.tokens.token, &["extends"]).map_or(Ok(()), |message| self.tokens.fail(message))?;
        let extends = if self.tokens.eat("extends") { self.tokens.tolerate(Parser::class_name)? } else { None };
        if self.tokens.at(",") && extends.is_some() {
            let instead = "extend one class, and keep the other in a field";
            self.tokens.fail(beyond::refuse(self.tokens.token.span, "multiple inheritance", instead))?;
        }
        while !self.tokens.at("{") {
            self.tokens.fail(self.tokens.unexpected(if extends.is_some() { "`{`" } else { "`extends` or `{`" }))?;
            if self.tokens.starts_line() || self.tokens.at_end_of_statement() || self.tokens.at("new") {
                break;
            }
            self.tokens.advance();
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
        if self.tokens.eat("{") {
            self.members(&mut class);
        }
        self.tokens.eat(";");
        class.methods.shrink_to_fit();
        class.fields.shrink_to_fit();
        Ok(class)
    }

    fn members(&mut self, class: &mut Class<'a>) {
        while !self.tokens.eat("}") {
            if self.tokens.eat(";") || self.passes_foreign_comment() {
                continue;
            } else if self.tokens.leaves_holes() && (self.tokens.at("class") || self.tokens.at("new")) {
                return;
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
                    let message = self.tokens.expected("`}`").also(class.name.span, "this class is still open");
                    self.report.error(|| message);
                }
                return;
            }
            let start = self.tokens.clone();
            if let Err(message) = self.member(class) {
                self.report.error(|| message);
                class.incomplete = true;
                self.recover(&start, true);
            }
            self.ensure_progress(&start);
        }
    }

    fn member(&mut self, class: &mut Class<'a>) -> Parsed<()> {
        let start = self.tokens.token.span;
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
            let block = self.block(Self::constructor_body).ok();
            let (span, extent) = (first.span.to(self.tokens.previous), self.extent(start, block.as_ref()));
            let body = block.map(|block| block.contents);
            class.constructors.push(Constructor { name: first, parameters, body, span, extent });
            return Ok(());
        } else if self.is_above_declaration(class.name.text) {
            return Ok(());
        }
        let name = self.tokens.name("a field or method name")?;
        if self.tokens.at("(") {
            let (parameters, block) = (self.parameters()?, self.method_block()?);
            class.incomplete |= block.is_none() && (self.tokens.at_end() || self.tokens.at("class"));
            let (span, extent) = (first.span.to(self.tokens.previous), self.extent(start, block.as_ref()));
            let body = block.map(|block| block.contents);
            class.methods.push(Method { result: first, name, parameters, body, span, extent });
            return Ok(());
        } else if self.tokens.at("=") {
            let instead = "give each field its value where the object is made: `new C(value)`";
            self.tokens.fail(beyond::refuse(self.tokens.token.span, "field initialisers", instead))?;
        } else if self.tokens.at(",") {
            self.tokens.fail(self.tokens.expected("`;`").hint("declare each field with its own class: `A x; A y;`"))?;
        }
        class.fields.push(Field { class: first, name, extent: self.extent::<()>(start, None) });
        Ok(())
    }

    /// In an editor, a name that is alone on its line, above a whole declaration, is the start of one that is being typed.
    fn is_above_declaration(&self, constructor: &str) -> bool {
        self.tokens.is_cut_off()
            && matches!(self.tokens.ahead(), [name, sign] if matches!(sign.text, "(" | ";") && name.text != constructor)
    }

    /// Ends the member that began at `start`.
    fn extent<T>(&mut self, start: Span, block: Option<&Block<T>>) -> Extent {
        self.tokens.eat(";");
        Extent { whole: start.to(self.tokens.previous), block: block.map(|block| block.inside) }
    }

    fn parameters(&mut self) -> Parsed<Vec<Typed<'a>>> {
        self.tokens.expect("(")?;
        let mut parameters = Vec::new();
        while !self.tokens.eat(")") {
            self.modifiers()?;
            self.misspelt_modifier("")?;
            let class = self.tokens.tolerate(Parser::class_name)?;
            // `this` is read as a name, so that the checker can say which condition it breaks.
            let name = self.tokens.tolerate(|tokens| tokens.variable_name("a parameter name after its class"))?;
            parameters.extend(class.zip(name).map(|(class, name)| Typed { class, name }));
            if !self.tokens.eat(",") && !self.tokens.at(")") {
                self.tokens.fail(self.tokens.unexpected("`,` or `)`"))?;
                break;
            }
        }
        Ok(parameters)
    }

    /// An error inside the braces spoils only the body, so it is reported here.
    fn method_block(&mut self) -> Parsed<Option<Block<Expr<'a>>>> {
        if self.tokens.at(";") {
            let hint = "a method that is always overridden can be `{ null }`";
            self.tokens.fail(self.tokens.expected("a method body").hint(hint))?;
        } else if !self.tokens.at("{") {
            self.tokens.fail(self.tokens.unexpected("`{`"))?;
        }
        Ok(self.block(Self::method_body).map_err(|message| self.report.error(|| message)).ok())
    }

    fn block<T>(&mut self, read: fn(&mut Self) -> Parsed<T>) -> Parsed<Block<T>> {
        let start = self.tokens.clone();
        let block = self.tokens.expect("{").and_then(|()| {
            let contents = read(self)?;
            let inside = Span { start: start.token.span.end, end: self.tokens.token.span.start };
            self.tokens.tolerate(|tokens| tokens.expect("}"))?;
            Ok(Block { contents, inside })
        });
        block.inspect_err(|_| _ = self.recover(&start, true))
    }

    fn method_body(&mut self) -> Parsed<Expr<'a>> {
        if !self.tokens.eat("return")
            && let Some(message) = misspelt(self.tokens.token, &["return"])
            && matches!(self.tokens.ahead(), [next] if self.tokens.starts_expr(next))
        {
            self.tokens.fail(message)?;
        }
        if self.tokens.leaves_holes() {
            return Ok(match self.statements()?[..] {
                [body] => body,
                ref several => Expr::hole(self.tokens.missing_name(), self.arena.alloc_extend(several.iter().copied())),
            });
        }
        let body = self.tokens.expr(self.arena)?;
        if self.tokens.eat(";") && self.tokens.token.kind == Kind::Word && !self.tokens.at("class") {
            let instead = "a body is one expression, and `this.f = x` is itself the changed object";
            return Err(beyond::refuse(self.tokens.token.span, "sequences of statements", instead));
        }
        Ok(body)
    }

    fn constructor_body(&mut self) -> Parsed<ConstructorBody<'a>> {
        let (mut super_span, mut super_arguments) = (self.tokens.missing_name().span, Vec::new());
        let start = self.tokens.token.span;
        if self.tokens.tolerate(|tokens| tokens.expect("super").and_then(|()| tokens.expect("(")))?.is_some() {
            super_arguments = self.sequence(",", |tokens| tokens.at(")") || tokens.at_end_of_statement())?;
            let unclosed = Span { end: self.tokens.token.span.start, ..start };
            super_span = if self.tokens.eat(")") { start.to(self.tokens.previous) } else { unclosed };
        }
        self.tokens.eat(";");
        Ok(ConstructorBody { super_span, super_arguments, statements: self.statements()? })
    }

    fn statements(&mut self) -> Parsed<Vec<Expr<'a>>> {
        self.sequence(";", |tokens| tokens.at("}") || tokens.is_cut_off())
    }

    fn sequence(&mut self, separator: &str, has_ended: fn(&Parser) -> bool) -> Parsed<Vec<Expr<'a>>> {
        let mut items = Vec::new();
        while !has_ended(&self.tokens) {
            let start = self.tokens.clone();
            items.push(self.tokens.expr(self.arena)?);
            if !has_ended(&self.tokens) {
                self.tokens.tolerate(|tokens| tokens.expect(separator))?;
            }
            self.ensure_progress(&start);
        }
        Ok(items)
    }
}

fn is_modifier(word: &str) -> bool {
    MODIFIERS.contains(&word)
}
