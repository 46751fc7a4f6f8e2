//! `cargo bench --bench termination -- FOLDER`: how many of a folder's programs `analyse` proves to end, and how fast.
//!
//! If the folder has a `verdicts.tsv`, whose rows start with a file and end with `YES` or `NO`, the two kinds are counted apart.
//! With no folder, the benchmarks' own programs are used.

use std::{collections::BTreeMap, fs, path::PathBuf, process::Command, time::Instant};

use serde_json::Value;

#[derive(Default)]
struct Tally {
    /// Every method is proved to end.
    proved: usize,
    /// Some method has a call that loops.
    looping: usize,
    neither: Vec<String>,
    seconds: Vec<f64>,
}

fn main() {
    let folder = PathBuf::from(
        std::env::args().skip(1).find(|word| !word.starts_with('-')).unwrap_or("benches/programs".into()),
    );
    let entries = fs::read_dir(&folder).unwrap_or_else(|error| panic!("{}: {error}", folder.display()));
    let mut names = Vec::from_iter(entries.map(|entry| entry.unwrap().file_name().to_string_lossy().into_owned()));
    names.retain(|name| name.ends_with(".pfj"));
    names.sort();
    assert!(!names.is_empty(), "{} has no .pfj file", folder.display());
    let verdicts = fs::read_to_string(folder.join("verdicts.tsv")).unwrap_or_default();
    let mut tallies = BTreeMap::<&str, Tally>::new();
    for name in names {
        let start = Instant::now();
        let output = Command::new(env!("CARGO_BIN_EXE_pfj-machine"))
            .args(["analyse", "--json"])
            .arg(folder.join(&name))
            .output()
            .unwrap();
        let row = verdicts.lines().find(|row| row.split('\t').next() == Some(&name));
        let tally = tallies.entry(row.and_then(|row| row.rsplit('\t').next()).unwrap_or("not given")).or_default();
        tally.seconds.push(start.elapsed().as_secs_f64());
        assert!(matches!(output.status.code(), Some(0 | 4)), "{name}: {}", String::from_utf8_lossy(&output.stderr));
        let lines = String::from_utf8(output.stdout).unwrap();
        let methods = Vec::from_iter(lines.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()));
        if methods.iter().all(|method| method["terminates"] == "yes") {
            tally.proved += 1;
        } else if methods.iter().any(|method| method["loops_on"].is_string()) {
            tally.looping += 1;
        } else {
            tally.neither.push(name);
        }
    }
    println!(
        "| verdict | programs | proved to end | a loop is shown | neither | median, s | worst, s |\n|---|--:|--:|--:|--:|--:|--:|"
    );
    for (verdict, Tally { proved, looping, neither, seconds }) in tallies.iter_mut().rev() {
        seconds.sort_by(f64::total_cmp);
        let (count, neither) = (seconds.len(), neither.len());
        println!(
            "| {verdict} | {count} | {proved} | {looping} | {neither} | {:.3} | {:.2} |",
            seconds[count / 2],
            seconds[count - 1]
        );
    }
    for (verdict, tally) in tallies.iter().rev().filter(|(_, tally)| !tally.neither.is_empty()) {
        println!("\nNeither, with the verdict {verdict}: {}", tally.neither.join(", "));
    }
}
