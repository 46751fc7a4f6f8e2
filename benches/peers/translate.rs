//! Mechanical translations. For GHC and Maude a program is a set of equations: one constructor for each class, and
//! one function for each method and field, with a case for each class that has it.

use std::collections::BTreeMap;

use crate::program::{Expr, Program};

/// How a language writes terms.
struct Syntax {
    apply: fn(&str, &[String]) -> String,
    variable: fn(&str) -> String,
}

/// A case of a function: the receiver's class and fields, the other parameters, and the result.
struct Equation {
    pattern: String,
    parameters: Vec<String>,
    result: String,
}

impl Syntax {
    fn expr(&self, expr: &Expr, this: &str) -> String {
        let apply = |name: String, operands: &[&Expr]| {
            (self.apply)(&name, &Vec::from_iter(operands.iter().map(|operand| self.expr(operand, this))))
        };
        match expr {
            Expr::Var(name) if name == "this" => this.into(),
            Expr::Var(name) => (self.variable)(&format!("p{name}")),
            Expr::Null => "Null".into(),
            Expr::New(class, arguments) => apply(format!("C{class}"), &Vec::from_iter(arguments)),
            Expr::Field(receiver, field) => apply(format!("get{field}"), &[receiver]),
            Expr::Assign(receiver, field, value) => apply(format!("set{field}"), &[receiver, value]),
            Expr::Invoke(method, operands) => {
                apply(format!("call{method}{}", operands.len()), &Vec::from_iter(operands))
            }
        }
    }

    /// `this` names the receiver, if the language can name a pattern.
    fn equations(&self, program: &Program, this: Option<&str>) -> BTreeMap<String, Vec<Equation>> {
        let mut functions = BTreeMap::<_, Vec<_>>::new();
        for class in &program.classes {
            let (fields, constructor) = (program.fields(class), format!("C{}", class.name));
            let variables: Vec<_> = fields.iter().map(|(_, name)| (self.variable)(&format!("f{name}"))).collect();
            let pattern = (self.apply)(&constructor, &variables);
            let mut add = |name, parameters, result| {
                functions.entry(name).or_default().push(Equation { pattern: pattern.clone(), parameters, result })
            };
            for (index, (_, field)) in fields.iter().enumerate() {
                let mut changed = variables.clone();
                changed[index] = (self.variable)("value");
                add(format!("get{field}"), Vec::new(), variables[index].clone());
                add(format!("set{field}"), vec![changed[index].clone()], (self.apply)(&constructor, &changed));
            }
            for method in program.methods(class) {
                let parameters =
                    method.parameters.iter().map(|(_, name)| (self.variable)(&format!("p{name}"))).collect();
                // Unrelated classes may use one name with different numbers of parameters.
                add(
                    format!("call{}{}", method.declared.1, method.parameters.len() + 1),
                    parameters,
                    self.expr(&method.body, this.unwrap_or(&pattern)),
                );
            }
        }
        functions
    }
}

pub(crate) fn haskell(program: &Program) -> String {
    let syntax =
        Syntax { apply: |name, operands| format!("({name} {})", operands.join(" ")), variable: str::to_string };
    let constructors: String = program
        .classes
        .iter()
        .map(|class| format!(" | C{}{}", class.name, " V".repeat(program.fields(class).len())))
        .collect();
    let mut out = format!("module Main (main) where\ndata V = Null{constructors} deriving Show\n");
    for (name, cases) in syntax.equations(program, Some("this")) {
        out += &format!("{name} :: V{}\n", " -> V".repeat(cases[0].parameters.len() + 1));
        out.extend(
            cases
                .iter()
                .map(|case| format!("{name} this@{} {} = {}\n", case.pattern, case.parameters.join(" "), case.result)),
        );
    }
    out + &format!("main :: IO ()\nmain = print {}\n", syntax.expr(&program.main, ""))
}

pub(crate) fn maude(program: &Program) -> String {
    let apply = |name: &str, operands: &[String]| {
        if operands.is_empty() { name.into() } else { format!("{name}({})", operands.join(", ")) }
    };
    let syntax = Syntax { apply, variable: |name| format!("{name}:V") };
    let mut out = "fmod PROGRAM is\n  sort V .\n  op Null : -> V [ctor] .\n".to_string();
    out.extend(
        program
            .classes
            .iter()
            .map(|class| format!("  op C{} :{} -> V [ctor] .\n", class.name, " V".repeat(program.fields(class).len()))),
    );
    for (name, cases) in syntax.equations(program, None) {
        out += &format!("  op {name} :{} -> V .\n", " V".repeat(cases[0].parameters.len() + 1));
        out.extend(cases.iter().map(|case| {
            format!(
                "  eq {} = {} .\n",
                apply(&name, &[std::slice::from_ref(&case.pattern), &case.parameters].concat()),
                case.result
            )
        }));
    }
    out + &format!("endfm\nset show command off .\nreduce {} .\nquit\n", syntax.expr(&program.main, ""))
}

fn java_expr(expr: &Expr) -> String {
    let list = |operands: &[Expr]| operands.iter().map(java_expr).collect::<Vec<_>>().join(", ");
    match expr {
        Expr::Var(name) => name.clone(),
        Expr::Null => "null".into(),
        Expr::New(class, arguments) => format!("new C{class}({})", list(arguments)),
        Expr::Field(receiver, field) => format!("{}.{field}", java_expr(receiver)),
        Expr::Assign(receiver, field, value) => format!("{}.set{field}({})", java_expr(receiver), java_expr(value)),
        Expr::Invoke(method, operands) => format!("{}.call{method}({})", java_expr(&operands[0]), list(&operands[1..])),
    }
}

pub(crate) fn java(program: &Program) -> String {
    let mut out = "class CObject { }\n".to_string();
    let declare = |typed: &[&(String, String)]| {
        typed.iter().map(|(class, name)| format!("C{class} {name}")).collect::<Vec<_>>().join(", ")
    };
    for class in &program.classes {
        let (name, fields) = (format!("C{}", class.name), program.fields(class));
        let names: Vec<_> = fields.iter().map(|(_, name)| name.as_str()).collect();
        let (inherited, own) = names.split_at(names.len() - class.fields.len());
        out += &format!("class {name} extends C{} {{\n", class.parent);
        out.extend(class.fields.iter().map(|field| format!("  final {};\n", declare(&[field]))));
        let assignments: String = own.iter().map(|field| format!(" this.{field} = {field};")).collect();
        out += &format!("  {name}({}) {{ super({});{assignments} }}\n", declare(&fields), inherited.join(", "));
        // The parameter hides the field that it replaces.
        out.extend(fields.iter().map(|field| {
            format!("  {name} set{}({}) {{ return new {name}({}); }}\n", field.1, declare(&[field]), names.join(", "))
        }));
        for method in &class.methods {
            let ((result, name), parameters) = (&method.declared, declare(&Vec::from_iter(&method.parameters)));
            out += &format!("  C{result} call{name}({parameters}) {{ return {}; }}\n", java_expr(&method.body));
        }
        out += &format!(
            "  public String toString() {{ return \"{name}\"{}; }}\n}}\n",
            names.iter().map(|field| format!(" + \" \" + {field}")).collect::<String>()
        );
    }
    let run =
        format!("new Thread(null, () -> System.out.println({}), \"run\", 4L << 30).start();", java_expr(&program.main));
    out + &format!("public class Main {{ public static void main(String[] arguments) {{ {run} }} }}\n")
}
