//! The playground's replies, without its page.

use pfj_machine::{Example, Limits, Playground};
use serde_json::{Value, json};

fn reply(playground: &mut Playground, text: &str, ask: Value) -> Value {
    let request = json!({ "program": { "files": [{ "name": "a.pfj", "text": text }] }, "ask": ask });
    serde_json::from_str(&playground.reply(&request.to_string())).unwrap()
}

fn run(step: u64, choices: Value) -> Value {
    json!({ "strategy": "lazy", "seed": 0, "choices": choices, "step": step })
}

const LOOP: &str = "class A { A m() { this.m() } } new A().m()";

/// Replaying the run as far as it had come would reach the limit, and say so.
#[test]
fn a_new_engine_goes_back_without_replaying_what_lies_beyond() {
    let late = run(1_000_000, json!([{ "at": 1, "redex": 0 }, { "at": 900_000, "strategy": "strict" }]));
    let step = json!({ "step": { "runs": [late], "action": { "goto": 2 }, "opened": [] } });
    let reply = reply(&mut Playground::new(&Limits::default().steps(1_000)), LOOP, step);
    assert_eq!(reply["notice"], Value::Null);
    let kept = json!([{ "at": 1, "redex": 0 }, { "at": 2, "strategy": "strict" }]);
    assert_eq!(reply["frames"][0]["position"], run(2, kept));
}

#[test]
fn a_slice_says_why_all_of_a_loop_is_dead() {
    let words =
        |text| reply(&mut Playground::new(&Limits::default()), text, json!({ "slice": {} }))["words"].to_string();
    assert!(words(LOOP).contains("never gives a result. It is proved divergent"), "{}", words(LOOP));
    assert!(words(&LOOP.replace("new A().m()", "new A()")).contains("1 dead part"));
}

#[test]
fn whatever_is_opened_in_a_large_graph_gets_a_box_and_hides_nothing() {
    let sort = crate::command::read("benches/programs/sort.pfj");
    let peano = Example::named("peano").unwrap().source().text().to_string();
    let mut openings = 0;
    for (text, step) in [(&sort, 40), (&sort, 3_000), (&sort, 20_000), (&peano, 6)] {
        let mut playground = Playground::new(&Limits::default());
        // The identities of the nodes that can be seen, and of those among them that can be opened.
        let mut shown = |opened: &[u64]| {
            let (runs, room) = ([run(step, json!([]))], json!({ "width": 700, "height": 400 }));
            let step = json!({ "step": { "runs": runs, "action": "show", "opened": [opened], "room": room } });
            let frame = reply(&mut playground, text, step)["frames"][0].take();
            let id = |spot: &Value| frame["nodes"][spot["node"].as_u64().unwrap() as usize]["id"].as_u64().unwrap();
            let spots = || frame["spots"].as_array().unwrap().iter();
            (Vec::from_iter(spots().map(id)), Vec::from_iter(spots().filter(|it| it["opens"] == true).map(id)))
        };
        let (before, closed) = shown(&[]);
        for id in closed {
            let (after, still_closed) = shown(&[id]);
            assert!(before.iter().all(|it| after.contains(it)) && !still_closed.contains(&id), "{id} at step {step}");
            openings += 1;
        }
    }
    assert!(openings > 10, "{openings}");
}
