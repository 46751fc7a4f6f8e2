//! Random programs that recurse on numbers, and finite values to run them on.

use fastrand::Rng;

use super::{Class, Context, Expr, Form, Method, parse};

/// A finite value. With `exact`, an object of just that class.
pub(crate) fn value(context: &Context, rng: &mut Rng, class: &str, depth: usize, exact: bool) -> Expr {
    let classes: Vec<_> =
        context.0.iter().filter(|it| it.name == class || (!exact && context.is_subclass(&it.name, class))).collect();
    if !exact && (depth == 0 || rng.u8(..8) == 0) {
        return Expr(Form::Null, vec![]);
    }
    let name = &rng.choice(classes).unwrap().name;
    Expr(
        Form::New(name.clone()),
        context.fields(name).iter().map(|(_, class)| value(context, rng, class, depth - 1, false)).collect(),
    )
}

/// Methods on numbers that call each other, with their arguments passed on, swapped, made smaller or made larger.
pub(crate) fn recursions(seed: u64) -> Context {
    fn expr(rng: &mut Rng, depth: usize) -> Expr {
        let variable = Expr(Form::Var(["this", "x", "y"][rng.usize(..3)].into()), vec![]);
        match rng.u8(..if depth == 0 { 40 } else { 120 }) {
            0 => Expr(Form::Omega, vec![]),
            1 => Expr(Form::Null, vec![]),
            2..5 => Expr(Form::New("S".into()), vec![variable]),
            5..20 => Expr(Form::Field("p".into()), vec![Expr(Form::Cast("S".into()), vec![variable])]),
            20..40 => variable,
            _ => {
                let name = format!("m{}", rng.u8(..2));
                let mut operand = |_| {
                    let is_nested = rng.u8(..8) == 0;
                    expr(rng, if is_nested { depth - 1 } else { 0 })
                };
                Expr(Form::Invoke(name), [0, 1, 2].map(&mut operand).into())
            }
        }
    }
    let rng = &mut Rng::with_seed(seed);
    let mut class = |name: &str, parent: &str, fields, depth| {
        let parameters = vec![("x".into(), "N".into()), ("y".into(), "N".into())];
        let method = |number| Method {
            name: format!("m{number}"),
            parameters: parameters.clone(),
            result: "N".into(),
            body: expr(rng, depth),
        };
        Class { name: name.into(), parent: parent.into(), fields, methods: (0..2).map(method).collect() }
    };
    Context(vec![
        class("N", "Object", vec![], seed as usize % 3 / 2),
        class("S", "N", vec![("p".into(), "N".into())], 2),
    ])
}

/// What the guarded recursions may call. All of it ends.
const ARITHMETIC: &str = "
    class N {
      N pred() { this }  N half() { this }  N minus(N n) { n.from(this) }  N from(N m) { m }  N plus(N n) { n }
      B positive() { new B() }  B above(N n) { new B() }  B below(N m) { new T() }
    }
    class S extends N {
      N p
      N pred() { this.p }  N half() { new S(this.p.pred().half()) }  N from(N m) { this.p.from(m.pred()) }
      N plus(N n) { new S(this.p.plus(n)) }
      B positive() { new T() }  B above(N n) { n.below(this.p) }  B below(N m) { m.above(this.p) }
    }";

/// Loops as people write them: a test chooses a branch, which goes round again with its two numbers changed.
pub(crate) fn guarded_recursions(seed: u64) -> Context {
    fn number(rng: &mut Rng, own: &str, depth: usize) -> String {
        let other = if own == "x" { "y" } else { "x" };
        let inner = if depth == 0 { own.into() } else { number(rng, own, depth - 1) };
        match rng.u8(..24) {
            0..4 => format!("{inner}.pred()"),
            4..6 => format!("new S({inner})"),
            6 => format!("{inner}.half()"),
            7..9 => format!("{inner}.minus({other})"),
            9 => format!("{inner}.plus({other})"),
            10 => format!("((S) {inner}).p"),
            11 => format!("(((S) {inner}).p = {other})"),
            12 => other.into(),
            _ => inner,
        }
    }
    fn round(rng: &mut Rng) -> String {
        let (x, y) = (number(rng, "x", 1), number(rng, "y", 1));
        let (left, right) = if rng.bool() { (x.as_str(), y.as_str()) } else { ("x", "y") };
        let test = match rng.u8(..4) {
            0 => format!("{left}.positive()"),
            1 => format!("{right}.above({left})"),
            _ => format!("{left}.above({right})"),
        };
        format!("{test}.m{}({x}, {y})", rng.u8(..2))
    }
    let rng = &mut Rng::with_seed(seed);
    let [first, second] = [round(rng), round(rng)];
    let otherwise = if rng.u8(..3) == 0 { round(rng) } else { "y".into() };
    parse::program(&format!(
        "{ARITHMETIC}
        class B {{ N m0(N x, N y) {{ x }}  N m1(N x, N y) {{ {otherwise} }} }}
        class T extends B {{ N m0(N x, N y) {{ {first} }}  N m1(N x, N y) {{ {second} }} }}"
    ))
}
