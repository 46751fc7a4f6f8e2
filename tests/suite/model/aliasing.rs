//! Seeded programs that are rich in aliasing, each as pFJ and as Java with the same lines.
//!
//! Each access, assignment, call and cast starts a line. A method calls only those before it, so every run ends.

use fastrand::Rng;

use super::generate::seeds;

const METHODS: usize = 4;

pub(crate) struct Aliasing {
    pub(crate) seed: u64,
    pub(crate) pfj: String,
    /// A class `S` and the seed, with a static method `run`. It needs [`JAVA_SUPPORT`].
    pub(crate) java: String,
}

/// `show` writes the graph under an object in the shared form.
pub(crate) const JAVA_SUPPORT: &str = r##"
import java.util.*;
abstract class Shown {
  abstract Object[] fields();
  static void count(Object it, Map<Object, Integer> uses) {
    if (it != null && uses.merge(it, 1, Integer::sum) == 1) for (var field : ((Shown) it).fields()) count(field, uses);
  }
  static String show(Object it, Map<Object, Integer> uses, Map<Object, Integer> labels) {
    if (it == null) return "null";
    if (labels.containsKey(it)) return "#" + labels.get(it);
    var fields = ((Shown) it).fields();
    if (fields.length > 0 && uses.get(it) > 1) labels.put(it, labels.size() + 1);
    var text = new StringJoiner(", ", "new " + it.getClass().getSimpleName() + "(", ")");
    for (var field : fields) text.add(show(field, uses, labels));
    return labels.containsKey(it) ? "#" + labels.get(it) + "{" + text + "}" : text.toString();
  }
  static void report(java.util.function.Supplier<Object> run) {
    try {
      var result = run.get();
      var uses = new IdentityHashMap<Object, Integer>();
      count(result, uses);
      System.out.println(show(result, uses, new IdentityHashMap<>()));
    } catch (NullPointerException | ClassCastException error) {
      var frame = Arrays.stream(error.getStackTrace()).filter(it -> !it.getMethodName().equals("toM")).findFirst().get();
      System.out.println((error instanceof ClassCastException ? "failed cast" : "null dereference") + " " + frame.getLineNumber());
    }
  }
}
class E extends Shown { Object[] fields() { return new Object[0]; } }
class F extends E { }
"##;

pub(crate) fn programs(count: u64) -> impl Iterator<Item = Aliasing> {
    seeds(count).map(|seed| {
        let mut writer =
            Writer { rng: Rng::with_seed(seed), pfj: String::new(), java: String::new(), may_throw: seed % 3 == 0 };
        writer.program(seed);
        Aliasing { seed, pfj: writer.pfj, java: writer.java }
    })
}

struct Writer {
    rng: Rng,
    pfj: String,
    java: String,
    may_throw: bool,
}

/// What an expression may use.
#[derive(Clone, Copy)]
struct Scope {
    variables: &'static [&'static str],
    methods: usize,
}

impl Writer {
    fn write(&mut self, pfj: &str, java: &str) {
        self.pfj += pfj;
        self.java += java;
    }

    fn both(&mut self, text: &str) {
        self.write(text, text);
    }

    fn program(&mut self, seed: u64) {
        let field = |owner: &str, class: &str, name: &str| {
            format!(
                "{class} {name}; {class} get_{name}() {{ return {name}; }} {owner} set_{name}({class} v) {{ {name} = v; return this; }} "
            )
        };
        let members = [("N", "a"), ("N", "b"), ("E", "e")].map(|(class, name)| field("N", class, name)).concat();
        self.write(
            "class E { } class F extends E { } class N { N a; N b; E e; N tie() { (this.a = this).b = this } ",
            &format!(
                "class S{seed} {{ static M toM(N n) {{ return (M) n; }} static class N extends Shown {{ {members} N tie() {{ return set_a(this).set_b(this); }} \
                 N(N a, N b, E e) {{ this.a = a; this.b = b; this.e = e; }} Object[] fields() {{ return new Object[] {{ a, b, e }}; }} "
            ),
        );
        (0..METHODS).for_each(|number| self.method(number));
        self.write(
            "} class M extends N { N c; ",
            &format!(
                "}} static class M extends N {{ {} M(N a, N b, E e, N c) {{ super(a, b, e); this.c = c; }} Object[] fields() {{ return new Object[] {{ a, b, e, c }}; }} ",
                field("M", "N", "c")
            ),
        );
        for number in 0..METHODS {
            if self.rng.bool() {
                self.method(number);
            }
        }
        self.write("} ", "} static Object run() { return ");
        self.call(Scope { variables: &[], methods: METHODS }, METHODS - 1, 2);
        self.write("", "; } }");
    }

    fn method(&mut self, number: usize) {
        self.both(&format!("N m{number}(N x, N y) {{ "));
        self.write("", "return ");
        self.expr(Scope { variables: &["this", "x", "y"], methods: number }, 4);
        self.write(" } ", "; } ");
    }

    fn call(&mut self, scope: Scope, method: usize, depth: u32) {
        self.expr(scope, depth);
        self.both(&format!("\n.m{method}("));
        self.expr(scope, depth);
        self.both(", ");
        self.expr(scope, depth);
        self.both(")");
    }

    /// A receiver, and the name of one of its fields of class `N`.
    fn receiver(&mut self, scope: Scope, depth: u32) -> &'static str {
        if self.may_throw && self.rng.u8(..12) == 0 {
            self.write("\n((M) ", "\ntoM(");
            self.expr(scope, depth);
            self.both(")");
            return "c";
        }
        self.expr(scope, depth);
        if self.rng.bool() { "a" } else { "b" }
    }

    /// An expression of class `N`.
    fn expr(&mut self, scope: Scope, depth: u32) {
        let (choice, depth) = (if depth == 0 { 0 } else { self.rng.u8(..12) }, depth.saturating_sub(1));
        match choice {
            0 if self.may_throw && self.rng.u8(..60) == 0 => self.write("((N) null)", "((N) null)"),
            0 | 1 => match self.rng.choice(scope.variables) {
                Some(variable) => self.both(variable),
                None => self.both("new N(null, null, new E()).tie()"),
            },
            2 | 3 => {
                let name = self.receiver(scope, depth);
                self.write(&format!("\n.{name}"), &format!("\n.get_{name}()"));
            }
            4..=6 => {
                self.both("(");
                let name = self.receiver(scope, depth);
                self.write(&format!("\n.{name} = ("), &format!("\n.set_{name}("));
                self.expr(scope, depth);
                self.both("))");
            }
            7 => {
                self.both("(");
                self.expr(scope, depth);
                self.write("\n.e = new F())", "\n.set_e(new F()))");
            }
            8 | 9 if scope.methods > 0 => {
                let method = self.rng.usize(..scope.methods);
                self.call(scope, method, depth);
            }
            _ => {
                let is_sub = self.rng.bool();
                self.both(if is_sub { "new M(" } else { "new N(" });
                for after in [", ", ", new E()"] {
                    self.expr(scope, depth);
                    self.both(after);
                }
                if is_sub {
                    self.both(", ");
                    self.expr(scope, depth);
                }
                self.both(")");
            }
        }
    }
}
