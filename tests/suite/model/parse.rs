//! Reads well-formed programs in the paper's notation into the model's syntax.

use super::{Class, Context, Expr, Form, Method};

/// Names and single marks, without comments.
pub(crate) fn tokens(text: &str) -> Vec<String> {
    let code = String::from_iter(text.lines().flat_map(|line| [line.split("//").next().unwrap(), " "]));
    let spaced = |c: char| if c.is_alphanumeric() { c.to_string() } else { format!(" {c} ") };
    String::from_iter(code.chars().map(spaced)).split_whitespace().map(String::from).collect()
}

pub(crate) fn program(text: &str) -> Context {
    let (mut parser, mut classes) = (Parser::new(text), Vec::new());
    while parser.eat("class") {
        let name = parser.next();
        let parent = if parser.eat("extends") { parser.next() } else { "Object".into() };
        let mut class = Class { name, parent, fields: Vec::new(), methods: Vec::new() };
        parser.expect("{");
        while !parser.eat("}") {
            let (result, name) = (parser.next(), parser.next());
            if parser.peek(0) != "(" {
                class.fields.push((name, result));
                continue;
            }
            let parameters =
                parser.list(|parser| (parser.next(), parser.next())).into_iter().map(|(class, name)| (name, class));
            parser.expect("{");
            class.methods.push(Method { name, parameters: parameters.collect(), result, body: parser.expr() });
            parser.expect("}");
        }
        classes.push(class);
    }
    Context(classes)
}

pub(crate) fn expr(text: &str) -> Expr {
    Parser::new(text).expr()
}

/// The tokens that are left, last first.
struct Parser(Vec<String>);

impl Parser {
    fn new(text: &str) -> Self {
        Parser(tokens(text).into_iter().rev().collect())
    }

    fn peek(&self, ahead: usize) -> &str {
        self.0.iter().rev().nth(ahead).map_or("", String::as_str)
    }

    fn next(&mut self) -> String {
        self.0.pop().unwrap()
    }

    fn eat(&mut self, token: &str) -> bool {
        self.0.pop_if(|next| next == token).is_some()
    }

    fn expect(&mut self, token: &str) {
        assert_eq!(self.next(), token);
    }

    fn list<T>(&mut self, item: impl Fn(&mut Self) -> T) -> Vec<T> {
        self.expect("(");
        let mut items = Vec::new();
        while !self.eat(")") {
            items.push(item(self));
            self.eat(",");
        }
        items
    }

    fn expr(&mut self) -> Expr {
        match self.operand() {
            Expr(Form::Field(field), mut operands) if self.eat("=") => {
                operands.push(self.expr());
                Expr(Form::Assign(field), operands)
            }
            other => other,
        }
    }

    fn operand(&mut self) -> Expr {
        if self.peek(0) == "(" && self.peek(2) == ")" && self.peek(1).starts_with(|c: char| c.is_ascii_uppercase()) {
            let [_, class, _] = [self.next(), self.next(), self.next()];
            return Expr(Form::Cast(class), vec![self.operand()]);
        }
        let mut expr = match self.next().as_str() {
            "(" => (self.expr(), self.expect(")")).0,
            "new" => Expr(Form::New(self.next()), self.list(Self::expr)),
            "null" => Expr(Form::Null, vec![]),
            "Ω" => Expr(Form::Omega, vec![]),
            name => Expr(Form::Var(name.into()), vec![]),
        };
        while self.eat(".") {
            let name = self.next();
            expr = match self.peek(0) {
                "(" => Expr(Form::Invoke(name), [expr].into_iter().chain(self.list(Self::expr)).collect()),
                _ => Expr(Form::Field(name), vec![expr]),
            };
        }
        expr
    }
}
