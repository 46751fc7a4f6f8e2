//! `mark`, as a teacher uses it: a folder goes in, and a table, a spreadsheet and feedback come out.

use std::{fs, path::Path};

use insta::assert_snapshot;
use serde_json::Value;

use crate::command::{Output, command, finish, pfj, read};

pub(crate) const BOOK: &str = "tests/cases/book.fj";
const HOMEWORK: &str = "tests/cases/homework";
pub(crate) const TO_REDUCE: &str = "((Cup) new Cup(new Tea()).refill(new Cup(new Green().brew())).drink).drink";
pub(crate) const TO_TYPE: &str = "new Cup(new Tea()).refill(new Milk()).drink";

fn mark(task: &str, answers: &Path, more: &[&str]) -> Output {
    let term = if task == "type" { TO_TYPE } else { TO_REDUCE };
    pfj(&[&["mark", BOOK, "--book", "tapl", "-e", term, "--task", task, "--answers", answers.to_str().unwrap()], more]
        .concat())
}

fn faults(row: &Value) -> String {
    let listed =
        row["faults"].as_array().unwrap().iter().map(|it| format!("{}:{}", it["line"], it["kind"].as_str().unwrap()));
    Vec::from_iter(listed).join(",")
}

#[test]
fn the_made_up_answers_get_their_verdicts() {
    let mut found = Vec::new();
    for task in ["reduce", "type"] {
        let output = mark(task, &Path::new(HOMEWORK).join(task), &["--json"]);
        assert_eq!(output.code, 3);
        assert!(output.lines().is_sorted_by_key(|row| row["file"].to_string()));
        for row in output.lines() {
            let name = Path::new(row["file"].as_str().unwrap()).file_name().unwrap().to_str().unwrap();
            assert_eq!(row["score"] == 1.0, row["verdict"] == "right", "{row}");
            assert_eq!(row["score"] == 0.0, name == "question-only.txt", "{row}");
            found.push(format!("{task}/{name}\t{}\t{}", row["verdict"].as_str().unwrap(), faults(&row)));
        }
    }
    let mut expected = Vec::from_iter(read(Path::new(HOMEWORK).join("expected.tsv")).lines().skip(1).map(String::from));
    expected.sort();
    assert_eq!(found, expected);
}

#[test]
#[cfg(unix)]
fn the_table_and_the_feedback_explain_each_fault_and_keep_the_solution_back() {
    let folder = tempfile::tempdir().unwrap();
    let feedback = ["--feedback", folder.path().to_str().unwrap()];
    let tables = ["reduce", "type"].map(|task| mark(task, &Path::new(HOMEWORK).join(task), &feedback).shown());
    let page = |name: &str| read(folder.path().join(format!("{name}.txt.feedback.txt")));
    let pages =
        ["slip", "wrong-rules", "last-line-cut", "heading", "unfinished", "run-time-class", "wrong-rule"].map(page);
    assert_snapshot!([tables.join("\n"), pages.join("\n")].join("\n\n"));

    let slip = Path::new(HOMEWORK).join("reduce/slip.txt");
    assert!(!page("slip").contains("→ new Green()"));
    mark("reduce", &slip, &[&feedback[..], &["--solution"]].concat());
    assert!(page("slip").contains("→ new Green()"));
}

#[test]
fn a_bad_file_gets_a_row_and_stops_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let right = fs::read(Path::new(HOMEWORK).join("reduce/brackets.txt")).unwrap();
    let files: [(&str, &[u8], &str); 8] = [
        ("a.txt", b"", "is empty"),
        ("b.txt", b" \r\n", "is empty"),
        ("c.bin", b"\x7fELF\x02\x01\x00\x00\x03", "binary"),
        ("d.docx", b"PK\x03\x04\x14\x00word/document.xml", "Word"),
        ("e.txt", b"%PDF-1.7\n", "PDF"),
        ("f.txt", &right.repeat(10_000), "too large"),
        ("g.rtf", br"{\rtf1 new Tea()}", "Rich Text"),
        ("h.txt", b"-> Cup^9000000(Tea)", "too large"),
    ];
    files.iter().for_each(|(name, bytes, _)| fs::write(folder.path().join(name), bytes).unwrap());
    fs::create_dir(folder.path().join("z")).unwrap();
    fs::write(folder.path().join("z/right.txt"), &right).unwrap();
    fs::write(folder.path().join(".DS_Store"), b"\0").unwrap();
    let missing = folder.path().join("missing.txt");
    let output = mark("reduce", folder.path(), &[missing.to_str().unwrap(), "--json"]);
    let (rows, causes) = (output.lines(), files.map(|(.., cause)| cause));
    assert_eq!((output.code, rows.len()), (3, files.len() + 2), "{output:?}");
    for (row, cause) in rows.iter().zip(causes.into_iter().chain(["no such file"])) {
        assert!(
            row["faults"][0]["kind"] == "unreadable" && row["faults"][0]["reason"].as_str().unwrap().contains(cause),
            "{row}"
        );
    }
    assert!(rows[files.len() + 1]["verdict"] == "right" && output.err.contains("1 hidden file"));
}

#[test]
fn a_spreadsheet_gets_no_formula_and_every_letter() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["=1+1,x.txt", "+Zoë;=2.txt"] {
        fs::write(folder.path().join(name), TO_REDUCE).unwrap();
    }
    let program = fs::canonicalize(BOOK).unwrap();
    let arguments = [
        "mark",
        program.to_str().unwrap(),
        "--book",
        "tapl",
        "-e",
        TO_REDUCE,
        "--task",
        "reduce",
        "--csv",
        "--answers",
    ];
    let output = finish(command(&arguments).args(["=1+1,x.txt", "+Zoë;=2.txt"]).current_dir(&folder), "");
    let lines = [
        "\u{feff}file,verdict,score,faults,skipped,reason",
        "'+Zoë;'=2.txt,unfinished,0,0,0,no step has been taken",
        "\"'=1+1,x.txt\",unfinished,0,0,0,no step has been taken",
    ];
    assert_eq!(Vec::from_iter(output.out.lines()), lines);
}

#[test]
fn feedback_keeps_namesakes_apart_and_is_never_marked() {
    let folder = tempfile::tempdir().unwrap();
    for (student, answer) in [("one", TO_REDUCE), ("two", "new Milk()")] {
        fs::create_dir(folder.path().join(student)).unwrap();
        fs::write(folder.path().join(student).join("answer.txt"), answer).unwrap();
    }
    for _ in 0..2 {
        assert_eq!(
            mark("reduce", folder.path(), &["--json", "--feedback", folder.path().to_str().unwrap()]).lines().len(),
            2
        );
    }
    assert!(read(folder.path().join("one/answer.txt.feedback.txt")).starts_with("Verdict: unfinished"));
    assert!(read(folder.path().join("two/answer.txt.feedback.txt")).starts_with("Verdict: wrong"));
}

#[test]
fn an_exercise_that_cannot_be_done_is_refused_before_any_answer_is_marked() {
    let cases: [(&[&str], i32, &str); 8] = [
        (&["--task", "reduce", "-e", "new Cup(new Tea()).drink.brew()"], 1, "add --untyped"),
        (&["--task", "type", "-e", "new Tea().sip"], 1, "ill typed"),
        (&["--task", "reduce", "-e", "new Tea().forever()"], 4, "does not end"),
        (&["--task", "reduce", "-e", "new Tea()"], 1, "nothing to reduce"),
        (&["--judge", "refill OK in Tray"], 1, "does not declare"),
        (&["--judge", "Green OK"], 1, "no typing to mark"),
        (&["--judge", "Green <: Tea"], 1, "`m OK in C`"),
        (&["--judge", "Tea OK", "--task", "reduce"], 2, "cannot be reduced"),
    ];
    for (exercise, code, cause) in cases {
        let output = pfj(&[&["mark", BOOK, "--book", "tapl"], exercise, &["--answers", HOMEWORK]].concat());
        assert!(output.code == code && output.out.is_empty() && output.err.contains(cause), "{output:?}");
    }
}

#[test]
fn our_own_output_is_a_right_answer() {
    let exercises: [(&[&str], &[&str], &[&str]); 6] = [
        (&["trace"], &["--task", "reduce"], &["-e", TO_REDUCE]),
        (&["trace", "--compact", "--approximants"], &["--task", "reduce"], &["-e", TO_REDUCE]),
        (&["trace", "--derivation"], &["--task", "reduce"], &["-e", TO_REDUCE]),
        (&["trace"], &["--task", "reduce"], &["--untyped", "-e", "new Cup(new Milk()).drink.brew()"]),
        (
            &["check", "--derivation"],
            &["--task", "type"],
            &["-e", "(Milk) (Tea) x.either(y, y)", "--var", "x:Tray", "--var", "y:Green"],
        ),
        (&["check"], &[], &["--judge", "Cup OK"]),
    ];
    for (book, (writer, task, exercise)) in ["tapl", "ipw"].into_iter().flat_map(|book| exercises.map(|it| (book, it)))
    {
        for format in ["text", "latex"] {
            let answer = pfj(&[writer, &[BOOK, "--book", book, "--format", format], exercise].concat()).out;
            let marker = [&["mark", BOOK, "--book", book, "--json"], task, exercise, &["--answers", "-"]].concat();
            let output = finish(&mut command(&marker), &answer);
            assert_eq!(output.code, 0, "{answer}\n{output:?}");
        }
    }
}

#[test]
fn verify_reads_the_same_styles_and_judges_only_the_terms() {
    let verify = |name: &str, more: &[&str]| {
        pfj(&[&["trace", BOOK, "--book", "tapl", "--json", "--verify", &format!("{HOMEWORK}/reduce/{name}.txt")], more]
            .concat())
    };
    for name in
        ["word", "pdf", "numbered", "brackets", "parentheses", "wrapped", "trailing-arrows", "heading", "wrong-rules"]
    {
        let output = verify(name, &[]);
        assert_eq!((output.code, &output.json()["steps"]), (0, &5.into()), "{name}");
        assert_eq!(output.err.contains("TAPL has no rule `E-Banana`"), name == "wrong-rules");
    }
    let cut = verify("last-line-cut", &[]);
    assert_eq!((cut.code, &cut.json()["verdict"], &cut.json()["line"]), (1, &"unreadable".into(), &6.into()));
    let two = verify("slip", &[&format!("{HOMEWORK}/reduce/skips.txt")]);
    assert!(two.code == 1 && two.err.contains("pfj-machine mark") && !two.err.contains("lambda"), "{two:?}");
}

#[test]
fn check_says_whether_a_stated_judgement_holds() {
    let judgements = [
        ("x:Tea ⊢ new Cup(x) : Cup", 0, "yes"),
        ("Γ |- y.brew() : Tea", 0, "yes"),
        ("new Green() : Tea", 3, "no: `new Green()` has class `Green`, and not `Tea`"),
        ("⊢ new Tea().drink : Object", 3, "no: T-Field does not apply"),
        ("∅ ⊢ y : Green", 1, ""),
        ("fields(Tray) = Object drink, Object side", 0, "yes"),
        ("fields(Tea) = •", 0, "yes"),
        ("fields(Tray) = Object side", 3, "no: that is not what the look-up gives"),
        ("mtype(either, Tray) = Object, Object -> Object", 0, "yes"),
        ("mtype(both, Tray) = Green -> Tray", 3, "no:"),
        ("mbody(refill, Cup) = (more, new Cup(more))", 0, "yes"),
    ];
    for (judgement, code, start) in judgements {
        let output = pfj(&["check", BOOK, "--book", "tapl", "--var", "y:Green", "--judge", judgement]);
        assert!(output.code == code && output.out.starts_with(start), "{judgement}: {output:?}");
    }
}
