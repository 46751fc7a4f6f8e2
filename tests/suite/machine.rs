//! The machine's states: the laws that they obey, their garbage, and how they are written and drawn.

use std::collections::HashSet;

use insta::assert_snapshot;
use pfj_machine::{
    Example, Form, Garbage, Limits, Node, Options, Picture, Reduction, Snapshot, State, Strategy, Style, Target, Term,
    Trace,
};
use serde_json::json;

use crate::{
    command::{command, finish, pfj, pfj_on, read, svg_texts},
    engines::WALKERS,
    model::{generate::samples, geometry::Geometry},
    reduction::{model_run, steps},
};

fn states(term: &Term, options: impl Into<Options>, most: usize) -> Vec<Snapshot> {
    let mut garbage = Garbage::default();
    Trace::new(term, options, &steps(most)).flat_map(|snapshot| snapshot.states(&mut garbage)).collect()
}

fn state(snapshot: &Snapshot) -> &State {
    snapshot.state().unwrap()
}

fn frames(snapshot: &Snapshot) -> Vec<String> {
    state(snapshot).frames(Style::default()).collect()
}

fn is_step(snapshot: &Snapshot) -> bool {
    !matches!(state(snapshot).transition(), None | Some("unwind" | "enter" | "return"))
}

#[test]
fn only_the_rules_change_the_term_and_they_are_the_models() {
    for sample in samples(200) {
        for strategy in WALKERS {
            let (model, mut taken) = (model_run(&sample, strategy), 0);
            for snapshot in states(sample.term(), strategy, model.rules.len()) {
                if is_step(&snapshot) {
                    assert_eq!(
                        state(&snapshot).transition().unwrap(),
                        model.rules[taken].to_string(),
                        "{strategy}, {sample}"
                    );
                    taken += 1;
                }
                assert_eq!(snapshot.number(), taken as u64, "{strategy}, {sample}");
                assert_eq!(snapshot.term().to_string(), model.terms[taken].to_string(), "{strategy}, {sample}");
            }
            assert_eq!(taken, model.rules.len(), "{strategy}, {sample}");
        }
    }
}

#[test]
fn putting_the_focus_into_the_frames_gives_the_term() {
    let mut deepest = 0;
    for sample in samples(100) {
        for strategy in WALKERS {
            for snapshot in states(sample.term(), strategy, model_run(&sample, strategy).rules.len().min(20)) {
                let focus = state(&snapshot).focus().term().to_string();
                let filled = frames(&snapshot).iter().rfold(focus, |inner, frame| {
                    assert_eq!(frame.matches('□').count(), 1, "{frame}");
                    frame.replace('□', &format!("({inner})"))
                });
                let read_back = sample.program.term(&filled).unwrap_or_else(|errors| panic!("{errors}: {filled}"));
                assert_eq!(read_back.to_string(), snapshot.term().to_string(), "{strategy}, {sample}");
                deepest = deepest.max(state(&snapshot).stack().len());
            }
        }
    }
    assert!(deepest > 5, "{deepest}");
}

#[test]
fn a_transition_pushes_or_pops_at_most_one_frame_and_a_step_leaves_its_result_in_focus() {
    let is_pending = |node: Node| matches!(node.form(), Form::Field | Form::Assign | Form::Invoke | Form::Cast);
    for sample in samples(200) {
        for strategy in WALKERS {
            let run = states(sample.term(), strategy, model_run(&sample, strategy).rules.len());
            assert!(state(&run[0]).transition().is_none() && frames(&run[0]).is_empty());
            for [before, after] in run.array_windows() {
                let (old, new) = (state(before), state(after));
                let (was, is) = (frames(before), frames(after));
                let holds = match new.transition().unwrap() {
                    name @ ("unwind" | "enter") => {
                        let is_receiver = is_pending(old.focus())
                            && is.last().unwrap().trim_start_matches(|it| it != '□' && it != '.').starts_with('□');
                        is[..is.len() - 1] == was
                            && new.stack().last().unwrap().id() == old.focus().id()
                            && is_receiver == (name == "unwind")
                    }
                    "return" => was[..was.len() - 1] == is && old.stack().last().unwrap().id() == new.focus().id(),
                    // The frames' other operands may share the redex, so only their forms stay.
                    _ => {
                        let forms = |state: &State| Vec::from_iter(state.stack().map(|node| node.name().to_string()));
                        let result = before.term().redexes().any(|redex| redex.id() == old.focus().id());
                        let alone = Trace::new(&old.focus().term(), Strategy::Lazy, &steps(1)).nth(1).unwrap();
                        result && forms(old) == forms(new) && new.focus().term().to_string() == alone.term().to_string()
                    }
                };
                assert!(holds, "{:?} from {was:?} to {is:?}, {strategy}, {sample}", new.transition());
            }
        }
    }
}

#[test]
fn a_node_that_has_been_left_in_normal_form_is_not_entered_again() {
    let mut spared = 0;
    for sample in samples(200) {
        for strategy in WALKERS {
            let (mut finished, mut number) = (HashSet::new(), 0);
            let run = states(sample.term(), strategy, model_run(&sample, strategy).rules.len());
            // The places from the root that have been left in normal form. No step can change what is there.
            let mut places = HashSet::new();
            for [before, after] in run.array_windows() {
                if after.number() != number {
                    (finished, number) = (HashSet::new(), after.number());
                }
                let place = |snapshot: &Snapshot| {
                    Vec::from_iter(frames(snapshot).iter().map(|it| it[..it.find('□').unwrap()].to_string()))
                };
                let is_normal = |node: Node| node.term().redexes().next().is_none();
                match state(after).transition().unwrap() {
                    // Under `lazy`, a receiver is left as soon as it is an object, without a look inside.
                    "return" if after.redex() == Some(state(after).focus().id()) => {}
                    "return" if is_normal(state(before).focus()) => {
                        finished.insert(state(before).focus().id());
                        places.insert(place(before));
                    }
                    "unwind" | "enter" => {
                        let is_again = finished.contains(&state(after).focus().id()) || places.contains(&place(after));
                        assert!(!is_again, "step {number}, {strategy}, {sample}");
                    }
                    "return" => panic!("a redex is left behind, {strategy}, {sample}"),
                    _ => places.retain(|known| known.len() <= state(after).stack().len()),
                }
            }
            spared += places.len();
        }
    }
    assert!(spared > 100, "{spared}");
}

#[test]
fn a_shared_result_is_walked_once() {
    let program = Example::named("peano").unwrap().program();
    let enters = |text| {
        let run = states(&program.term(text).unwrap(), Strategy::Strict, 1_000);
        run.iter().filter(|it| state(it).transition() == Some("enter")).count()
    };
    assert_eq!(enters("#1{Succ^2(Zero).add(Zero)}.add(#1)"), enters("Succ^2(Zero).add(Zero).add(Succ^2(Zero))"));
}

#[test]
fn a_tail_call_does_not_grow_the_stack() {
    let program = Example::named("tail-call").unwrap().program();
    for strategy in WALKERS {
        let deepest =
            |text| states(&program.term(text).unwrap(), strategy, 1_000).iter().map(|it| state(it).stack().len()).max();
        assert_eq!((deepest("Item^30(End).last()"), deepest("Item^30(End).even()")), (Some(1), Some(31)), "{strategy}");
    }
}

#[test]
fn a_run_to_head_normal_form_makes_no_move_after_its_last_step() {
    let term = Example::named("peano").unwrap().program().term("Succ^2(Zero).add(Zero)").unwrap();
    let run = states(&term, Options::default().target(Target::Head), 100);
    assert_eq!(Vec::from_iter(run.iter().map(|it| state(it).transition())), [None, Some("invoke")]);
}

#[test]
fn every_node_that_is_built_is_alive_overwritten_or_garbage() {
    let mut dead = 0;
    for sample in samples(200) {
        for strategy in [Strategy::Lazy, Strategy::Strict] {
            let (mut trace, mut garbage) = (Trace::new(sample.term(), strategy, &steps(40)), Garbage::kept());
            while let Some(snapshot) = trace.next() {
                snapshot.states(&mut garbage);
                let accounted = snapshot.term().graph_size() as u64 + snapshot.number() + garbage.count();
                assert_eq!(accounted, trace.stats().allocated, "{strategy}, {sample}");
            }
            dead += garbage.count();
        }
    }
    assert!(dead > 1_000, "{dead}");
}

#[test]
fn a_reduction_goes_through_the_states_of_a_trace_in_both_directions() {
    let described =
        |it: &Snapshot| (it.number(), frames(it), state(it).transition(), state(it).garbage().count(), it.end());
    let term = Example::named("leak").unwrap().program().mains()[0].clone();
    for strategy in WALKERS {
        for garbage in [Garbage::default(), Garbage::kept()] {
            let (mut reduction, mut pile) = (Reduction::new(&term, strategy, &Limits::default()).unwrap(), garbage);
            let run =
                Vec::from_iter(Trace::new(&term, strategy, &Limits::default()).flat_map(|it| it.states(&mut pile)));
            reduction.keep_garbage(pile.count() > 2);
            for expected in &run {
                assert_eq!(described(&reduction.state().unwrap()), described(expected));
                reduction.forward_transitions(1).unwrap();
            }
            for expected in run.iter().rev() {
                assert_eq!(described(&reduction.state().unwrap()), described(expected));
                reduction.back_transitions(1).unwrap();
            }
        }
    }
}

#[test]
fn the_leak_as_text() {
    assert_snapshot!(pfj(&["trace", "--example", "leak", "--machine", "--compact", "--steps", "6.."]).shown());
}

#[test]
fn a_state_as_json() {
    let lines = pfj(&["trace", "--example", "tail-call", "--machine", "--json", "-e", "Item(End).even()"]).lines();
    let first = json!({
        "transition": null, "step": 0, "term": "new Item(new End()).even()", "focus": "new Item(new End()).even()",
        "stack": [], "live": 3, "depth": 0, "garbage": 0,
    });
    assert_eq!(lines[0], first);
    assert_eq!(
        (&lines[3]["stack"], &lines[3]["focus"]),
        (&json!(["□.not()", "□.even()"]), &json!("new Item(new End()).rest"))
    );
    let names = Vec::from_iter(lines[1..].iter().map(|line| line["transition"].as_str().unwrap()));
    assert_eq!(names, ["invoke", "unwind", "unwind", "field", "return", "invoke", "return", "invoke"]);
}

#[test]
fn a_deep_stack_folds_its_repeats_and_says_how_deep_it_is() {
    let deep = ["--example", "tail-call", "--machine", "-e", "Item^1024(End).even()"];
    let text = pfj(&[&["trace", "--compact", "--steps", "2049..2049"], &deep[..]].concat()).out;
    assert!(text.contains("stack   □.not() ×1,024   (1,024 deep)"), "{text}");
    let texts = svg_texts(&pfj(&[&["draw", "--step", "2049"], &deep[..]].concat()).out);
    assert!(["□.not()", "×1,024", "stack, 1,024 deep"].iter().all(|it| texts.contains(&it.to_string())), "{texts:?}");
    let turns = "class S { S p  S a() { new S(this.b()) }  S b() { this.a().p } } new S(null).a()";
    let text = pfj_on(turns, &["trace", "--machine", "-s", "strict", "--compact", "--steps", "101..101"]).out;
    assert!(text.contains("stack   (S(□) · □.p) ×50   (100 deep)"), "{text}");
}

#[test]
fn a_strategy_with_no_stack_is_wrong_usage() {
    for arguments in [&["trace"][..], &["draw", "--step", "0"], &["view", "-o", "-"]] {
        for strategy in ["parallel", "random"] {
            let output = pfj(&[arguments, &["--example", "leak", "--machine", "-s", strategy]].concat());
            assert!(output.code == 2 && output.out.is_empty() && output.err.contains("has no stack"), "{output:?}");
        }
    }
}

#[test]
fn the_limits_count_steps_and_hold_between_them() {
    let output = pfj(&["trace", "--example", "leak", "--machine", "--json", "--max-steps", "3"]);
    assert_eq!((output.code, &output.lines().last().unwrap()["step"]), (4, &json!(3)));
    // Step 0 has a million states.
    let endless = ["trace", "--example", "leak", "--machine", "--timeout", "200ms", "-e", "Off.toggle()^1000000"];
    let output = pfj(&endless);
    assert!(output.code == 4 && output.err.contains("time limit"), "{}", output.err);
}

#[test]
fn each_frame_points_at_the_box_of_its_node() {
    let term = Example::named("tail-call").unwrap().program().term("Item^3(End).even()").unwrap();
    let (mut previous, mut pointers) = (None, 0);
    for snapshot in states(&term, Strategy::Lazy, 100) {
        let drawing = Picture::default().every_node(true).draw(&snapshot, previous.as_ref()).unwrap();
        let svg = drawing.svg();
        let document = roxmltree::Document::parse(&svg).unwrap();
        let element = |id: &str| document.descendants().find(|it| it.attribute("id") == Some(id)).unwrap();
        let boxes = Geometry::of(&svg).boxes;
        let keys = (0..state(&snapshot).stack().len()).map(|depth| format!("pointer{depth}")).chain(["pointer".into()]);
        for (key, node) in keys.zip(state(&snapshot).stack().chain([state(&snapshot).focus()])) {
            let [.., x, y] = crate::model::geometry::numbers(element(&key).attribute("d").unwrap())[..] else {
                panic!()
            };
            let (id, _) =
                boxes.iter().find(|(_, it)| (it.left - x - 10.0).abs() < 1.0 && it.top < y && y < it.bottom).unwrap();
            assert!(
                element(id).descendants().any(|it| it.text().is_some_and(|text| text.contains(node.name()))),
                "{svg}"
            );
            pointers += 1;
        }
        previous = Some(drawing);
    }
    assert!(pointers > 40, "{pointers}");
}

#[test]
fn garbage_is_drawn_once_unless_it_is_kept() {
    let folder = tempfile::tempdir().unwrap();
    let garbage = |more: &[&str], name: &str| {
        let arguments = ["draw", "--example", "leak", "--machine", "-o", folder.path().to_str().unwrap()];
        assert_eq!(pfj(&[&arguments, more].concat()).code, 0);
        svg_texts(&read(folder.path().join(name))).into_iter().find(|text| text.starts_with("garbage"))
    };
    assert_eq!(garbage(&[], "step-0002-0000.svg").as_deref(), Some("garbage, 1 node"));
    assert_eq!(garbage(&[], "step-0002-0001.svg"), None);
    assert_eq!(garbage(&["--keep-garbage"], "step-0004-0001.svg").as_deref(), Some("garbage, 2 nodes"));
    // The states' files are those of an earlier run to the next one.
    assert_eq!(pfj(&["draw", "--example", "leak", "--steps", "..1", "-o", folder.path().to_str().unwrap()]).code, 0);
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 2);
}

#[test]
fn two_expressions_stand_side_by_side() {
    let both = ["--example", "tail-call", "-e", "Item^2(End).last()", "-e", "Item^2(End).even()"];
    let slide = pfj(&[&["draw", "--slides", "--machine", "--step", "3"], &both[..]].concat());
    assert!(
        ["Item^2(End).last()", "Item^2(End).even()"]
            .iter()
            .all(|name| svg_texts(&slide.out).contains(&name.to_string()))
    );
    let page = pfj(&[&["view", "-o", "-"], &both[..]].concat()).out;
    assert!(
        page.contains(r#""strategy":"lazy","name":"Item^2(End).last()""#)
            && page.contains(r#""name":"Item^2(End).even()""#)
    );
    let rows = pfj(&[&["compare", "-s", "lazy", "--json", crate::command::NO_CLOCK], &both[..]].concat()).lines();
    let rows = Vec::from_iter(rows.iter().map(|row| json!([row["expression"], row["peak_stack"]])));
    assert_eq!(rows, [json!(["Item^2(End).last()", 1]), json!(["Item^2(End).even()", 3])]);
    assert_eq!(pfj(&[&["view", "-o", "-", "-s", "lazy,name,strict"], &both[..]].concat()).code, 2);
}

#[test]
fn the_machine_in_the_repl() {
    let input = ":machine\n:step\n:keep\n:next 5\n:back\n:collect\n:strategy parallel\n:machine\n:strategy parallel\n:machine\n:over\n";
    assert_snapshot!(finish(&mut command(&["repl", "--example", "leak", "--compact"]), input).shown());
}

#[test]
fn a_chosen_step_is_named_and_leaves_its_garbage() {
    let term = Example::named("leak").unwrap().program().term("Done.lazily(Off.toggle())").unwrap();
    let mut reduction = Reduction::new(&term, Strategy::Lazy, &Limits::default()).unwrap();
    reduction.keep_garbage(true);
    reduction.contract(reduction.current().term().redexes().last().unwrap().id()).unwrap();
    let chosen = reduction.state().unwrap();
    assert!(
        state(&chosen).transition() == Some("invoke")
            && state(&chosen).sentence().contains("starts again from the root")
    );
    reduction.forward(1).unwrap();
    assert_eq!(reduction.collect_garbage(), 2);
}

#[test]
fn garbage_is_kept_from_the_steps_that_are_not_shown() {
    let last = |range| {
        pfj(&["trace", "--example", "leak", "--machine", "--keep-garbage", "--json", "--steps", range]).lines().pop()
    };
    assert_eq!((last("8..8"), &last("..8").unwrap()["garbage"]), (last("..8"), &json!(5)));
}

#[test]
fn a_wide_frame_keeps_its_hole_in_view() {
    let program = "class A { A id() { this } } class W { A a  A b  A c  A d  A e  A f  A g  A h }";
    let text = pfj_on(program, &["trace", "--machine", "--compact", "-e", "W(A, A, A, A, A, A, A.id(), A)"]).out;
    assert!(text.contains("stack   W(…, □, …)"), "{text}");
}

#[test]
fn a_dead_object_is_shown_with_all_its_fields() {
    let fields = String::from_iter((0..30).map(|index| format!("Object f{index} ")));
    let program = pfj_machine::Program::parse(&format!("class W {{ {fields} }}")).unwrap();
    let term = program.term(&format!("W({}).f0", ["null"; 30].join(", "))).unwrap();
    let last = states(&term, Strategy::Lazy, 1).pop().unwrap();
    assert_eq!(state(&last).garbage().latest().next().unwrap().root().operands().len(), 30);
}
