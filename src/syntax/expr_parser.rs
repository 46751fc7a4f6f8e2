//! Expressions, parsed with an explicit stack so that depth costs no call stack.

use super::{
    ast::{Arena, Expr, Form, Ident},
    beyond,
    diagnostic::Message,
    lexer::{Kind, Token},
    parser::{MAX_NESTING, Parsed, Parser},
    source::Span,
    spelling::misspelt,
};

/// An expression that waits for its next operand.
struct Open<'a> {
    /// `None` for plain parentheses, and for the brackets that mark a redex.
    form: Option<Form>,
    name: Ident<'a>,
    start: Span,
    /// Where its operands begin on the operand stack.
    first: usize,
    power: u32,
}

struct ExprParser<'p, 'a> {
    tokens: &'p mut Parser<'a>,
    arena: &'a Arena<'a>,
    open: Vec<Open<'a>>,
    operands: Vec<Expr<'a>>,
    /// Where a closing bracket was last found missing. What it should have closed reaches that far, as the caret may.
    unclosed_end: u32,
}

impl<'a> Parser<'a> {
    pub(super) fn starts_expr(&self, token: Token) -> bool {
        token.is_name()
            || token.kind == Kind::Omega
            || matches!(token.text, "this" | "null" | "new" | "(")
            || (self.reads_printed && matches!(token.text, "#" | "["))
    }

    /// Just after a `(`: the `->` of a lambda, if these are its parameters.
    fn arrow_after_parameters(&self) -> Option<Span> {
        let mut ahead = self.clone();
        while ahead.token.is_name() || ahead.at(",") {
            ahead.advance();
        }
        (ahead.eat(")") && ahead.at("->")).then_some(ahead.token.span)
    }

    pub(crate) fn expr(&mut self, arena: &'a Arena<'a>) -> Parsed<Expr<'a>> {
        let mut parser = ExprParser { tokens: self, arena, open: Vec::new(), operands: Vec::new(), unclosed_end: 0 };
        loop {
            if parser.open.len() > MAX_NESTING && !parser.tokens.leaves_holes() {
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

impl<'a> ExprParser<'_, 'a> {
    /// Reads the start of an expression: all of it if it has no operands.
    fn begin(&mut self) -> Parsed<Option<Expr<'a>>> {
        let token = self.tokens.token;
        if !self.tokens.starts_expr(token) || (!self.open.is_empty() && self.tokens.is_cut_off()) {
            self.tokens.fail(self.tokens.unexpected("an expression"))?;
            return Ok(Some(Expr::hole(self.tokens.missing_name(), &[])));
        }
        self.tokens.advance();
        let name = Ident { text: token.text, span: token.span };
        let form = match token.text {
            _ if token.kind == Kind::Omega => Form::Omega,
            "null" => Form::Null,
            "new" => {
                let class = self.name(Parser::class_name)?;
                return self.begin_object(Form::New, class, token.span);
            }
            "#" => return self.begin_label(token.span),
            "[" => {
                self.push(None, name, token.span);
                return Ok(None);
            }
            _ if self.tokens.reads_printed && token.is_name() && matches!(self.tokens.token.text, "(" | "^") => {
                return self.begin_object(Form::Compact, name, token.span);
            }
            "(" => {
                if let Some(arrow) = self.tokens.arrow_after_parameters() {
                    self.tokens.fail(beyond::lambda(token.span.to(arrow)))?;
                }
                let [close, next] = self.tokens.ahead();
                if self.tokens.token.is_name() && close.text == ")" && self.tokens.starts_expr(next) {
                    let class = self.tokens.class_name()?;
                    self.tokens.advance();
                    self.push(Some(Form::Cast), class, token.span);
                } else {
                    self.push(None, name, token.span);
                }
                return Ok(None);
            }
            _ => {
                self.check_variable(token).or_else(|message| self.tokens.fail(message))?;
                Form::Var
            }
        };
        Ok(Some(Expr { form, name, operands: &[], power: 1, span: token.span }))
    }

    /// The name that `read` finds, unless it belongs to the next declaration.
    fn name(&mut self, read: impl FnOnce(&mut Parser<'a>) -> Parsed<Ident<'a>>) -> Parsed<Ident<'a>> {
        let name = if self.tokens.is_cut_off() { None } else { self.tokens.tolerate(read)? };
        Ok(name.unwrap_or(self.tokens.missing_name()))
    }

    fn begin_object(&mut self, form: Form, class: Ident<'a>, start: Span) -> Parsed<Option<Expr<'a>>> {
        let power = self.power()?;
        let has_bracket = self.tokens.tolerate(|tokens| tokens.expect("("))?.is_some();
        self.open.push(Open { form: Some(form), name: class, start, first: self.operands.len(), power });
        (!has_bracket || self.tokens.eat(")")).then(|| self.close()).transpose()
    }

    fn begin_label(&mut self, start: Span) -> Parsed<Option<Expr<'a>>> {
        let number = self.tokens.advance();
        let name = Ident { text: number.text, span: start.to(number.span) };
        if self.tokens.eat("{") {
            self.push(Some(Form::Labelled), name, start);
            return Ok(None);
        }
        Ok(Some(Expr { form: Form::Label, name, operands: &[], power: 1, span: name.span }))
    }

    /// The number after `^`, or 1 if there is none.
    fn power(&mut self) -> Parsed<u32> {
        if !(self.tokens.reads_printed && self.tokens.eat("^")) {
            return Ok(1);
        }
        let digits = self.tokens.token.text;
        if !digits.bytes().all(|byte| byte.is_ascii_digit()) || digits.bytes().all(|byte| byte == b'0') {
            return self.tokens.fail(self.tokens.expected("a number of repeats, from 1 up")).map(|()| 1);
        }
        self.tokens.advance();
        Ok(digits.parse().unwrap_or(u32::MAX))
    }

    /// Catches Java that starts like a variable.
    fn check_variable(&self, token: Token) -> Parsed<()> {
        let next = self.tokens.token;
        if (self.tokens.starts_expr(next) || next.text == "{" || token.text == "super")
            && let Some(refusal) = beyond::keyword(token)
        {
            return Err(refusal);
        }
        if next.is_name()
            && matches!(self.tokens.ahead(), [after] if after.text == "(")
            && let Some(message) = misspelt(token, &["new"])
        {
            return Err(message);
        }
        if next.is_name() && matches!(self.tokens.ahead(), [after] if matches!(after.text, "=" | ";")) {
            return Err(beyond::local_variable(token.span.to(next.span)));
        }
        if next.text == "<" && matches!(self.tokens.ahead(), [_, after] if matches!(after.text, ">" | "," | "<")) {
            return Err(beyond::generics(next.span));
        }
        if next.text == "(" && token.text != "this" {
            return Err(beyond::bare_call(Ident { text: token.text, span: token.span }));
        }
        Ok(())
    }

    /// Goes on from `expr` until another operand must begin, or the whole expression ends.
    fn extend(&mut self, mut expr: Expr<'a>) -> Parsed<Option<Expr<'a>>> {
        loop {
            if self.tokens.eat(".") {
                let member = self.name(|tokens| tokens.name("a field or method name"))?;
                let form = if self.tokens.eat("(") { Form::Invoke } else { Form::Field };
                self.push(Some(form), member, expr.span);
                self.operands.push(expr);
                if form == Form::Invoke && !self.tokens.eat(")") {
                    return Ok(None);
                }
                let power = self.power()?;
                self.open.last_mut().into_iter().for_each(|open| open.power = power);
                expr = self.close()?;
                continue;
            }
            let form = self.open.last().map(|open| open.form);
            if self.tokens.at("=") && form != Some(Some(Form::Cast)) {
                if expr.form == Form::Field && expr.power == 1 {
                    self.tokens.advance();
                    self.push(Some(Form::Assign), expr.name, expr.span);
                    self.operands.push(expr.operands[0]);
                    return Ok(None);
                } else if !self.is_argument_name(&expr) {
                    self.tokens.fail(not_assignable(&expr))?;
                }
            }
            if (self.tokens.at("=") || self.tokens.at(":")) && self.is_argument_name(&expr) {
                self.tokens.fail(beyond::named_argument(expr.span.to(self.tokens.token.span)))?;
            }
            let Some(form) = form else { return Ok(Some(expr)) };
            self.operands.push(expr);
            let is_closed = match form {
                Some(Form::Cast | Form::Assign | Form::Hole) => true,
                None if self.open.last().is_some_and(|open| open.name.text == "[") => self.close_bracket("]", "`]`")?,
                None => self.close_bracket(")", "`)`")?,
                Some(Form::Labelled) => self.close_bracket("}", "`}`")?,
                Some(Form::New | Form::Compact | Form::Invoke) => {
                    if self.tokens.eat(",") && !self.tokens.at(")") {
                        return Ok(None);
                    }
                    self.close_bracket(")", "`,` or `)`")?
                }
                Some(Form::Var | Form::Null | Form::Omega | Form::Label | Form::Field) => {
                    unreachable!("these wait for no operand")
                }
            };
            if !is_closed {
                self.begin_stray(expr.span);
                return Ok(None);
            }
            expr = self.close()?;
        }
    }

    /// Makes one hole of the last operand and of what follows it in error, as in `m(a b)` or `m(a + b)`.
    fn begin_stray(&mut self, start: Span) {
        let (name, first) = (self.tokens.missing_name(), self.operands.len() - 1);
        self.open.push(Open { form: Some(Form::Hole), name, start, first, power: 1 });
        if !self.tokens.starts_expr(self.tokens.token) {
            self.tokens.advance();
        }
    }

    /// Whether `expr` is a bare name at the start of an argument.
    fn is_argument_name(&self, expr: &Expr) -> bool {
        expr.form == Form::Var
            && self.open.last().is_some_and(|open| matches!(open.form, Some(Form::New | Form::Compact | Form::Invoke)))
    }

    /// Says whether the bracket is closed, or must be taken as closed.
    fn close_bracket(&mut self, bracket: &str, expected: &str) -> Parsed<bool> {
        if self.tokens.eat(bracket) {
            return Ok(true);
        } else if self.tokens.leaves_holes() {
            self.unclosed_end = self.tokens.token.span.start;
            return Ok(self.tokens.at_end_of_statement());
        }
        let opened = self.open.last().map_or(Span::NOWHERE, |open| open.name.span);
        Err(beyond::token(self.tokens.token)
            .unwrap_or_else(|| self.tokens.expected(expected).also(opened, "still open")))
    }

    fn push(&mut self, form: Option<Form>, name: Ident<'a>, start: Span) {
        self.open.push(Open { form, name, start, first: self.operands.len(), power: 1 });
    }

    fn close(&mut self) -> Parsed<Expr<'a>> {
        let Open { form, name, start, first, power } = self.open.pop().expect("only an open expression is closed");
        let span = Span { end: self.tokens.previous.end.max(self.unclosed_end), ..start };
        if power > 1 && self.operands.len() != first + 1 {
            self.tokens.fail(Message::error(span, "only an object with one argument can be repeated with `^`"))?;
        }
        match form {
            Some(form) => {
                Ok(Expr { form, name, operands: self.arena.alloc_extend(self.operands.drain(first..)), power, span })
            }
            None => Ok(Expr { span, ..self.operands.swap_remove(first) }),
        }
    }
}

fn not_assignable(target: &Expr) -> Message {
    let hint = match target.form {
        Form::Var => format!("variables never change; for a field, write `this.{} = ...`", target.name.text),
        Form::Cast => "a cast binds tighter than `=`; write `((C) e).f = v` or `(C) (e.f = v)`".into(),
        Form::Null
        | Form::Omega
        | Form::New
        | Form::Field
        | Form::Assign
        | Form::Invoke
        | Form::Compact
        | Form::Labelled
        | Form::Label
        | Form::Hole => "an assignment has the form `e.f = v`".into(),
    };
    Message::error(target.span, "only a field can be assigned").hint(hint)
}
