//! The chain of calls, and moving by calls. `jvm.rs` holds the chains to Java's.

use insta::assert_snapshot;
use pfj_machine::{CallChain, Example, Form, Limits, Machine, Program, Reduction, Status, Strategy, Style};
use serde_json::json;

use crate::{
    command::{command, finish, pfj_on},
    engines::WALKERS,
    model::generate::samples,
    reduction::{STRATEGIES, steps},
};

/// `make` puts a `null` into a box, and `walk` finds it after a recursion.
const PROGRAM: &str = "class Box { Box in
  Box make() { new Box(null) }
  Box open() { this.in.in }
}
class End {
  Box walk(Box box) { box.open() }
  Box hop(Box box) { box.open() }
}
class Item extends End { End rest
  Box walk(Box box) { this.rest.walk(box) }
  Box hop(Box box) { this.skip(box) }
  Box skip(Box box) { this.rest.hop(box) }
}";

fn methods(chain: &CallChain) -> Vec<String> {
    chain.calls().map(|call| call.method).collect()
}

fn reduction(program: &Program, text: &str, strategy: Strategy) -> Reduction {
    Reduction::new(&program.term(text).unwrap(), strategy, &Limits::default()).unwrap()
}

fn shown(reduction: &Reduction) -> String {
    reduction.current().term().show(Style::default().compact(true))
}

#[test]
fn a_stuck_run_prints_its_chain_with_the_repeats_folded() {
    let run = |call| {
        pfj_on(PROGRAM, &["run", "--compact", "-e", &format!("Item^1024(End).{call}(Box(null).make())")]).shown()
    };
    assert_snapshot!(run("walk") + "\n" + &run("hop"));
}

#[test]
fn json_has_the_whole_chain_under_every_strategy() {
    for strategy in STRATEGIES {
        let output =
            pfj_on(PROGRAM, &["run", "--json", "-s", strategy.name(), "-e", "Item^2(End).walk(Box(null).make())"]);
        let stuck = output.json()["stuck"].take();
        let places = |key: &str| {
            json!(Vec::from_iter(
                stuck[key].as_array().unwrap().iter().map(|it| json!([it["method"], it["place"]["line"]]))
            ))
        };
        assert_eq!(
            places("calls"),
            json!([["Box.open", 3], ["End.walk", 6], ["Item.walk", 10], ["Item.walk", 10], ["(main)", 1]])
        );
        assert_eq!((places("null_calls"), output.code), (json!([["Box.make", 2], ["(main)", 1]]), 3));
    }
}

#[test]
fn a_long_run_is_taken_again_only_on_request() {
    let leak = Example::named("leak").unwrap().source().text().replace(
        "class Done extends Presses { }",
        "class Done extends Presses { Lamp eagerly(Lamp lamp) { ((Lamp) null).toggle() } }",
    );
    let long = ["run", "--json", "-e", "Succ^21(Zero).presses(Done).eagerly(Off)"];
    let output = pfj_on(&leak, &long);
    assert!(output.json()["steps"].as_u64().unwrap() > 10_000_000 && output.json()["stuck"]["calls"].is_null());
    assert!(output.code == 3 && output.err.contains("--backtrace"), "{}", output.err);
    // Its chain has four million calls.
    let output = pfj_on(&leak, &[&long[..], &["--backtrace", "--max-memory", "4M"]].concat());
    assert!(output.code == 3 && output.err.contains("the search for the chain of calls has stopped"), "{}", output.err);
}

#[test]
fn the_end_of_a_reduction_has_the_chain_of_the_run() {
    let (mut stuck, limits) = (0, steps(60));
    for sample in samples(400) {
        for strategy in STRATEGIES {
            let mut machine = Machine::new(sample.term(), strategy);
            if machine.run(&limits) != Status::Stuck {
                continue;
            }
            let chain = machine.stuck_calls(&limits).unwrap().unwrap_or_else(|| panic!("{strategy}, {sample}"));
            assert_eq!(
                chain.calls().next().unwrap().place,
                machine.why_stuck().unwrap().place(),
                "{strategy}, {sample}"
            );
            let mut reduction = Reduction::new(sample.term(), strategy, &limits).unwrap();
            reduction.go_to(60).unwrap();
            // Of several stuck nodes, a scheduler may name another.
            if reduction.current().term().why_stuck().unwrap().place() == machine.why_stuck().unwrap().place() {
                assert_eq!(reduction.calls().unwrap().unwrap().to_string(), chain.to_string(), "{strategy}, {sample}");
                stuck += 1;
            }
        }
    }
    assert!(stuck > 200, "{stuck}");
}

#[test]
fn the_chain_survives_chosen_steps_and_a_change_of_strategy() {
    let program = Program::parse(PROGRAM).unwrap();
    let mut reduction = reduction(&program, "Item^2(End).walk(Box(null).make())", Strategy::Name);
    reduction.forward(1).unwrap();
    reduction.contract(reduction.current().term().redexes().last().unwrap().id()).unwrap();
    for strategy in [Strategy::Random, Strategy::Strict, Strategy::Parallel] {
        reduction.switch(strategy).and_then(|()| reduction.forward(2)).unwrap();
    }
    let chain = reduction.calls().unwrap().unwrap();
    assert_eq!(reduction.current().end(), Some(Status::Stuck));
    assert_eq!(methods(&chain), ["Box.open", "End.walk", "Item.walk", "Item.walk", "(main)"]);
    assert_eq!(methods(chain.of_null().unwrap()), ["Box.make", "(main)"]);
}

#[test]
fn stepping_over_gives_the_redex_its_value_and_stepping_out_its_call() {
    let program = Example::named("tail-call").unwrap().program();
    for strategy in WALKERS {
        let after = |steps, step: fn(&mut Reduction) -> _| {
            let mut reduction = reduction(&program, "Item^3(End).even().not()", strategy);
            reduction.forward(steps).and_then(|()| step(&mut reduction)).unwrap();
            shown(&reduction)
        };
        assert_eq!(after(0, Reduction::step_over), "False.not()");
        assert_eq!(after(0, Reduction::step_out), "True");
        // After three steps it faces `this.rest` in the second call of `even`.
        assert_eq!(after(3, Reduction::step_over), "Item(End).even().not()^3");
        assert_eq!(after(3, Reduction::step_out), "True.not()^2");
    }
}

#[test]
fn forcing_reduces_a_node_to_head_normal_form_and_can_be_taken_back_step_by_step() {
    let program = Example::named("leak").unwrap().program();
    let mut reduction =
        reduction(&program, "Done.lazily(Succ^2(Zero).presses(Done).lazily(Off.toggle()^3))", Strategy::Lazy);
    let named =
        |reduction: &Reduction, name| reduction.current().term().nodes().find(|it| it.name() == name).unwrap().id();
    assert_eq!(reduction.force(named(&reduction, "toggle")), Ok(3));
    assert_eq!(shown(&reduction), "Done.lazily(Succ^2(Zero).presses(Done).lazily(On))");
    reduction.back(1).unwrap();
    assert_eq!(shown(&reduction), "Done.lazily(Succ^2(Zero).presses(Done).lazily(Off.toggle()))");
    assert_eq!(reduction.force(named(&reduction, "presses")), Ok(5));
    assert!(
        reduction
            .current()
            .term()
            .nodes()
            .any(|it| it.name() == "Press" && it.operands().all(|rest| rest.form() == Form::Invoke))
    );
    assert_eq!(reduction.force(named(&reduction, "Press")), Ok(0));
    reduction.go_to(0).unwrap();
    assert_eq!(reduction.current().next_step().unwrap().member(), "Presses.lazily");
}

#[test]
fn debugging_in_the_repl() {
    let input = format!(
        "{PROGRAM}\n:where\nItem^2(End).walk(Box(null).make())\n:where\n:back 3\n:where\n:force\n:force 9\n:force 2\n:back 9\n:over\n\
         :step Item(End).hop(Box(Box(null)))\n:next 2\n:out\n:where\n:back 9\n:run\n:back\n"
    );
    assert_snapshot!(finish(&mut command(&["repl", "--compact"]), input.replace("}\nclass", "} class")).shown());
}

#[test]
fn the_repl_goes_back_in_the_last_run_unless_that_was_an_aside() {
    let after = |entry: &str| {
        let input = format!(":step Lib.id(Lib.id(A))\n:next\n{entry}\n:back\n");
        let output = finish(&mut command(&["repl", crate::command::EDGES, "--compact"]), input);
        output.out.lines().last().unwrap().split_whitespace().last().unwrap().to_string()
    };
    assert_eq!(after("Lib.id(B(A))"), "[Lib.id(Lib.id(A))]");
    assert_eq!(after(":run Lib.id(B(A))"), "[Lib.id(B(A))]");
    assert_eq!(after("C(null).f.f"), "[C(null).f].f");
}
