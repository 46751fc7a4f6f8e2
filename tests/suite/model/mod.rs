//! pFJ as the paper writes it, sharing no code with the library: syntax, evaluators, and random programs.

pub(crate) mod aliasing;
pub(crate) mod awkward;
pub(crate) mod books;
pub(crate) mod calls;
pub(crate) mod generate;
pub(crate) mod geometry;
pub(crate) mod memo;
pub(crate) mod parse;
pub(crate) mod recursions;
pub(crate) mod shared;
pub(crate) mod substitution;

use std::fmt;

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Form {
    Var(String),
    Null,
    Omega,
    New(String),
    Field(String),
    Assign(String),
    Invoke(String),
    Cast(String),
}

/// The receiver, if there is one, is the first operand.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Expr(pub(crate) Form, pub(crate) Vec<Expr>);

impl Expr {
    pub(crate) fn size(&self) -> usize {
        1 + self.1.iter().map(Expr::size).sum::<usize>()
    }
}

impl Form {
    pub(crate) fn has_receiver(&self) -> bool {
        matches!(self, Form::Field(_) | Form::Assign(_) | Form::Invoke(_) | Form::Cast(_))
    }
}

#[derive(Clone)]
pub(crate) struct Method {
    pub(crate) name: String,
    /// Names and classes.
    pub(crate) parameters: Vec<(String, String)>,
    pub(crate) result: String,
    pub(crate) body: Expr,
}

#[derive(Clone)]
pub(crate) struct Class {
    pub(crate) name: String,
    pub(crate) parent: String,
    /// Names and classes.
    pub(crate) fields: Vec<(String, String)>,
    pub(crate) methods: Vec<Method>,
}

#[derive(Default, Clone)]
pub(crate) struct Context(pub(crate) Vec<Class>);

impl Context {
    /// The class and its superclasses, `Object` left out.
    fn ancestry(&self, class: &str) -> Vec<&Class> {
        let find = |name: &str| self.0.iter().find(|class| class.name == name);
        std::iter::successors(find(class), |class| find(&class.parent)).collect()
    }

    pub(crate) fn is_subclass(&self, class: &str, of: &str) -> bool {
        of == "Object" || self.ancestry(class).iter().any(|class| class.name == of)
    }

    pub(crate) fn fields(&self, class: &str) -> Vec<&(String, String)> {
        self.ancestry(class).into_iter().rev().flat_map(|class| &class.fields).collect()
    }

    pub(crate) fn slot(&self, class: &str, field: &str) -> usize {
        self.fields(class).iter().position(|(name, _)| name == field).unwrap()
    }

    pub(crate) fn method(&self, class: &str, name: &str) -> Option<&Method> {
        self.ancestry(class).into_iter().flat_map(|class| &class.methods).find(|method| method.name == name)
    }
}

impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let list = |items: &[Expr]| items.iter().map(Expr::to_string).collect::<Vec<_>>().join(", ");
        let Expr(form, operands) = self;
        let receiver = || match (&operands[0].0, form) {
            (Form::Cast(_), Form::Cast(_)) => operands[0].to_string(),
            (Form::Cast(_) | Form::Assign(_), _) => format!("({})", operands[0]),
            _ => operands[0].to_string(),
        };
        match form {
            Form::Var(name) => write!(f, "{name}"),
            Form::Null => write!(f, "null"),
            Form::Omega => write!(f, "Ω"),
            Form::New(class) => write!(f, "new {class}({})", list(operands)),
            Form::Field(field) => write!(f, "{}.{field}", receiver()),
            Form::Assign(field) => write!(f, "{}.{field} = {}", receiver(), operands[1]),
            Form::Invoke(method) => write!(f, "{}.{method}({})", receiver(), list(&operands[1..])),
            Form::Cast(class) => write!(f, "({class}) {}", receiver()),
        }
    }
}

impl fmt::Display for Context {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        for Class { name, parent, fields, methods } in &self.0 {
            writeln!(f, "class {name} extends {parent} {{")?;
            for (field, class) in fields {
                writeln!(f, "  {class} {field}")?;
            }
            for Method { name, parameters, result, body } in methods {
                let parameters: Vec<_> = parameters.iter().map(|(name, class)| format!("{class} {name}")).collect();
                writeln!(f, "  {result} {name}({}) {{ {body} }}", parameters.join(", "))?;
            }
            writeln!(f, "}}")?;
        }
        Ok(())
    }
}
