//! `cargo bench --bench editing`: how long `pfj-machine lsp` takes to reply after an edit in a file of 5,000 lines.

use std::{
    io::{BufRead, BufReader, Read, Write},
    process::{ChildStdin, ChildStdout, Command, Stdio},
    time::Instant,
};

use serde_json::{Value, json};

const URI: &str = "untitled:large";
const CLASSES: usize = 500;
const EDITS: usize = 50;

/// Ten lines for each class. The method in the middle has `typed` in its body.
fn program(typed: &str) -> String {
    let class = |number: usize| {
        let parent = if number.is_multiple_of(10) { "Object".into() } else { format!("C{}", number - 1) };
        let (own, next) = (format!("C{number}"), format!("C{}", (number + 1) % CLASSES));
        let body = if number == CLASSES / 2 { typed } else { "this" };
        format!(
            "// Class number {number}.\nclass {own} extends {parent} {{\n  {next} next{number};\n  {own} same{number}() {{ return {body}; }}\n  \
             {next} get{number}({own} other) {{ return other.same{number}().next{number}; }}\n  {own} set{number}({next} value) {{\n    \
             return this.next{number} = this.get{number}(({own}) this.same{number}());\n  }}\n  Object walk(Object x) {{ return this.next{number}.walk(x); }}\n}}\n"
        )
    };
    (0..CLASSES).map(class).collect()
}

struct Client {
    input: ChildStdin,
    output: BufReader<ChildStdout>,
}

impl Client {
    fn send(&mut self, message: Value) {
        let text = message.to_string();
        self.input.write_all(format!("Content-Length: {}\r\n\r\n{text}", text.len()).as_bytes()).unwrap();
    }

    fn receive(&mut self) -> Vec<u8> {
        let mut headers = String::new();
        while !headers.ends_with("\r\n\r\n") {
            assert!(self.output.read_line(&mut headers).unwrap() > 0, "the server has ended");
        }
        let mut body = vec![0; headers.trim().trim_start_matches("Content-Length: ").parse().unwrap()];
        self.output.read_exact(&mut body).unwrap();
        body
    }
}

fn main() {
    let mut command = Command::new(env!("CARGO_BIN_EXE_pfj-machine"));
    let mut server = command.arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut client =
        Client { input: server.stdin.take().unwrap(), output: BufReader::new(server.stdout.take().unwrap()) };
    client.send(json!({ "id": 0, "method": "initialize", "params": { "capabilities": {} } }));
    client.receive();
    assert_eq!(program("this").lines().count(), 5_000);
    client.send(json!({ "method": "textDocument/didOpen", "params": { "textDocument": { "uri": URI, "languageId": "pfj", "version": 0, "text": program("this") } } }));
    assert!(String::from_utf8(client.receive()).unwrap().contains(r#""diagnostics":[]"#));

    println!("| from the edit to | median, ms | worst, ms |\n|---|--:|--:|");
    let cases = [
        ("the messages", "this.nxet250", None, "did you mean"),
        ("completion, in a file that does not parse", "this.", Some("completion"), "same250"),
        ("the definition", "this.same250()", Some("definition"), "range"),
        ("hover on a method, with its analysis", "this.same250()", Some("hover"), "terminates"),
        ("all semantic tokens", "this", Some("semanticTokens/full"), "data"),
    ];
    for (name, typed, request, expected) in cases {
        let text = program(typed);
        let position = json!({ "line": 5 * CLASSES + 3, "character": "  C250 same250() { return this.".len() });
        let edit = |version| {
            let start = Instant::now();
            let params =
                json!({ "textDocument": { "uri": URI, "version": version }, "contentChanges": [{ "text": text }] });
            client.send(json!({ "method": "textDocument/didChange", "params": params }));
            let mut reply = client.receive();
            if let Some(request) = request {
                let params = json!({ "textDocument": { "uri": URI }, "position": position });
                client.send(json!({ "id": version, "method": format!("textDocument/{request}"), "params": params }));
                reply = client.receive();
            }
            let time = start.elapsed().as_secs_f64() * 1e3;
            assert!(String::from_utf8(reply).unwrap().contains(expected), "{name}");
            time
        };
        let mut times: Vec<_> = (1..=EDITS).map(edit).collect();
        times.sort_by(f64::total_cmp);
        println!("| {name} | {:.0} | {:.0} |", times[EDITS / 2], times[EDITS - 1]);
    }
    drop(client);
    server.wait().unwrap();
}
