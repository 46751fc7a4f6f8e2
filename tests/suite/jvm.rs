//! Under `strict`, a chain of calls is the JVM's stack trace, and assignment in place is Java's.
//!
//! For the first, each sample is written twice, with a line for each access, assignment, call and cast: as pFJ, and as Java in which every
//! class extends one that has all the fields and methods.

use std::{collections::BTreeSet, path::Path, process::Command};

use pfj_machine::{Machine, Program, Status, Strategy};

use crate::{
    in_place::in_place,
    model::{
        Context, Expr, Form, aliasing,
        generate::{Sample, samples},
    },
    reduction::steps,
};

#[derive(Default)]
struct Translation {
    /// These two are of the present sample.
    pfj: String,
    java: Vec<JavaLine>,
    /// Declarations for the class that all extend.
    members: BTreeSet<String>,
}

struct JavaLine {
    text: String,
    pfj_line: usize,
}

impl Translation {
    fn java(&mut self, text: String, pfj_line: usize) {
        self.java.push(JavaLine { text, pfj_line });
    }

    /// Starts a line of pFJ, and gives its number.
    fn line(&mut self, text: &str) -> usize {
        self.pfj += &format!("\n{text}");
        self.pfj.lines().count()
    }

    fn arguments(&mut self, context: &Context, arguments: &[Expr]) -> Vec<String> {
        self.pfj += "(";
        let argument = |(index, argument)| {
            self.pfj += if index > 0 { ", " } else { "" };
            self.expr(context, argument)
        };
        let values = arguments.iter().enumerate().map(argument).collect();
        self.pfj += ")";
        values
    }

    /// Gives the Java variable that holds its value.
    fn expr(&mut self, context: &Context, Expr(form, operands): &Expr) -> String {
        self.pfj += "(";
        let receiver = matches!(form, Form::Field(_) | Form::Assign(_) | Form::Invoke(_))
            .then(|| self.expr(context, &operands[0]));
        let receiver = receiver.unwrap_or_default();
        let (line, value, fields) = match form {
            Form::Var(name) => {
                (self.line(name), if name == "this" { name.clone() } else { format!("p_{name}") }, Vec::new())
            }
            Form::Null => (self.line("null"), "null".into(), Vec::new()),
            Form::Omega => panic!("Java has no Ω"),
            Form::New(class) => {
                let (line, values) = (self.line(&format!("new {class}")), self.arguments(context, operands));
                let names = context.fields(class).into_iter().map(|(name, _)| name.clone());
                (line, format!("new C_{class}()"), names.zip(values).collect())
            }
            Form::Field(name) => (self.line(&format!(".{name}")), format!("{receiver}.f_{name}"), Vec::new()),
            Form::Assign(name) => {
                let (line, value) = (self.line(&format!(".{name} = ")), self.expr(context, &operands[1]));
                (line, format!("{receiver}.copy()"), vec![(name.clone(), value)])
            }
            Form::Invoke(name) => {
                let (line, values) = (self.line(&format!(".{name}")), self.arguments(context, &operands[1..]));
                (line, format!("{receiver}.m_{name}({})", values.join(", ")), Vec::new())
            }
            Form::Cast(class) => (
                self.line(&format!("({class}) ")),
                format!("(C_{class}) {}", self.expr(context, &operands[0])),
                Vec::new(),
            ),
        };
        self.pfj += ")";
        let variable = format!("v{}", self.java.len());
        let writes = String::from_iter(fields.iter().map(|(name, value)| format!(" {variable}.f_{name} = {value};")));
        self.java(format!("C_Object {variable} = {value};{writes}"), line);
        variable
    }

    fn body(&mut self, context: &Context, signature: &str, body: &Expr) {
        self.java(format!("{signature} {{"), 0);
        let result = self.expr(context, body);
        self.java(format!("return {result}; }}"), 0);
    }

    /// Gives the sample as pFJ.
    fn sample(&mut self, Sample { context, main, seed, .. }: &Sample) -> String {
        self.java(format!("class S{seed} {{"), 0);
        for class in &context.0 {
            self.pfj += &format!(" class {} extends {} {{", class.name, class.parent);
            self.java(format!("static class C_{} extends C_{} {{", class.name, class.parent), 0);
            for (name, class) in &class.fields {
                self.pfj += &format!(" {class} {name};");
                self.members.insert(format!("C_Object f_{name};"));
            }
            for method in &class.methods {
                let list = |written: &dyn Fn(&(String, String)) -> String| {
                    Vec::from_iter(method.parameters.iter().map(written)).join(", ")
                };
                self.pfj += &format!(
                    " {} {}({}) {{",
                    method.result,
                    method.name,
                    list(&|(name, class)| format!("{class} {name}"))
                );
                let unnamed =
                    Vec::from_iter((0..method.parameters.len()).map(|index| format!("C_Object p{index}"))).join(", ");
                self.members.insert(format!("C_Object m_{}({unnamed}) {{ throw new Error(); }}", method.name));
                self.body(
                    context,
                    &format!("C_Object m_{}({})", method.name, list(&|(name, _)| format!("C_Object p_{name}"))),
                    &method.body,
                );
                self.pfj += " }";
            }
            self.pfj += " }";
            self.java("}".into(), 0);
        }
        self.body(context, "static C_Object run()", main);
        self.java("}".into(), 0);
        std::mem::take(&mut self.pfj)
    }
}

const SUPPORT: &str = "
class C_Object implements Cloneable {
  C_Object copy() { try { return (C_Object) clone(); } catch (CloneNotSupportedException error) { throw new Error(); } }
  MEMBERS
}
class Main {
  static void trace(Runnable sample) {
    try { sample.run(); } catch (NullPointerException | ClassCastException error) {
      for (var frame : error.getStackTrace()) {
        if (frame.getClassName().startsWith(\"Main\")) break;
        System.out.print(frame.getClassName() + \".\" + frame.getMethodName() + \":\" + frame.getLineNumber() + \" \");
      }
    }
    System.out.println();
  }
  public static void main(String[] arguments) { SAMPLES }
}";

/// What `Main.java` in this folder prints.
fn run_java(folder: &Path) -> String {
    let [_, printed] =
        [&["javac", "-cp", ".", "Main.java"][..], &["java", "-cp", ".", "-XX:-OmitStackTraceInFastThrow", "Main"]].map(
            |words| {
                let output = Command::new(words[0]).args(&words[1..]).current_dir(folder).output().unwrap();
                assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
                String::from_utf8(output.stdout).unwrap()
            },
        );
    printed
}

/// A stuck sample, and what its chain is here.
struct Case {
    pfj: String,
    java: Vec<JavaLine>,
    /// Each method, and the line in it.
    chain: Vec<(String, usize)>,
}

#[test]
#[ignore = "it needs a JDK, so `tests/external` runs it"]
fn chains_under_strict_are_the_stack_traces_of_the_jvm() {
    let (mut translation, mut runs, mut cases, limits) =
        (Translation::default(), String::new(), Vec::new(), steps(500));
    let folder = tempfile::tempdir().unwrap();
    let is_stuck = |sample: &Sample| Machine::new(sample.term(), Strategy::Strict).run(&limits) == Status::Stuck;
    for sample in samples(1_500).filter(|it| it.variables.is_empty() && !it.to_string().contains('Ω') && is_stuck(it))
    {
        let (pfj, java) = (translation.sample(&sample), std::mem::take(&mut translation.java));
        let program = Program::parse(&pfj).unwrap_or_else(|errors| panic!("{errors}"));
        let mut machine = Machine::new(&program.mains()[0], Strategy::Strict);
        machine.run(&limits);
        let chain = machine.stuck_calls(&limits).unwrap().unwrap();
        let source = Vec::from_iter(java.iter().map(|line| line.text.as_str())).join("\n");
        std::fs::write(folder.path().join(format!("S{}.java", sample.seed)), source).unwrap();
        cases.push(Case {
            pfj,
            java,
            chain: chain.calls().map(|call| (call.method, call.place.unwrap().line)).collect(),
        });
        runs += &format!("trace(S{}::run);", sample.seed);
    }
    let support = SUPPORT.replace("MEMBERS", &String::from_iter(translation.members)).replace("SAMPLES", &runs);
    std::fs::write(folder.path().join("Main.java"), support).unwrap();
    let traces = run_java(folder.path());
    assert_eq!(traces.lines().count(), cases.len());
    for (trace, Case { pfj, java, chain }) in traces.lines().zip(&cases) {
        let call = |frame: &str| {
            let (method, line) = frame.split_once(':').unwrap();
            let method = method.split_once("$C_").map_or("(main)".into(), |(_, method)| method.replacen(".m_", ".", 1));
            (method, java[line.parse::<usize>().unwrap() - 1].pfj_line)
        };
        assert_eq!(&Vec::from_iter(trace.split_whitespace().map(call)), chain, "{pfj}");
    }
    let deep = cases.iter().filter(|case| case.chain.len() > 2).count();
    println!("{} chains agree, of which {deep} are more than one call deep", cases.len());
    assert!(deep > 10, "{deep}");
}

#[test]
#[ignore = "it needs a JDK, so `tests/external` runs it"]
fn a_run_in_place_gives_the_graph_that_the_jvm_does_and_is_stuck_where_that_throws() {
    let (folder, mut runs, mut cases) = (tempfile::tempdir().unwrap(), String::new(), Vec::new());
    for program in aliasing::programs(400) {
        let mut machine = Machine::new(&in_place(&program.pfj).mains()[0], Strategy::Strict);
        let outcome = match (machine.run(&steps(1_000_000)), machine.why_stuck()) {
            (Status::Normal, _) => format!("{:#}", machine.term()),
            (_, Some(stuck)) => {
                format!("{} {}", stuck.message().split(':').next().unwrap(), stuck.place().unwrap().line)
            }
            (status, None) => panic!("seed {}: {status}", program.seed),
        };
        std::fs::write(folder.path().join(format!("S{}.java", program.seed)), &program.java).unwrap();
        runs += &format!("Shown.report(S{}::run);", program.seed);
        cases.push((program, outcome, machine.term().is_cyclic()));
    }
    let main =
        format!("{} class Main {{ public static void main(String[] arguments) {{ {runs} }} }}", aliasing::JAVA_SUPPORT);
    std::fs::write(folder.path().join("Main.java"), main).unwrap();
    let printed = run_java(folder.path());
    assert_eq!(printed.lines().count(), cases.len());
    for (theirs, (program, ours, _)) in printed.lines().zip(&cases) {
        assert_eq!(ours, theirs, "seed {}:\n{}", program.seed, program.pfj);
    }
    let starting = |word: &str| cases.iter().filter(|(_, outcome, _)| outcome.starts_with(word)).count();
    let counts = [starting("null d"), starting("failed"), cases.iter().filter(|(.., is_cyclic)| *is_cyclic).count()];
    println!("{} runs agree; null dereferences, failed casts and cyclic terms: {counts:?}", cases.len());
    assert!(counts.iter().all(|&count| count > 10), "{counts:?}");
}
