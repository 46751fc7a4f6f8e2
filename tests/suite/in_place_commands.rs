//! `--assign`, on each command.

use serde_json::json;

use crate::{
    command::{pfj, pfj_on, svg_texts},
    in_place::NODES,
};

fn in_place(command: &str, expr: &str, flags: &[&str]) -> crate::command::Output {
    pfj_on(NODES, &[&[command, "--assign", "in-place", "-e", expr], flags].concat())
}

#[test]
fn json_has_the_shared_form_and_no_tree_of_a_cycle() {
    let keys = |line: &serde_json::Value| json!([line["shared"], line["term"], line["approximant"]]);
    let run = |expr| keys(&in_place("run", expr, &["--json", "--max-steps", "9"]).json());
    assert_eq!(run("Node(null).close()"), json!(["#1{new Node(#1)}", null, null]));
    let tree = "new Pair(new Node(null), new Node(null))";
    assert_eq!(run("Pair(#1{Node(null)}, #1)"), json!(["new Pair(#1{new Node(null)}, #1)", tree, tree]));
    assert_eq!(run("Node(null).spin()"), json!(["#1{new Node(#1)}.spin()", null, null]));
    let lines = in_place("trace", "Node(null).close()", &["--json"]).lines();
    assert_eq!(keys(&lines[1]), json!(["#1{new Node(null)}.next = #1", "new Node(null).next = new Node(null)", null]));
    assert_eq!(keys(&lines[2]), json!(["#1{new Node(#1)}", null, null]));
    let states = in_place("trace", "Node(null).close()", &["--json", "--machine"]).lines();
    assert_eq!(states[states.len() - 1]["focus"], "#1{new Node(#1)}");
    assert!(pfj(&["run", "--example", "ring", "--json"]).json().get("shared").is_none());
}

#[test]
fn what_has_no_meaning_in_place_is_wrong_usage_and_says_why() {
    let commands: [&[&str]; 8] = [
        &["run", "-s", "lazy"],
        &["compare", "-s", "strict,random"],
        &["trace", "--book", "tapl"],
        &["derive"],
        &["predicate", "in", "top", "Box"],
        &["analyse"],
        &["slice"],
        &["paths"],
    ];
    let refusal = |words: &[&str]| {
        let output = pfj(&[words, &["--example", "alias", "--assign", "in-place"]].concat());
        assert_eq!(output.code, 2, "{words:?}");
        output.err
    };
    insta::assert_snapshot!(commands.map(refusal).concat());
}

#[test]
fn compare_names_the_read_and_the_write() {
    let compare = |example, flags: &[&str]| {
        pfj(&[&["compare", "--example", example, "--assign", "copy,in-place"], flags].concat())
    };
    let lines = compare("alias", &["--json"]).lines();
    let rows = Vec::from_iter(lines.iter().map(|line| json!([line["assign"], line["term"], line["agrees"]])));
    assert_eq!(rows, [json!(["copy", "new A()", "no"]), json!(["in-place", "new B()", "no"])]);
    let missed = &lines[1]["missed_write"];
    assert_eq!(json!([missed["field"], missed["write_step"], missed["read_step"]]), json!(["Box.item", 3, 4]));
    assert_eq!(json!([missed["write"]["column"], missed["read"]["column"]]), json!([43, 61]));
    assert!(compare("reverse", &[]).out.ends_with("the two agree\n"));
    assert!(compare("reverse", &["--csv"]).out.lines().nth(2).unwrap().ends_with(",in-place"));
    let unread =
        pfj_on(NODES, &["compare", "--assign", "copy,in-place", "-e", "Pair(#1{Node(null)}, #1.next = Node(null))"]);
    assert!(
        unread
            .out
            .contains("no step reads the write of step 1 to `Node.next`, but in place the result has it, at `fst`"),
        "{}",
        unread.out
    );
    let flags = ["compare", "--assign", "copy,in-place", "--to", "head", "-e", "Pair(#1{Node(null)}.close(), #1)"];
    assert!(pfj_on(NODES, &flags).out.ends_with("the two agree on the head\n"));
}

#[test]
fn the_stack_and_the_focus_have_the_labels_of_the_whole_term() {
    let expr = "Pair(Node(null).close(), Node(null).close())";
    let states = in_place("trace", expr, &["--machine", "--compact", "--steps", "4..4"]).out;
    assert!(states.contains("focus   #2{Node(#2)}"), "{states}");
    let picture = in_place("draw", expr, &["--machine", "--step", "4"]).out;
    assert!(svg_texts(&picture).iter().any(|text| text == "#2{Node(#2)}"), "{picture}");
    let alias =
        in_place("trace", "Pair(#1{Node(null)}.close(), #1)", &["--machine", "--compact", "--steps", "1..1"]).out;
    assert!(alias.contains("stack   Pair(□, #1{Node(null)})"), "{alias}");
}

#[test]
fn a_fold_says_where_its_cycle_closes() {
    let ring = format!("#1{{{}#1{}}}", "Pair(null, ".repeat(12), ")".repeat(12));
    let texts = svg_texts(&in_place("draw", &ring, &["--step", "0", "--max-nodes", "6"]).out);
    assert!(texts.iter().any(|text| text == "… 14 nodes, back to #1"), "{texts:?}");
}

#[test]
fn a_label_that_is_given_twice_gets_one_error() {
    let errors = in_place("run", "Pair(#1{Node(#1)}, #1{Node(#1)})", &[]).err;
    assert!(errors.matches("error:").count() == 1 && !errors.contains("no term before"), "{errors}");
}

#[test]
fn slides_show_the_two_side_by_side() {
    let slide = pfj(&["draw", "--example", "alias", "--assign", "copy,in-place", "--slides", "--step", "3"]).out;
    let texts = svg_texts(&slide);
    for text in ["assignment by copy", "strict, step 3", "assignment in place", "strict, in place, step 3", "item :="] {
        assert!(texts.contains(&text.into()), "{text}: {texts:?}");
    }
}

#[test]
fn a_stuck_run_has_its_chain_of_calls() {
    let output = in_place("run", "Pair(Node(null).close(), Node(null).next.close())", &["--json"]);
    assert_eq!((output.code, &output.json()["stuck"]["depth"]), (3, &json!(1)));
    assert_eq!(output.json()["shared"], "new Pair(#1{new Node(#1)}, null.close())");
}

#[test]
fn an_editor_explains_an_assignment_that_is_thrown_away_and_check_does_not() {
    let hints = |expr: &str, book: &str| {
        let program = json!({"files": [{"name": "a.pfj", "text": NODES}], "expression": expr, "book": book});
        let reply = pfj_machine::Playground::new(&Default::default())
            .reply(&json!({"program": program, "ask": "check"}).to_string());
        let reply: serde_json::Value = serde_json::from_str(&reply).unwrap();
        let messages = reply["messages"].as_array().unwrap().iter();
        Vec::from_iter(
            messages.map(|message| (message["isHint"] == true, message["hints"][0].as_str().unwrap().to_string())),
        )
    };
    let dropped = "Pair(null, null).second((Object) (Node(null).next = null), null)";
    assert_eq!(hints(dropped, ""), [(true, "`second` never uses this argument".into())]);
    assert_eq!(hints("(Node(null).next = null).spin()", ""), [(true, "`spin` never uses `this`".into())]);
    assert_eq!(hints("(Pair(null, null).fst = A).snd", ""), [(true, "only `snd` is read".into())]);
    assert_eq!(hints("Pair(Node(null).next = null, null).snd", ""), [(true, "only `snd` is read".into())]);
    for used in [
        "Pair(null, null).second(null, Node(null).next = null)",
        "(Pair(null, null).fst = A).fst",
        "Pair(Node(null).next = null, null).fst",
    ] {
        assert_eq!(hints(used, ""), [], "{used}");
    }
    assert_eq!(hints(dropped, "in-place"), []);
    assert_eq!(pfj_on(NODES, &["check", "-e", dropped]).err, "");
}
