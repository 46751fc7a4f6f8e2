//! The LaTeX that the playground copies is the command's `--fragment`, which `tests/external` has pdfLaTeX set.

use pfj_machine::{Example, Limits, Playground};
use serde_json::{Value, json};

use crate::command::pfj_on;

/// An example under some rules, as the page and as the command are given it.
struct Exercise {
    text: String,
    /// Empty for pFJ.
    book: &'static str,
    is_compact: bool,
}

impl Exercise {
    fn reply(&self, ask: Value) -> Value {
        let program = json!({ "files": [{ "name": "<stdin>", "text": self.text }], "book": self.book });
        let request = json!({ "program": program, "compact": self.is_compact, "ask": ask });
        serde_json::from_str(&Playground::new(&Limits::default()).reply(&request.to_string())).unwrap()
    }

    fn fragment(&self, command: &[&str]) -> String {
        let mut arguments = [command, &["--format", "latex", "--fragment"]].concat();
        arguments.extend(["--book", self.book].into_iter().filter(|_| !self.book.is_empty()));
        arguments.extend(self.is_compact.then_some("--compact"));
        let output = pfj_on(&self.text, &arguments);
        assert!(output.out.contains('\\') && !output.out.contains("\\documentclass"), "{output:?}");
        output.out
    }
}

fn exercises(names: &[&str], books: &[&'static str]) -> Vec<Exercise> {
    let mut exercises = Vec::new();
    for name in names {
        let text = Example::named(name).unwrap().source().text().to_string();
        for &book in books {
            exercises.extend([false, true].map(|is_compact| Exercise { text: text.clone(), book, is_compact }));
        }
    }
    exercises
}

#[test]
fn a_sequence_is_that_of_trace() {
    for exercise in exercises(&["pair", "downcast", "sharing"], &["", "tapl", "ipw"]) {
        for step in [2, 30] {
            let position = json!({ "strategy": "strict", "seed": 0, "choices": [], "step": step });
            let expected = exercise.fragment(&["trace", "-s", "strict", "--max-steps", &step.to_string()]);
            assert_eq!(exercise.reply(json!({ "sequence": position }))["latex"], expected);
            if !exercise.book.is_empty() {
                // Practice leaves the next redex unmarked, so only the last line of an unfinished run may differ.
                let practice = exercise.reply(json!({ "practice": { "position": position } }));
                let before_last = |latex: &str| latex.split(&format!("\\pfjstep{{{step}}}")).next().map(String::from);
                assert_eq!(before_last(practice["latex"].as_str().unwrap()), before_last(&expected));
            }
        }
    }
}

#[test]
fn a_typing_is_that_of_check() {
    for exercise in exercises(&["pair"], &["tapl", "ipw"]) {
        let copied = |judgement: &str| exercise.reply(json!({ "typing": { "judgement": judgement } }));
        assert_eq!(copied("")["derivation"]["latex"], exercise.fragment(&["check", "--derivation"]));
        for judgement in ["Pair OK", "setfst OK in Pair", "fields(Pair)", "A <: B"] {
            assert_eq!(copied(judgement)["derivation"]["latex"], exercise.fragment(&["check", "--judge", judgement]));
        }
    }
}
