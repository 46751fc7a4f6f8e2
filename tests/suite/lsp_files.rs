//! The language server on real files: those that change outside the editor, have two names, or are in two programs.

use std::{
    collections::BTreeMap,
    fs,
    io::{BufRead, BufReader, Read, Write},
    os::unix::fs::symlink,
    process::{Child, ChildStdout},
};

use serde_json::{Value, json};

use crate::command::{command, read};

/// The command, as the server of an editor that has a folder open. Files are named from that folder.
struct Session {
    folder: tempfile::TempDir,
    server: Child,
    replies: BufReader<ChildStdout>,
    open: BTreeMap<String, String>,
    /// The first line of each message that was last published, by file.
    messages: BTreeMap<String, Vec<String>>,
}

impl Drop for Session {
    fn drop(&mut self) {
        drop(self.server.stdin.take());
        self.server.wait().unwrap();
    }
}

impl Session {
    fn new(files: &[(&str, &str)]) -> Session {
        let mut server = command(&["lsp"]).spawn().unwrap();
        let (folder, replies) = (tempfile::tempdir().unwrap(), BufReader::new(server.stdout.take().unwrap()));
        let mut session = Session { folder, server, replies, open: BTreeMap::new(), messages: BTreeMap::new() };
        files.iter().for_each(|(name, text)| session.save(name, text));
        let capabilities = json!({ "textDocument": { "codeAction": { "codeActionLiteralSupport": {} } } });
        session.ask("initialize", json!({ "capabilities": capabilities, "rootUri": session.uri("") }));
        session
    }

    /// Nothing is escaped, as in Helix.
    fn uri(&self, name: &str) -> String {
        format!("file://{}/{name}", self.folder.path().display())
    }

    fn name(&self, uri: &str) -> String {
        uri.strip_prefix(&self.uri("")).unwrap().replace("%5B", "[").replace("%5D", "]")
    }

    fn save(&self, name: &str, text: &str) {
        let path = self.folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }

    fn send(&mut self, message: Value) {
        let text = message.to_string();
        write!(self.server.stdin.as_ref().unwrap(), "Content-Length: {}\r\n\r\n{text}", text.len()).unwrap();
    }

    fn ask(&mut self, method: &str, params: Value) -> Value {
        self.send(json!({ "id": 1, "method": method, "params": params }));
        loop {
            let mut header = String::new();
            while !header.ends_with("\r\n\r\n") {
                assert!(self.replies.read_line(&mut header).unwrap() > 0);
            }
            let mut body = vec![0; header.trim().rsplit(' ').next().unwrap().parse().unwrap()];
            self.replies.read_exact(&mut body).unwrap();
            let message: Value = serde_json::from_slice(&body).unwrap();
            if message["id"] == 1 {
                return message;
            }
            let line = |it: &Value| it["message"].as_str().unwrap().lines().next().unwrap().to_string();
            let lines = message["params"]["diagnostics"].as_array().unwrap().iter().map(line).collect();
            self.messages.insert(message["params"]["uri"].as_str().unwrap().into(), lines);
        }
    }

    /// The reply to any request comes after the messages for all that went before.
    fn messages(&mut self, name: &str) -> Vec<String> {
        self.ask("nothing", json!({}));
        self.messages[&self.uri(name)].clone()
    }

    fn open(&mut self, name: &str, text: &str) {
        let document = json!({ "uri": self.uri(name), "languageId": "pfj", "version": 1, "text": text });
        self.send(json!({ "method": "textDocument/didOpen", "params": { "textDocument": document } }));
        self.open.insert(name.into(), text.into());
    }

    fn close(&mut self, name: &str) {
        self.send(
            json!({ "method": "textDocument/didClose", "params": { "textDocument": { "uri": self.uri(name) } } }),
        );
        self.open.remove(name);
    }

    /// Renames a word on the first line of an open file. It gives each changed file as `name: text`, or the refusal.
    fn rename(&mut self, name: &str, old: &str, new: &str) -> Result<Vec<String>, String> {
        let position = json!({ "line": 0, "character": self.open[name].find(old).unwrap() });
        let params = json!({ "textDocument": { "uri": self.uri(name) }, "position": position, "newName": new });
        let reply = self.ask("textDocument/rename", params);
        let changes = reply["result"]["changes"].as_object().ok_or_else(|| reply["error"]["message"].to_string())?;
        let edited = |(uri, edits): (&String, &Value)| {
            let name = self.name(uri);
            let text = self.open.get(&name).cloned().unwrap_or_else(|| read(self.folder.path().join(&name)));
            let mut lines = Vec::from_iter(text.lines().map(String::from));
            for edit in edits.as_array().unwrap().iter().rev() {
                let number = |end: &str, key: &str| edit["range"][end][key].as_u64().unwrap() as usize;
                let range = number("start", "character")..number("end", "character");
                lines[number("start", "line")].replace_range(range, edit["newText"].as_str().unwrap());
            }
            format!("{name}: {}", lines.join("\n"))
        };
        let mut files = Vec::from_iter(changes.iter().map(edited));
        files.sort();
        Ok(files)
    }
}

const BOX: &str = "class Box { }";
const MOVED_BOX: &str = "class Other { }\nclass Box { }";
const MOVED_CRATE: &str = "lib.fj: class Other { }\nclass Crate { }";
const TWO_PROGRAMS: (&str, &str) = ("pfj.json", r#"{"programs": [["lib.fj", "one.fj"], ["lib.fj", "two.fj"]]}"#);

#[test]
fn a_rename_is_for_the_text_as_it_is_on_disk_now() {
    let mut session = Session::new(&[("pfj.json", r#"{"programs": [["lib.fj", "main.fj"]]}"#), ("lib.fj", BOX)]);
    session.open("main.fj", "new Box()");
    assert!(session.messages("main.fj").is_empty());
    session.save("lib.fj", MOVED_BOX);
    assert_eq!(session.rename("main.fj", "Box", "Crate").unwrap(), [MOVED_CRATE, "main.fj: new Crate()"]);
    fs::remove_file(session.folder.path().join("lib.fj")).unwrap();
    assert!(session.rename("main.fj", "Box", "Crate").unwrap_err().contains("cannot read"));
}

#[test]
fn an_unsaved_file_is_known_through_dots_and_links() {
    for listed in ["../lib.fj", "linked.fj", "up/lib.fj"] {
        let settings = json!({ "programs": [[listed, "main.fj"]] }).to_string();
        let mut session = Session::new(&[("week/pfj.json", &settings), ("lib.fj", BOX)]);
        symlink("../lib.fj", session.folder.path().join("week/linked.fj")).unwrap();
        symlink("..", session.folder.path().join("week/up")).unwrap();
        session.open("week/main.fj", "new Box()");
        session.open("lib.fj", MOVED_BOX);
        let renamed = session.rename("week/main.fj", "Box", "Crate");
        assert_eq!(renamed.unwrap(), [MOVED_CRATE, "week/main.fj: new Crate()"], "{listed}");
        session.open("week/linked.fj", BOX);
        assert!(session.rename("week/main.fj", "Box", "Crate").unwrap_err().contains("open under two names"));
    }
}

#[test]
fn a_rename_reaches_every_program_that_has_the_file_or_is_refused() {
    let elsewhere = ("week/pfj.json", r#"{"programs": [["../lib.fj", "three.fj"]]}"#);
    let two = ("two.fj", "class Bag extends Box { }");
    let mut session = Session::new(&[TWO_PROGRAMS, elsewhere, ("lib.fj", BOX), two, ("week/three.fj", "(Box) null")]);
    session.open("one.fj", "new Box()");
    assert_eq!(
        session.rename("one.fj", "Box", "Crate").unwrap(),
        [
            "lib.fj: class Crate { }",
            "one.fj: new Crate()",
            "two.fj: class Bag extends Crate { }",
            "week/three.fj: (Crate) null"
        ]
    );
    let refusal = session.rename("one.fj", "Box", "Bag").unwrap_err();
    assert!(refusal.contains("in the program of lib.fj, two.fj, there is already a class `Bag`"), "{refusal}");
    session.save(elsewhere.0, &elsewhere.1.replace("]]", "]],"));
    assert!(session.rename("one.fj", "Box", "Crate").unwrap_err().contains("week/pfj.json is ignored"));
}

#[test]
fn closing_an_unsaved_file_puts_each_of_its_programs_back() {
    let mut session = Session::new(&[TWO_PROGRAMS, ("lib.fj", BOX)]);
    ["one.fj", "two.fj"].into_iter().for_each(|name| session.open(name, "new Box()"));
    session.open("lib.fj", "");
    assert_eq!(["one.fj", "two.fj"].map(|name| session.messages(name)), [["there is no class `Box`"]; 2]);
    session.close("lib.fj");
    assert_eq!(["one.fj", "two.fj"].map(|name| session.messages(name).len()), [0, 0]);
}

#[test]
fn a_quick_fix_that_would_break_another_program_is_not_offered() {
    for (second, count) in [("class Boxes { }", 1), ("class Boxs { }", 0)] {
        let mut session = Session::new(&[TWO_PROGRAMS, ("one.fj", "class Boxes { }"), ("two.fj", second)]);
        session.open("lib.fj", "class Shelf { Boxs all }");
        let start = json!({ "line": 0, "character": 0 });
        let params = json!({ "textDocument": { "uri": session.uri("lib.fj") }, "range": { "start": start, "end": start }, "context": { "diagnostics": [] } });
        assert_eq!(session.ask("textDocument/codeAction", params)["result"].as_array().unwrap().len(), count);
    }
}

#[test]
fn a_uri_with_bare_brackets_is_answered_as_it_was_spelt() {
    let settings = ("[week1]/pfj.json", r#"{"programs": [["lib.fj", "a 100% é.fj"]]}"#);
    let (mut session, main) = (Session::new(&[settings, ("[week1]/lib.fj", BOX)]), "[week1]/a 100% é.fj");
    session.open(main, "new Box(); new Nope()");
    assert_eq!(session.messages(main), ["there is no class `Nope`"]);
    let renamed = [format!("{main}: new Bag(); new Nope()"), "[week1]/lib.fj: class Bag { }".into()];
    assert_eq!(session.rename(main, "Box", "Bag").unwrap(), renamed);
}
