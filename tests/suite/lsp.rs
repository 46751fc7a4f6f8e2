//! The language server, as an editor sees it. In the texts here, `|` is the caret.

use std::path::Path;

use fastrand::Rng;
use pfj_machine::{Example, Input, LanguageServer, Limits, Machine, Source, Strategy};
use serde_json::{Value, json};

use crate::{
    command::{command, finish},
    model::generate::samples,
};

const URI: &str = "file:///course/a.fj";
const NATS: &str = "class Nat { Nat add(Nat n) { n }  Nat spin() { this.spin() } }
class Zero extends Nat { }
class Succ extends Nat {
  Nat pred;
  Succ(Nat pred) { super(); this.pred = pred; }
  Nat add(Nat n) { new Succ(this.pred.add(n)) }
}
class Bag { Bag add(Nat n) { this } }
";

struct Editor {
    server: LanguageServer,
    text: String,
    caret: Value,
    /// The diagnostics that were last published for the document.
    messages: Vec<Value>,
}

fn units(text: &str) -> usize {
    text.encode_utf16().count()
}

impl Editor {
    fn new(marked: &str) -> Editor {
        Editor::with_disk(marked, &[])
    }

    fn with_disk(marked: &str, disk: &[(&'static str, &'static str)]) -> Editor {
        let capabilities = json!({ "textDocument": {
            "hover": { "contentFormat": ["markdown"] },
            "codeAction": { "codeActionLiteralSupport": {} },
            "documentSymbol": { "hierarchicalDocumentSymbolSupport": true },
        } });
        Editor::of_kind(&capabilities, marked, disk)
    }

    fn of_kind(capabilities: &Value, marked: &str, disk: &[(&'static str, &'static str)]) -> Editor {
        let disk = disk.to_vec();
        let read = move |path: &Path| {
            disk.iter().find(|(name, _)| path == Path::new(name)).map(|(name, text)| Source::new(*name, text))
        };
        let mut editor =
            Editor { server: LanguageServer::new(read), text: String::new(), caret: Value::Null, messages: Vec::new() };
        editor.send(json!({ "id": 0, "method": "initialize", "params": { "capabilities": capabilities } }));
        editor.open(marked);
        editor
    }

    fn send(&mut self, message: Value) -> Value {
        let sent = self.server.handle(message.to_string().as_bytes());
        let sent: Vec<Value> = sent.iter().map(|text| serde_json::from_str(text).unwrap()).collect();
        for message in sent.iter().filter(|message| message["params"]["uri"] == URI) {
            self.messages = message["params"]["diagnostics"].as_array().unwrap().clone();
        }
        assert!(
            sent.iter().all(|it| it["error"]["code"] != -32603 && it["method"] != "window/logMessage"),
            "{sent:?}\n{}",
            self.text
        );
        sent.first().cloned().unwrap_or_default()
    }

    fn open(&mut self, marked: &str) {
        let before = marked.split('|').next().unwrap();
        self.caret =
            json!({ "line": before.matches('\n').count(), "character": units(before.rsplit('\n').next().unwrap()) });
        self.text = marked.replacen('|', "", 1);
        let document = json!({ "uri": URI, "languageId": "pfj", "version": 1, "text": self.text });
        self.send(json!({ "method": "textDocument/didOpen", "params": { "textDocument": document } }));
    }

    /// The result of a request at the caret, or else its error.
    fn ask_with(&mut self, method: &str, mut params: Value) -> Value {
        (params["textDocument"], params["position"]) = (json!({ "uri": URI }), self.caret.clone());
        let reply = self.send(json!({ "id": 1, "method": format!("textDocument/{method}"), "params": params }));
        reply.get("result").unwrap_or(&reply["error"]).clone()
    }

    fn ask(&mut self, method: &str) -> Value {
        let context = json!({ "includeDeclaration": true, "diagnostics": [], "triggerKind": 1, "isRetrigger": false });
        let (range, options) =
            (json!({ "start": self.caret, "end": self.caret }), json!({ "tabSize": 2, "insertSpaces": true }));
        self.ask_with(method, json!({ "context": context, "range": range, "options": options, "newName": "fresh" }))
    }

    fn offsets(&self, range: &Value) -> std::ops::Range<usize> {
        let offset = |place: &Value| {
            let lines = self.text.split_inclusive('\n').take(place["line"].as_u64().unwrap() as usize);
            lines.map(units).sum::<usize>() + place["character"].as_u64().unwrap() as usize
        };
        offset(&range["start"])..offset(&range["end"])
    }

    fn edited(&self, edits: &Value) -> String {
        let mut text = Vec::from_iter(self.text.encode_utf16());
        for edit in edits.as_array().unwrap().iter().rev() {
            text.splice(self.offsets(&edit["range"]), edit["newText"].as_str().unwrap().encode_utf16());
        }
        String::from_utf16(&text).unwrap()
    }

    fn renamed(&mut self, name: &str) -> Result<String, String> {
        let reply = self.ask_with("rename", json!({ "newName": name }));
        reply["message"].as_str().map_or_else(|| Ok(self.edited(&reply["changes"][URI])), |refusal| Err(refusal.into()))
    }

    fn completions(&mut self) -> String {
        Vec::from_iter(self.ask("completion").as_array().unwrap().iter().map(|item| item["label"].as_str().unwrap()))
            .join(" ")
    }

    fn lines(&mut self, method: &str) -> Vec<u64> {
        let found = self.ask(method);
        found
            .as_array()
            .unwrap_or(&vec![found.clone()])
            .iter()
            .map(|it| it["range"]["start"]["line"].as_u64().unwrap())
            .collect()
    }
}

fn nats(old: &str, new: &str) -> Editor {
    Editor::new(&if old.is_empty() { format!("{NATS}{new}") } else { NATS.replacen(old, new, 1) })
}

#[test]
fn a_quick_fix_puts_the_error_right() {
    let faults = [
        ("this.pred.add", "this.pr|de.add"),
        ("new Succ", "new Su|c"),
        ("this.pred.add", "p|red.add"),
        ("class Zero extends", "class Zero ext|neds"),
        ("{ super(); this.pred = pred; }", "{ su|per(); }"),
    ];
    for (right, wrong) in faults {
        let mut editor = nats(right, wrong);
        let actions = editor.ask("codeAction");
        assert_eq!(
            (editor.messages.len(), editor.edited(&actions[0]["edit"]["changes"][URI])),
            (1, NATS.into()),
            "{wrong}"
        );
    }
}

#[test]
fn hover_gives_classes_declarations_proofs_and_results() {
    let cases = [
        (nats("this.pred.add", "th|is.pred.add"), "has class `Succ`"),
        (
            nats("this.pred.add", "this.pr|ed.add"),
            "Nat pred\n```\n\nThis expression has class `Nat`.\n\nA field of `Succ`.",
        ),
        (
            nats("add(Nat n) { new", "|add(Nat n) { new"),
            "overrides `Nat.add`.\n\nIt terminates: `this.pred` is smaller",
        ),
        (nats("", "|new Succ(new Zero()).add(new Zero())"), "reduces in 3 steps to `new Succ(new Zero())`"),
        (nats("", "null; new Zero().s|pin()"), "has not finished"),
        (nats("", "((Succ) new Zero()|).pred"), "gets stuck"),
        (nats("", "new Succ(new Zero()).pr|ed.("), "Nat pred"),
    ];
    for (mut editor, words) in cases {
        let hover = editor.ask("hover");
        assert!(hover["contents"]["value"].as_str().unwrap().contains(words), "{hover}");
    }
}

#[test]
fn hover_on_a_call_speaks_of_each_body_that_it_may_run() {
    let classes = "class A { A m() { this } } class B extends A { A m() { this.m() } } class C extends A { }";
    let hover = |method: &str| {
        let hover = Editor::new(&format!("{classes} class User {{ {method} }}")).ask("hover");
        hover["contents"]["value"].as_str().unwrap().to_string()
    };
    let any = hover("A go(A a) { a.|m() }");
    assert!(any.contains("any of 2 bodies.\n\n`B.m` never terminates") && any.contains("`A.m` terminates"), "{any}");
    assert!(!any.contains("It terminates"), "{any}");
    assert!(hover("A go(C c) { c.|m() }").ends_with("It terminates: it runs no method."));
    assert!(hover("A go(B b) { b.|m() }").contains("It never terminates"));
}

#[test]
fn an_editor_gets_only_the_forms_that_it_has_said_it_reads() {
    let plain = |marked: &str| Editor::of_kind(&json!({}), &format!("{NATS}{marked}"), &[]);
    let hover = plain("new Zero().a|dd(null)").ask("hover");
    assert!(hover["contents"]["kind"] == "plaintext" && !hover.to_string().contains('`'), "{hover}");
    let symbols = plain("").ask("documentSymbol");
    assert_eq!(
        json!([symbols[1]["name"], symbols[1]["containerName"], symbols[1]["location"]["uri"]]),
        json!(["add", "Nat", URI])
    );
    assert_eq!(
        plain("new Succ(|").ask("signatureHelp")["signatures"][0],
        json!({ "label": "new Succ(Nat pred)", "parameters": [{ "label": "Nat pred" }] })
    );
    assert_eq!(plain("new Zer|()").ask("codeAction"), json!([]));
    assert!(plain("class Bag { }").messages[0].get("relatedInformation").is_none());

    let start = |capabilities: Value| {
        let mut server = LanguageServer::new(|_| None);
        let messages = [
            json!({ "id": 0, "method": "initialize", "params": { "capabilities": capabilities } }),
            json!({ "method": "initialized" }),
        ];
        let sent = messages.iter().flat_map(|message| server.handle(message.to_string().as_bytes()));
        Vec::from_iter(sent.map(|text| serde_json::from_str::<Value>(&text).unwrap()))
    };
    let options = |sent: &[Value]| {
        json!(["renameProvider", "codeActionProvider"].map(|key| &sent[0]["result"]["capabilities"][key]))
    };
    assert_eq!((start(json!({})).len(), options(&start(json!({})))), (1, json!([true, false])));
    let full = start(json!({
        "textDocument": { "rename": { "prepareSupport": true }, "codeAction": { "codeActionLiteralSupport": {} } },
        "workspace": { "didChangeWatchedFiles": { "dynamicRegistration": true } },
    }));
    assert_eq!(options(&full), json!([{ "prepareProvider": true }, { "codeActionKinds": ["quickfix"] }]));
    assert_eq!(full[1]["params"]["registrations"][0]["method"], "workspace/didChangeWatchedFiles");
}

#[test]
fn a_quick_fix_comes_only_if_its_kind_is_wanted_and_as_a_command_where_need_be() {
    let mut editor = nats("new Succ", "new Su|c");
    let range = json!({ "start": editor.caret, "end": editor.caret });
    for (only, count) in [(json!(["refactor", "source"]), 0), (json!(["quickfix"]), 1), (json!([""]), 1)] {
        let actions =
            editor.ask_with("codeAction", json!({ "range": range, "context": { "diagnostics": [], "only": only } }));
        assert_eq!(actions.as_array().unwrap().len(), count, "{only}");
    }
    let capabilities = json!({ "workspace": { "applyEdit": true, "workspaceEdit": { "documentChanges": true } } });
    let mut editor = Editor::of_kind(&capabilities, &NATS.replacen("new Succ", "new Su|c", 1), &[]);
    let command = json!({ "id": 2, "method": "workspace/executeCommand", "params": editor.ask("codeAction")[0] });
    let request: Value = serde_json::from_str(&editor.server.handle(command.to_string().as_bytes())[1]).unwrap();
    let change = &request["params"]["edit"]["documentChanges"][0];
    assert_eq!(
        (&change["textDocument"], editor.edited(&change["edits"])),
        (&json!({ "uri": URI, "version": 1 }), NATS.into())
    );
}

#[test]
fn completion_and_signatures_work_while_the_file_does_not_parse() {
    let body = "new Succ(this.pred.add(n)) }";
    let cases = [
        ("this.|", "pred add spin"),
        ("new Succ(this.pred.a| }", "add spin"),
        ("((Succ) n).| }", "pred add spin"),
        ("new Bag().add(this.add(n)).|\n  Nat more() { this }", "add"),
        ("(this.pred = n).|", "pred add spin"),
        ("new |", "Object Nat Zero Succ Bag"),
        ("this.add(|", "n new null this return Object Nat Zero Succ Bag"),
        ("n } // this.|", ""),
        ("n }\n  Nat |", ""),
    ];
    for (typed, expected) in cases {
        assert_eq!(nats(body, typed).completions(), expected, "{typed}");
    }
    for (typed, label, active) in
        [("new Succ(this.add(|", "Nat add(Nat n)", 0), ("new Succ(this.add(n), |", "new Succ(Nat pred)", 1)]
    {
        let help = nats(body, typed).ask("signatureHelp");
        assert_eq!((&help["signatures"][0]["label"], &help["activeParameter"]), (&label.into(), &active.into()));
    }
}

#[test]
fn a_name_leads_to_its_declaration_its_overrides_and_its_uses() {
    let mut editor = nats("pred.add(n)) }", "pred.a|dd(n");
    let found = ["definition", "implementation", "references"].map(|method| editor.lines(method));
    assert_eq!(found, [vec![0], vec![5], vec![0, 5, 5]]);
    let symbols = editor.ask("documentSymbol");
    let names = |symbols: &Value| {
        Vec::from_iter(symbols.as_array().unwrap().iter().map(|it| it["name"].as_str().unwrap())).join(" ")
    };
    assert_eq!([names(&symbols), names(&symbols[2]["children"])], ["Nat Zero Succ Bag", "pred Succ add"]);
}

#[test]
fn rename_takes_a_whole_family_and_refuses_a_clash() {
    let mut method = nats("add(Nat n) { new", "a|dd(Nat n) { new");
    assert_eq!(method.renamed("plus"), Ok(NATS.replacen("add", "plus", 3)));
    assert_eq!(nats("Nat pred;", "Nat p|red;").renamed("less"), Ok(NATS.replace("pred", "less")));
    assert_eq!(nats("new Succ", "new S|ucc").renamed("Next"), Ok(NATS.replace("Succ", "Next")));
    for name in ["spin", "new", "a b", "1", "", "public", "Ω"] {
        assert!(method.renamed(name).is_err(), "{name}");
    }
    let refused = [
        (nats("class Bag", "class B|ag"), "Object"),
        (Editor::new("class A { A |f } class B extends A { A g }"), "g"),
        (Editor::new("class A { A m(A x, A |y) { x } }"), "x"),
        (Editor::new("class A { A |f } class B { A f } null.f"), "g"),
        (Editor::new("new O|bject()"), "Thing"),
    ];
    for (mut editor, name) in refused {
        assert!(editor.renamed(name).is_err(), "{}", editor.text);
    }
}

#[test]
fn rename_knows_a_member_of_null_wherever_the_typing_rules_do() {
    let classes = "class A { A m() { this } } class B { B m(A x) { this } A f }";
    let renamed = |main: &str| Editor::new(&format!("{classes} {main}")).renamed("n");
    assert_eq!(renamed("null.|m()"), Ok(format!("{} null.n()", classes.replacen("m(", "n(", 1))));
    assert_eq!(renamed("null.m(null).f.|m()"), Ok(format!("{} null.m(null).f.n()", classes.replacen("m(", "n(", 1))));
    let refusal = Editor::new("class A { A m() { this } } class B { B m() { this } } null.|m()").renamed("n");
    assert!(refusal.as_ref().is_err_and(|why| why.contains("cast its receiver")), "{refusal:?}");
}

#[test]
fn renaming_anything_in_a_random_program_changes_only_that_name() {
    let mut renames = 0;
    for sample in samples(150).filter(|sample| sample.variables.is_empty()) {
        let (text, mut rng) = (format!("{}{}", sample.context, sample.main), Rng::with_seed(sample.seed));
        let run = |text: &str| {
            let program = Input::new()
                .file(Source::new("renamed", text))
                .check()
                .unwrap_or_else(|errors| panic!("{errors}\n{sample}"));
            let mut machine = Machine::new(&program.mains()[0], Strategy::Lazy);
            (machine.run(&Limits::default().steps(20)), machine.stats().steps, machine.term().graph_size())
        };
        for _ in 0..6 {
            let (at, _) = rng.choice(Vec::from_iter(text.match_indices(['K', 'm', 'f']))).unwrap();
            match Editor::new(&format!("{}|{}", &text[..at], &text[at..])).renamed("fresh") {
                Ok(renamed) => assert!(renamed.contains("fresh") && run(&renamed) == run(&text), "{sample}"),
                Err(refusal) => {
                    assert!(refusal.contains("could mean") || refusal.contains("no declared name"), "{refusal}");
                    continue;
                }
            }
            renames += 1;
        }
    }
    assert!(renames > 400, "{renames}");
}

#[test]
fn every_question_has_an_answer_at_any_place_in_any_broken_text() {
    let mut rng = Rng::with_seed(1);
    let pieces = [
        "(",
        ")",
        "{",
        "}",
        ".",
        ";",
        "class ",
        " extends A",
        "new ",
        "@",
        "/*",
        "//",
        "\n",
        "\r\n",
        "😀",
        "\u{200b}",
        "=",
        ",",
        "^",
        "'",
    ];
    for round in 0..400 {
        let mut text = Vec::from_iter(Example::ALL[round % Example::ALL.len()].source().text().chars().skip(150));
        for inserted in [0, 1, 2].map(|_| pieces[rng.usize(..pieces.len())]).into_iter().chain(["|"]) {
            let at = rng.usize(..=text.len());
            text.splice(at..text.len().min(at + rng.usize(..12)), inserted.chars());
        }
        let mut editor = Editor::new(&String::from_iter(text));
        for method in [
            "hover",
            "completion",
            "signatureHelp",
            "definition",
            "implementation",
            "references",
            "documentSymbol",
            "semanticTokens/full",
            "codeAction",
            "formatting",
        ] {
            assert!(editor.ask(method).get("code").is_none(), "{method}");
        }
        editor.ask("rename");
    }
    assert_eq!(Editor::new("class A extends B { } class B extends A { A f  A m() { this.|").completions(), "f m");
}

#[test]
fn positions_are_in_utf_16_whatever_the_line_endings_and_the_mark() {
    let text = "\u{feff}class 名𠮷 { /*😀\r\n*/ 名𠮷 f }\r\n/*😀*/ new 名|𠮷(null).g\r\n";
    let mut editor = Editor::new(text);
    assert_eq!(
        editor.messages[0]["range"],
        json!({ "start": { "line": 2, "character": 21 }, "end": { "line": 2, "character": 22 } })
    );
    assert_eq!(editor.renamed("A"), Ok(text.replace('|', "").replace("名𠮷", "A")));
    let tokens = editor.ask("semanticTokens/full");
    assert_eq!(tokens["data"].as_array().unwrap()[..20], [0, 1, 5, 0, 0, 0, 6, 3, 2, 1, 0, 6, 4, 1, 0, 1, 0, 2, 1, 0]);
    let edits = editor.ask("formatting");
    assert_eq!(editor.edited(&edits).into_bytes(), Source::new("", &editor.text).formatted().unwrap().bytes);

    let change = json!({ "range": editor.messages[0]["range"], "text": "f" });
    editor.send(json!({ "method": "textDocument/didChange", "params": { "textDocument": { "uri": URI, "version": 2 }, "contentChanges": [change] } }));
    assert_eq!(editor.messages, [] as [Value; 0]);
}

#[test]
fn files_are_programs_of_their_own_unless_the_folder_groups_them() {
    let other = "file:///course/my%20lib/b.fj";
    let open = |text: &str| json!({ "method": "textDocument/didOpen", "params": { "textDocument": { "uri": other, "languageId": "", "version": 1, "text": text } } });
    let mut alone = Editor::new("class Pair { }");
    alone.send(open("class Pair { }"));
    alone.send(json!({ "method": "textDocument/didSave", "params": { "textDocument": { "uri": URI } } }));
    assert!(alone.messages.is_empty());

    let settings = ("/course/pfj.json", r#"{"version": 1, "book": "tapl", "programs": [["./a.fj", "my lib/b.fj"]]}"#);
    let mut editor =
        Editor::with_disk("new |Box(new Object())", &[settings, ("/course/my lib/b.fj", "class Box { Object f }")]);
    assert!(editor.messages.is_empty() && editor.ask("definition")["uri"] == other);
    assert_eq!(editor.ask("rename")["changes"].as_object().unwrap().len(), 2);
    editor.open("new Box(null)");
    assert!(editor.messages[0]["message"].as_str().unwrap().contains("TAPL"));
    editor.open("new Box()");
    editor.send(open("class Box { }"));
    assert!(editor.messages.is_empty());

    for wrong in ["{", r#"{"version": 2}"#, r#"{"book": "sicp"}"#, r#"{"programs": [["a.fj", "gone.fj"]]}"#] {
        let editor = Editor::with_disk("null", &[("/pfj.json", "{}"), ("/course/pfj.json", wrong)]);
        assert!(editor.messages[0]["message"].as_str().unwrap().contains("pfj.json"), "{wrong}");
    }
}

#[test]
fn the_command_answers_a_bad_message_with_an_error_and_goes_on() {
    let framed = |body: &str| format!("Content-Length: {}\r\n\r\n{body}", body.len());
    let request =
        |method: &str| framed(&json!({ "jsonrpc": "2.0", "id": method, "method": method, "params": {} }).to_string());
    let exit = framed(r#"{"jsonrpc": "2.0", "method": "exit"}"#);
    let messages = [
        request("textDocument/hover"),
        request("initialize"),
        framed("{nonsense"),
        framed("[1]"),
        "Content-Length: many\r\n\r\n{}".into(),
        request("textDocument/hover"),
        request("no/such"),
        request("shutdown"),
        request("textDocument/hover"),
        exit.clone(),
    ];
    let output = finish(&mut command(&["lsp", "--stdio", "--clientProcessId=1"]), messages.concat());
    let replies = output.out.split("Content-Length: ").skip(1).map(|part| {
        let (length, body) = part.split_once("\r\n\r\n").unwrap();
        assert_eq!(length, body.len().to_string());
        serde_json::from_str::<Value>(body).unwrap()["error"]["code"].as_i64().unwrap_or(0)
    });
    assert_eq!(Vec::from_iter(replies), [-32002, 0, -32700, -32600, -32700, -32602, -32601, 0, -32600]);
    assert_eq!([output.code, finish(&mut command(&["lsp"]), exit).code], [0, 1]);
}
