//! Traces of the reference machine, written for the machine in Coq. These tests need only Rust. They leave their files beside
//! those of `coq.rs`, where `proofs/test` has Coq follow the good ones and refuse the damaged ones.
//! `proofs/comparison/Trace.v` says what is compared.
//!
//! The JSON of `trace --machine` does not say which nodes are shared. So a trace is read from the library, and the command must
//! print the same one.

use std::{collections::BTreeSet, fs, path::Path};

use pfj_machine::{
    Assignment, Example, Form as Kind, Garbage, Input, Node, NodeId, Program, Snapshot, Source, State, Status,
    Strategy, Style, Term, Trace,
};
use serde_json::json;

use crate::{
    command::{EDGES, pfj_on, read},
    model::{Class, Context, Expr, Form, Method, aliasing, generate::samples, parse},
    reduction::steps,
};

/// A run is cut off after so many steps, or after the first term with more nodes than this. Coq is slow to read a long file.
const MOST_STEPS: usize = 40;
const MOST_NODES: usize = 60;

#[derive(Clone, Copy)]
struct Mode {
    name: &'static str,
    strategy: Strategy,
    assignment: Assignment,
    flags: &'static [&'static str],
    in_coq: &'static str,
}

const LAZY: Mode =
    Mode { name: "lazy", strategy: Strategy::Lazy, assignment: Assignment::Copy, flags: &[], in_coq: "Lazy Copy" };
const STRICT: Mode =
    Mode { name: "strict", strategy: Strategy::Strict, flags: &["--strategy=strict"], in_coq: "Strict Copy", ..LAZY };
const IN_PLACE: Mode = Mode {
    name: "in_place",
    strategy: Strategy::Strict,
    assignment: Assignment::InPlace,
    flags: &["--strategy=strict", "--assign=in-place"],
    in_coq: "Strict InPlace",
};
const MODES: [Mode; 3] = [LAZY, STRICT, IN_PLACE];

/// A program as the model has it, so that Coq's copy does not depend on how the library reads one.
struct Case {
    /// An identifier.
    name: String,
    context: Context,
    main: Expr,
    /// Each is `x:C`.
    variables: Vec<String>,
}

impl Case {
    /// The text must be in the paper's notation. Its first main expression counts.
    fn parse(name: &str, text: &str) -> Case {
        let main = Program::parse(text).unwrap().mains()[0].to_string();
        Case {
            name: name.replace('-', "_"),
            context: parse::program(text),
            main: parse::expr(&main),
            variables: vec![],
        }
    }

    fn example(name: &str) -> Case {
        Case::parse(name, Example::named(name).unwrap().source().text())
    }

    fn text(&self) -> String {
        format!("{}{}", self.context, self.main)
    }

    fn term(&self, assignment: Assignment) -> Term {
        let input = Input::new().file(Source::new(&self.name, &self.text())).assignment(assignment);
        let input = self.variables.iter().fold(input, |input, variable| input.variable(variable));
        input.check().unwrap_or_else(|errors| panic!("{errors}")).mains()[0].clone()
    }
}

struct Run {
    states: Vec<Snapshot>,
    status: Status,
}

fn state(snapshot: &Snapshot) -> &State {
    snapshot.state().unwrap()
}

impl Run {
    fn new(case: &Case, mode: Mode) -> Run {
        let term = case.term(mode.assignment);
        let trace = |most| Trace::new(&term, mode.strategy, &steps(most));
        let most = trace(MOST_STEPS).position(|it| it.term().graph_size() > MOST_NODES).unwrap_or(MOST_STEPS).max(1);
        let (mut trace, mut garbage) = (trace(most), Garbage::default());
        let states = trace.by_ref().flat_map(|snapshot| snapshot.states(&mut garbage)).collect();
        let run = Run { states, status: trace.status() };
        run.assert_is_printed(case, mode, most);
        run
    }

    fn assert_is_printed(&self, case: &Case, mode: Mode, most: usize) {
        let limit = format!("--max-steps={most}");
        let mut arguments = [&["trace", "--machine", "--json", &limit], mode.flags].concat();
        arguments.extend(case.variables.iter().flat_map(|variable| ["--var", variable]));
        let (lines, run) = (pfj_on(case.text(), &arguments).lines(), format!("{}, {}", case.name, mode.name));
        assert_eq!(lines.len(), self.states.len(), "{run}");
        for (line, snapshot) in lines.iter().zip(&self.states) {
            let (state, term) = (state(snapshot), snapshot.term());
            let printed = json!([line["transition"], line["depth"], line["live"], line["term"]]);
            let expected = json!([state.transition(), state.stack().len(), term.graph_size(), term.written()]);
            assert_eq!(printed, expected, "{run}");
        }
    }

    /// What it has met, of the things that the programs should not miss.
    fn features(&self) -> impl Iterator<Item = &'static str> {
        let terms = || self.states.iter().map(Snapshot::term);
        let has = |form| terms().any(|term| term.nodes().any(|node| node.form() == form));
        let is_stuck_at = |is_cast| {
            let last = self.states.last().unwrap().term();
            let is_stuck = |node: Node| match (node.form(), node.operands().next().map(Node::form)) {
                (Kind::New, _) => false,
                (Kind::Cast, receiver) => is_cast && receiver == Some(Kind::New),
                (_, receiver) => !is_cast && receiver == Some(Kind::Null),
            };
            self.status == Status::Stuck && last.nodes().any(is_stuck)
        };
        let others = [
            ("normal form", self.status == Status::Normal),
            ("cut off", matches!(self.status, Status::Limit(_))),
            ("failed cast", is_stuck_at(true)),
            ("null dereference", is_stuck_at(false)),
            ("free variable", has(Kind::Variable)),
            ("sharing", terms().any(|term| term.edge_count() >= term.graph_size())),
            ("cycle", terms().any(Term::is_cyclic)),
        ];
        let transitions = self.states.iter().filter_map(|snapshot| state(snapshot).transition());
        transitions.chain(others.into_iter().filter_map(|(feature, is_met)| is_met.then_some(feature)))
    }
}

/// Which operand the frame on top waits for, if that is not its receiver. Only the frame's text says so.
fn entered_operand(state: &State) -> usize {
    let frame = state.frames(Style::default()).last().unwrap();
    let mut operand = usize::from(state.stack().last().unwrap().form() != Kind::New);
    let mut depth = 0;
    for letter in frame[..frame.find('□').unwrap()].chars().rev() {
        match letter {
            '(' if depth == 0 => break,
            '(' => depth -= 1,
            ')' => depth += 1,
            ',' if depth == 0 => operand += 1,
            _ => {}
        }
    }
    operand
}

fn list(items: impl IntoIterator<Item = String>) -> String {
    format!("[{}]", Vec::from_iter(items).join("; "))
}

fn expr_in_coq(Expr(form, operands): &Expr) -> String {
    let operand = |index: usize| expr_in_coq(&operands[index]);
    let from = |first: usize| list(operands[first..].iter().map(expr_in_coq));
    match form {
        Form::Var(name) => format!("(Var {name:?})"),
        Form::Null => "Null".into(),
        Form::Omega => "Omega".into(),
        Form::New(class) => format!("(New {class:?} {})", from(0)),
        Form::Field(field) => format!("(Field {} {field:?})", operand(0)),
        Form::Assign(field) => format!("(Assign {} {field:?} {})", operand(0), operand(1)),
        Form::Invoke(method) => format!("(Invoke {} {method:?} {})", operand(0), from(1)),
        Form::Cast(class) => format!("(Cast {class:?} {})", operand(0)),
    }
}

fn class_in_coq(Class { name, parent, fields, methods }: &Class) -> String {
    let typed = |names: &[(String, String)]| list(names.iter().map(|(name, class)| format!("({name:?}, {class:?})")));
    let method = |Method { name, parameters, result, body }: &Method| {
        format!("\n    Method {result:?} {name:?} {} {}", typed(parameters), expr_in_coq(body))
    };
    format!("\n  Declare {name:?} {parent:?} {} {}", typed(fields), list(methods.iter().map(method)))
}

/// Writes the runs of one program.
#[derive(Default)]
struct Writer {
    /// The definitions of the heads. Coq reads a name much faster than a string.
    heads: BTreeSet<String>,
    /// The nodes of the last graph, by their numbers.
    met: Vec<NodeId>,
}

impl Writer {
    fn number(&self, node: Node) -> Option<usize> {
        self.met.iter().position(|&id| id == node.id())
    }

    fn head(&mut self, node: Node) -> String {
        let constructor = match node.form() {
            Kind::Variable => "HVar".into(),
            form @ (Kind::Null | Kind::Omega) => return format!("H{form:?}"),
            form => format!("H{form:?}"),
        };
        let name = format!("{constructor}_{}", node.name());
        self.heads.insert(format!("Definition {name} := {constructor} {:?}.\n", node.name()));
        name
    }

    fn walk(&mut self, node: Node) -> String {
        if let Some(number) = self.number(node) {
            return format!("Again {number}");
        }
        self.met.push(node.id());
        format!("First {} {}", self.head(node), list(node.operands().map(|operand| self.walk(operand))))
    }

    fn graph(&mut self, snapshot: &Snapshot) -> String {
        self.met.clear();
        self.walk(snapshot.term().root())
    }

    fn transition(&mut self, snapshot: &Snapshot) -> String {
        let state = state(snapshot);
        let (kind, graph) = match state.transition().unwrap() {
            "unwind" => ("Moved Unwound".into(), String::new()),
            "enter" => (format!("Moved (Entered {})", entered_operand(state)), String::new()),
            "return" => ("Moved Returned".into(), String::new()),
            rule => (
                format!("Stepped By{}{}", rule[..1].to_uppercase(), &rule[1..]),
                format!(" ({})", self.graph(snapshot)),
            ),
        };
        format!("  ({kind} {} {}{graph}\n", state.stack().len(), self.number(state.focus()).unwrap())
    }

    fn theorem(&mut self, Mode { name, in_coq, .. }: Mode, run: &Run) -> String {
        let loaded = self.graph(&run.states[0]);
        let transitions = String::from_iter(run.states[1..].iter().map(|snapshot| self.transition(snapshot)));
        let end = if matches!(run.status, Status::Limit(_)) { "CutOff" } else { "Finished" };
        let closing = ")".repeat(run.states.len() - 1);
        format!(
            "Definition {name}_start := {loaded}.\nDefinition {name}_trace :=\n{transitions}  {end}{closing}.\n\
             Theorem {name} : first_difference program {in_coq} main {name}_start {name}_trace = None.\n\
             Proof. by_running. Qed.\n"
        )
    }
}

fn module(case: &Case, runs: &[(Mode, Run)]) -> String {
    let mut writer = Writer::default();
    let theorems = String::from_iter(runs.iter().map(|(mode, run)| writer.theorem(*mode, run)));
    let (program, main) = (list(case.context.0.iter().map(class_in_coq)), expr_in_coq(&case.main));
    let (name, heads) = (&case.name, String::from_iter(writer.heads));
    format!(
        "\nModule Case_{name}.\nDefinition program : context := {program}.\nDefinition main := {main}.\n\
         {heads}{theorems}End Case_{name}.\n"
    )
}

fn keep(folder: &str, name: &str, modules: &str) {
    let exports = std::env::var_os("PFJ_COQ_EXPORTS");
    let folder = exports.map_or(Path::new(env!("CARGO_TARGET_TMPDIR")).join("coq"), Into::into).join(folder);
    fs::create_dir_all(&folder).unwrap();
    fs::write(folder.join(format!("{name}.v")), format!("From PFJ Require Import comparison.Trace.\n{modules}"))
        .unwrap();
}

fn examples() -> Vec<Case> {
    // Those in Java's notation have semicolons, which the model does not read.
    let is_readable = |example: &&Example| !parse::tokens(example.source().text()).contains(&";".into());
    Example::ALL.iter().filter(is_readable).map(|example| Case::example(example.name())).collect()
}

fn edge_cases() -> Vec<Case> {
    let mains = [
        "x",
        "null.m()",
        "new Pair((B) new A(), new A().m())",
        "new Pair(new C(null).m().m(), new A().m())",
        "((B) new Sub().upcast(new B(new A().m()))).f",
        "(A) (Object) new C(null).f",
        "new Pair((A) Ω, new Pair(Ω.swap(), Ω.fst = new A().m()))",
        "new Pair(x.fst = new A().m(), (Triple) x.swap()).swap()",
        "new Lib().twice(new Lib().id(x.fst)).swap()",
        "new Lib().twice(new Lib().twice((B) new A().m()))",
        "new Lib().touch(new Triple(new A().m(), x, null))",
        "new Lib().first(new A(), new Lib().loop())",
        "new Lib().grow()",
        "new Lib().from(null)",
        "new Fix().app(new Fn())",
    ];
    let context = parse::program(&read(EDGES));
    let case = |(number, main)| Case {
        name: format!("edge_{number}"),
        context: context.clone(),
        main: parse::expr(main),
        variables: vec!["x:Pair".into()],
    };
    mains.into_iter().enumerate().map(case).collect()
}

fn random_programs() -> Vec<Case> {
    let cases = samples(60).map(|sample| Case {
        name: format!("seed_{}", sample.seed),
        context: sample.context.clone(),
        main: sample.main.clone(),
        variables: sample.variables.iter().map(|(name, class)| format!("{name}:{class}")).collect(),
    });
    cases.collect()
}

fn programs_with_aliases() -> Vec<Case> {
    aliasing::programs(12).map(|it| Case::parse(&format!("seed_{}", it.seed), &it.pfj.replace(';', ""))).collect()
}

#[test]
fn the_traces_have_every_transition_and_end_in_every_way() {
    let groups = [
        ("examples", examples()),
        ("edges", edge_cases()),
        ("random", random_programs()),
        ("aliases", programs_with_aliases()),
    ];
    let mut met = BTreeSet::new();
    for (group, cases) in groups {
        let mut modules = String::new();
        for case in cases {
            let runs = MODES.map(|mode| (mode, Run::new(&case, mode)));
            met.extend(runs.iter().flat_map(|(mode, run)| run.features().map(|feature| (mode.name, feature))));
            modules += &module(&case, &runs);
        }
        keep("traces", group, &modules);
    }
    let transitions = ["unwind", "enter", "return", "field", "assign", "invoke", "cast", "omega"];
    let others = ["normal form", "cut off", "failed cast", "null dereference", "free variable", "sharing"];
    for Mode { name, assignment, .. } in MODES {
        for feature in transitions.into_iter().chain(others) {
            assert!(met.contains(&(name, feature)), "no run has {feature} under {name}");
        }
        assert_eq!(met.contains(&(name, "cycle")), assignment == Assignment::InPlace, "{name}");
    }
}

#[test]
fn a_trace_is_damaged_in_each_thing_that_is_compared() {
    let case = Case::example("ring");
    let text = module(&case, &[(IN_PLACE, Run::new(&case, IN_PLACE))]);
    let changes = [
        ("assignment", "Strict InPlace", "Strict Copy"),
        ("order", "Strict InPlace", "Lazy InPlace"),
        ("main", "(New \"C\" [])", "(New \"B\" [])"),
        ("move", "Moved Unwound", "Moved (Entered 0)"),
        ("operand", "Entered 1", "Entered 0"),
        ("rule", "ByField", "ByCast"),
        ("depth", "Unwound 1 1", "Unwound 2 1"),
        ("focus", "Unwound 1 1", "Unwound 1 2"),
        ("cycle", "[First HNew_A []; Again 2]", "[First HNew_A []; Again 3]"),
        ("sharing", "; Again 3]", "; First HNew_Node [Again 4; Again 5]]"),
        ("end", "Finished", "CutOff"),
        ("too-long", "Finished", "(Moved Returned 0 0 Finished)"),
        ("too-short", "_trace :=\n", "_trace := Finished.\nDefinition unused :=\n"),
    ];
    for (name, right, wrong) in changes {
        assert!(text.contains(right), "{right} is not in {text}");
        keep("damaged-traces", name, &text.replacen(right, wrong, 1));
    }
}
