//! The playground's server, as anyone on this computer can reach it. `viz/test` drives the page.

use std::{
    io::{BufRead, BufReader, Read, Write},
    net::TcpStream,
    process::Child,
};

use serde_json::{Value, json};

use crate::command::{EDGES, command, pfj};

pub(crate) struct Server {
    child: Child,
    host: String,
    /// The path of the page, which ends with a slash.
    home: String,
}

impl Server {
    pub(crate) fn start(arguments: &[&str]) -> Server {
        let (mut child, mut url) = (command(arguments).arg("--no-open").spawn().unwrap(), String::new());
        BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut url).unwrap();
        let (port, token) = url.trim().strip_prefix("http://127.0.0.1:").unwrap().split_once('/').unwrap();
        Server { child, host: format!("127.0.0.1:{port}"), home: format!("/{token}") }
    }

    fn send(&self, request: &str) -> String {
        let (mut stream, mut response) = (TcpStream::connect(&self.host).unwrap(), String::new());
        stream.write_all(request.as_bytes()).unwrap();
        stream.read_to_string(&mut response).unwrap();
        response
    }

    pub(crate) fn get(&self, path: &str) -> String {
        self.send(&format!("GET {}{path} HTTP/1.1\r\nHost: {}\r\n\r\n", self.home, self.host))
    }

    fn ask(&self, body: &str) -> Value {
        let Server { host, home, .. } = self;
        let head = format!("POST {home}ask/steps HTTP/1.1\r\nHost: {host}\r\nContent-Length: {}", body.len());
        serde_json::from_str(self.send(&format!("{head}\r\n\r\n{body}")).lines().last().unwrap()).unwrap()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.child.kill().unwrap();
        self.child.wait().unwrap();
    }
}

fn status(response: &str) -> &str {
    response.split(' ').nth(1).unwrap()
}

#[test]
fn only_its_own_page_is_answered() {
    let (server, other) = (Server::start(&["play", EDGES]), Server::start(&["play"]));
    let Server { host, home, .. } = &server;
    assert!(home.len() > 32 && *home != other.home);
    for (head, expected) in [
        (format!("GET {home} HTTP/1.1\r\nHost: {host}\r\nOrigin: http://{host}"), "200"),
        (format!("GET / HTTP/1.1\r\nHost: {host}"), "403"),
        (format!("GET // HTTP/1.1\r\nHost: {host}"), "403"),
        (format!("GET {} HTTP/1.1\r\nHost: {host}", other.home), "403"),
        (format!("GET {home} HTTP/1.1"), "403"),
        (format!("GET {home} HTTP/1.1\r\nHost: elsewhere.example"), "403"),
        (format!("GET {home} HTTP/1.1\r\nHost: {host}\r\nOrigin: http://{}", other.host), "403"),
        (format!("GET {home} HTTP/1.1\r\nHost: {host}\r\nOrigin: null"), "403"),
        (format!("GET {home}?from=mail HTTP/1.1\r\nHost: {host}"), "200"),
        (format!("HEAD {home} HTTP/1.1\r\nHost: {host}"), "200"),
        (format!("PUT {home}files/0 HTTP/1.1\r\nHost: {host}"), "404"),
        (format!("POST {home}ask/steps HTTP/1.1\r\nHost: {host}"), "411"),
        (format!("POST {home}ask/steps HTTP/1.1\r\nHost: {host}\r\nContent-Length: 99999999999"), "413"),
        (format!("GET {home} HTTP/1.1\r\nHost: {host}\r\nLong: {}", "x".repeat(100_000)), "431"),
        ("nonsense\0".into(), "400"),
    ] {
        assert_eq!(status(&server.send(&format!("{head}\r\n\r\n"))), expected, "{head:.200}");
    }
    for path in ["Cargo.toml", "../Cargo.toml", "files/Cargo.toml", "files/../../Cargo.toml", EDGES] {
        assert_eq!(status(&server.get(path)), "404", "{path}");
    }
    assert!(server.get("files/0").contains(EDGES));
    assert!(server.send(&format!("HEAD {home} HTTP/1.1\r\nHost: {host}\r\n\r\n")).ends_with("\r\n\r\n"));
    assert!(server.send(&format!("GET /old/ HTTP/1.1\r\nHost: {host}\r\n\r\n")).contains("prints it in its terminal"));
}

#[test]
fn a_request_cannot_ask_for_more_work_than_the_limits_allow() {
    let server = Server::start(&["play", "--max-steps", "1000"]);
    let ask = |run: Value, action: Value| {
        let program = json!({ "files": [{ "name": "a", "text": "class A { A m() { this.m() } } new A().m()" }] });
        let step = json!({ "runs": [run], "action": action, "opened": [] });
        server.ask(&json!({ "program": program, "ask": { "step": step } }).to_string())
    };
    let run = |step: u64, choices: Value| json!({ "strategy": "lazy", "seed": 0, "choices": choices, "step": step });
    for reply in [ask(run(0, json!([])), json!("end")), ask(run(u64::MAX, json!([])), json!("show"))] {
        assert_eq!(reply["notice"], "Stopped at the limit of 1,000 steps.");
        assert_eq!(reply["frames"][0]["step"], 1000);
    }
    assert_eq!(ask(run(3, json!([{ "at": 2, "redex": 7 }])), json!("show"))["notice"], "Step 2 has no such redex.");
    assert!(server.ask(&"[".repeat(100_000))["error"].is_string());
}

#[test]
fn a_missing_file_or_a_port_in_use_is_an_error() {
    let server = Server::start(&["play"]);
    let taken = pfj(&["play", "--no-open", "--port", server.host.split_once(':').unwrap().1]);
    assert!(taken.code == 1 && taken.err.contains("cannot listen"), "{taken:?}");
    assert_eq!(pfj(&["play", "--no-open", "missing.pfj"]).code, 1);
}
