//! Just enough of a reader for the benchmark programs, which the command itself has checked. It knows the paper's syntax,
//! with `extends` and without casts or semicolons.

pub(crate) enum Expr {
    Var(String),
    Null,
    New(String, Vec<Expr>),
    Field(Box<Expr>, String),
    Assign(Box<Expr>, String, Box<Expr>),
    /// The receiver is the first operand.
    Invoke(String, Vec<Expr>),
}

/// A class, and the name of what has it.
pub(crate) type Typed = (String, String);

pub(crate) struct Method {
    pub(crate) declared: Typed,
    pub(crate) parameters: Vec<Typed>,
    pub(crate) body: Expr,
}

pub(crate) struct Class {
    pub(crate) name: String,
    pub(crate) parent: String,
    pub(crate) fields: Vec<Typed>,
    pub(crate) methods: Vec<Method>,
}

pub(crate) struct Program {
    pub(crate) classes: Vec<Class>,
    pub(crate) main: Expr,
}

/// The tokens that are left, last first.
struct Tokens(Vec<String>);

impl Tokens {
    fn next(&mut self) -> String {
        self.0.pop().unwrap()
    }

    fn eat(&mut self, token: &str) -> bool {
        self.0.pop_if(|next| next == token).is_some()
    }

    /// Items up to a closing bracket.
    fn list<T>(&mut self, item: impl Fn(&mut Self) -> T) -> Vec<T> {
        std::iter::from_fn(|| (!self.eat(")")).then(|| (item(self), self.eat(",")).0)).collect()
    }

    fn expr(&mut self) -> Expr {
        let mut expr = match self.next().as_str() {
            "null" => Expr::Null,
            "(" => (self.expr(), self.eat(")")).0,
            "new" => Expr::New((self.next(), self.eat("(")).0, self.list(Self::expr)),
            name => Expr::Var(name.into()),
        };
        while self.eat(".") {
            expr = match self.next() {
                name if self.eat("(") => Expr::Invoke(name, [expr].into_iter().chain(self.list(Self::expr)).collect()),
                name if self.eat("=") => Expr::Assign(expr.into(), name, self.expr().into()),
                name => Expr::Field(expr.into(), name),
            };
        }
        expr
    }

    fn class(&mut self) -> Class {
        let [name, _, parent, _] = std::array::from_fn(|_| self.next());
        let mut class = Class { name, parent, fields: Vec::new(), methods: Vec::new() };
        while !self.eat("}") {
            let declared = (self.next(), self.next());
            if self.eat("(") {
                let (parameters, _, body, _) =
                    (self.list(|it| (it.next(), it.next())), self.next(), self.expr(), self.next());
                class.methods.push(Method { declared, parameters, body });
            } else {
                class.fields.push(declared);
            }
        }
        class
    }
}

impl Program {
    pub(crate) fn parse(text: &str) -> Program {
        let code = text.lines().flat_map(|line| line.split("//").next().unwrap().chars().chain([' ']));
        let spaced: String = code.map(|c| if c.is_alphanumeric() { c.to_string() } else { format!(" {c} ") }).collect();
        let mut tokens = Tokens(spaced.split_whitespace().rev().map(String::from).collect());
        Program {
            classes: std::iter::from_fn(|| tokens.eat("class").then(|| tokens.class())).collect(),
            main: tokens.expr(),
        }
    }

    /// The class and its superclasses.
    fn ancestry<'a>(&'a self, class: &'a Class) -> Vec<&'a Class> {
        std::iter::successors(Some(class), |class| self.classes.iter().find(|parent| parent.name == class.parent))
            .collect()
    }

    pub(crate) fn fields<'a>(&'a self, class: &'a Class) -> Vec<&'a Typed> {
        self.ancestry(class).into_iter().rev().flat_map(|class| &class.fields).collect()
    }

    /// Own and inherited.
    pub(crate) fn methods<'a>(&'a self, class: &'a Class) -> Vec<&'a Method> {
        let mut methods: Vec<_> = self.ancestry(class).into_iter().flat_map(|class| &class.methods).collect();
        methods.sort_by_key(|method| &method.declared.1);
        methods.dedup_by_key(|method| &method.declared.1);
        methods
    }
}
