//! `cargo bench --bench in_place`: the speed of assignment in place, which the reference machine carries out.

#[expect(dead_code, reason = "the benchmarks share it, and this one has no parts to choose from")]
mod common;

use std::process::{Command, Stdio};

use common::{BINARY, measure, median};

const ROUNDS: usize = 3;
const RING: &str = "
class Nat { Nat times(Nat n) { this }  Nat plus(Nat n) { n }  Node grow(Node ring) { ring } }
class Succ extends Nat {
  Nat pred
  Nat plus(Nat n) { this.pred.plus(new Succ(n)) }
  Nat times(Nat n) { n.plus(this.pred.times(n)) }
  Node grow(Node ring) { this.pred.grow(ring.next = new Node(ring.next)) }
}
class Node { Node next  Node close() { this.next = this }  Node again() { new Node(null).close() }  Node spin() { this.again().spin() } }";

/// A row for one run, in whole processes. It must end with this `status`.
fn row(name: &str, arguments: &[&str], status: &str) -> serde_json::Value {
    let command = || {
        let mut command = Command::new(BINARY);
        command.args(["run", "--assign", "in-place", "--json"]).args(arguments).stderr(Stdio::null());
        command
    };
    let rounds = Vec::from_iter((0..ROUNDS).map(|_| measure(&mut command())));
    // `measure` keeps only the start of a long line.
    let line: serde_json::Value = serde_json::from_slice(&command().output().unwrap().stdout).unwrap();
    assert_eq!(line["status"], status, "{name}");
    let (steps, seconds) = (line["steps"].as_f64().unwrap(), median(rounds.iter().map(|round| round.seconds)));
    println!("| {name} | {steps} | {seconds:.2} | {:.1} | {:.0} |", steps / seconds / 1e6, rounds[0].mebibytes);
    line
}

fn main() {
    println!("| program | steps | s | million steps/s | MiB |\n|---|--:|--:|--:|--:|");
    for name in ["fib", "power", "queens", "sort"] {
        let file = format!("benches/programs/{name}.pfj");
        let ours = row(name, &[&file], "normal");
        let copying = measure(Command::new(BINARY).args(["run", "--strategy", "strict", "--json", &file]));
        let theirs: serde_json::Value = serde_json::from_str(&copying.output).unwrap();
        assert!(["term", "steps"].iter().all(|key| ours[key] == theirs[key]), "{name}");
    }
    let file = format!("{}/ring.pfj", env!("CARGO_TARGET_TMPDIR"));
    std::fs::write(&file, RING).unwrap();
    row("a loop that makes and drops rings", &[&file, "-e", "Node(null).spin()", "--max-steps", "1e8"], "limit");
    // This comes last, since its output raises our own peak, which a child starts with.
    row(
        "a ring of a million, printed",
        &[&file, "-e", "Succ^1000(Nat).times(Succ^1000(Nat)).grow(Node(null).close())"],
        "normal",
    );
}
