//! Expressions, parsed with an explicit stack so that depth costs no call stack.

use super::{
    ast::{Arena, Expr, Form, Ident},
    beyond,
    diagnostic::Message,
    lexer::{Kind, Token},
    parser::{MAX_NESTING, Parsed, Parser},
    source::Span,
};

/// An expression that waits for its next operand.
struct Open<'a> {
    /// `None` for plain parentheses.
    form: Option<Form>,
    name: Ident<'a>,
    start: Span,
    /// Where its operands begin on the operand stack.
    first: usize,
}

struct ExprParser<'p, 'a> {
    tokens: &'p mut Parser<'a>,
    arena: &'a Arena<'a>,
    open: Vec<Open<'a>>,
    operands: Vec<Expr<'a>>,
}

impl<'a> Parser<'a> {
    pub(crate) fn expr(&mut self, arena: &'a Arena<'a>) -> Parsed<Expr<'a>> {
        let mut parser = ExprParser { tokens: self, arena, open: Vec::new(), operands: Vec::new() };
        loop {
            if parser.open.len() > MAX_NESTING {
                return Err(parser.tokens.too_deep());
            }
            if let Some(primary) = parser.begin()?
                && let Some(whole) = parser.extend(primary)?
            {
                return Ok(whole);
            }
        }
    }
}

fn starts_expr(token: Token) -> bool {
    token.is_name() || token.kind == Kind::Omega || matches!(token.text, "this" | "null" | "new" | "(")
}

impl<'a> ExprParser<'_, 'a> {
    /// Reads the start of an expression: all of it if it has no operands.
    fn begin(&mut self) -> Parsed<Option<Expr<'a>>> {
        let token = self.tokens.token;
        if !starts_expr(token) {
            return Err(self.tokens.unexpected("an expression"));
        }
        self.tokens.advance();
        let name = Ident { text: token.text, span: token.span };
        let form = match token.text {
            _ if token.kind == Kind::Omega => Form::Omega,
            "null" => Form::Null,
            "new" => {
                let class = self.tokens.class_name()?;
                self.tokens.expect("(")?;
                self.push(Some(Form::New), class, token.span);
                return Ok(self.tokens.eat(")").then(|| self.close()));
            }
            "(" => {
                let [close, next] = self.tokens.ahead();
                if self.tokens.token.is_name() && close.text == ")" && starts_expr(next) {
                    let class = self.tokens.class_name()?;
                    self.tokens.advance();
                    self.push(Some(Form::Cast), class, token.span);
                } else {
                    self.push(None, name, token.span);
                }
                return Ok(None);
            }
            _ => {
                self.check_variable(token)?;
                Form::Var
            }
        };
        Ok(Some(Expr { form, name, operands: &[], span: token.span }))
    }

    /// Catches Java that starts like a variable.
    fn check_variable(&self, token: Token) -> Parsed<()> {
        let next = self.tokens.token;
        if (starts_expr(next) || next.text == "{" || token.text == "super")
            && let Some(refusal) = beyond::keyword(token)
        {
            return Err(refusal);
        }
        if next.is_name() && matches!(self.tokens.ahead(), [after] if matches!(after.text, "=" | ";")) {
            return Err(beyond::local_variable(token.span.to(next.span)));
        }
        if next.text == "<" && matches!(self.tokens.ahead(), [_, after] if matches!(after.text, ">" | "," | "<")) {
            return Err(beyond::generics(next.span));
        }
        if next.text == "(" && token.text != "this" {
            let name = token.text;
            let hint = match name.starts_with(char::is_uppercase) {
                true => format!("to make an object, write `new {name}(...)`"),
                false => format!("write `this.{name}(...)`"),
            };
            return Err(Message::error(token.span, format!("the call of `{name}` has no receiver")).hint(hint));
        }
        Ok(())
    }

    /// Goes on from `expr` until another operand must begin, or the whole expression ends.
    fn extend(&mut self, mut expr: Expr<'a>) -> Parsed<Option<Expr<'a>>> {
        loop {
            if self.tokens.eat(".") {
                let member = self.tokens.name("a field or method name")?;
                let form = if self.tokens.eat("(") { Form::Invoke } else { Form::Field };
                self.push(Some(form), member, expr.span);
                self.operands.push(expr);
                if form == Form::Invoke && !self.tokens.eat(")") {
                    return Ok(None);
                }
                expr = self.close();
                continue;
            }
            let form = self.open.last().map(|open| open.form);
            if self.tokens.at("=") && form != Some(Some(Form::Cast)) {
                if self.is_argument_name(&expr) {
                    return Err(beyond::named_argument(expr.span.to(self.tokens.token.span)));
                } else if expr.form != Form::Field {
                    return Err(not_assignable(&expr));
                }
                self.tokens.advance();
                self.push(Some(Form::Assign), expr.name, expr.span);
                self.operands.push(expr.operands[0]);
                return Ok(None);
            }
            if self.tokens.at(":") && self.is_argument_name(&expr) {
                return Err(beyond::named_argument(expr.span.to(self.tokens.token.span)));
            }
            let Some(form) = form else { return Ok(Some(expr)) };
            self.operands.push(expr);
            match form {
                Some(Form::Cast | Form::Assign) => {}
                None => self.close_bracket("`)`")?,
                Some(_) if self.tokens.eat(",") && !self.tokens.at(")") => return Ok(None),
                Some(_) => self.close_bracket("`,` or `)`")?,
            }
            expr = self.close();
        }
    }

    /// Whether `expr` is a bare name at the start of an argument.
    fn is_argument_name(&self, expr: &Expr) -> bool {
        expr.form == Form::Var
            && self.open.last().is_some_and(|open| matches!(open.form, Some(Form::New | Form::Invoke)))
    }

    fn close_bracket(&mut self, expected: &str) -> Parsed<()> {
        if self.tokens.eat(")") {
            return Ok(());
        }
        let opened = self.open.last().map_or(Span::NOWHERE, |open| open.name.span);
        Err(beyond::token(self.tokens.token)
            .unwrap_or_else(|| self.tokens.expected(expected).also(opened, "still open")))
    }

    fn push(&mut self, form: Option<Form>, name: Ident<'a>, start: Span) {
        self.open.push(Open { form, name, start, first: self.operands.len() });
    }

    fn close(&mut self) -> Expr<'a> {
        let Open { form, name, start, first } = self.open.pop().expect("only an open expression is closed");
        let span = start.to(self.tokens.previous);
        match form {
            Some(form) => Expr { form, name, operands: self.arena.alloc_extend(self.operands.drain(first..)), span },
            None => Expr { span, ..self.operands.swap_remove(first) },
        }
    }
}

fn not_assignable(target: &Expr) -> Message {
    let hint = match target.form {
        Form::Var => format!("variables never change; for a field, write `this.{} = ...`", target.name.text),
        Form::Cast => "a cast binds tighter than `=`; write `((C) e).f = v` or `(C) (e.f = v)`".into(),
        _ => "an assignment has the form `e.f = v`".into(),
    };
    Message::error(target.span, "only a field can be assigned").hint(hint)
}
