//! `cargo bench --bench peers [-- ghc maude jvm FILE.pfj...]`: our programs, and any others, beside GHC, Maude and the JVM.
//!
//! Each pair of whole processes runs in turn, so that both meet the same machine, and their results must agree.

#[path = "../common/mod.rs"]
mod common;
mod program;
mod translate;

use std::{
    fs,
    path::{Path, PathBuf},
    process::{Command, ExitCode},
};

use common::{BINARY, Measured, geometric_mean, is_chosen, measure, median};
use program::Program;

const ROUNDS: usize = 5;

struct Peer {
    name: &'static str,
    /// The strategy that it is compared with.
    strategy: &'static str,
    tool: &'static str,
    package: &'static str,
    file: &'static str,
    translate: fn(&Program) -> String,
    /// Shell commands. The first is not timed.
    build: &'static str,
    run: &'static str,
}

const PEERS: [Peer; 3] = [
    Peer {
        name: "ghc",
        strategy: "lazy",
        tool: "ghc",
        package: "ghc",
        file: "Main.hs",
        translate: translate::haskell,
        build: "ghc -O2 -rtsopts -v0 Main.hs -o main",
        run: "exec ./main +RTS -A4m",
    },
    Peer {
        name: "maude",
        strategy: "strict",
        tool: "maude",
        package: "maude",
        file: "program.maude",
        translate: translate::maude,
        build: "true",
        run: "ulimit -s hard; exec maude -no-banner -no-prelude -no-wrap program.maude",
    },
    Peer {
        name: "jvm",
        strategy: "strict",
        tool: "javac",
        package: "default-jdk-headless",
        file: "Main.java",
        translate: translate::java,
        build: "javac Main.java",
        run: "exec java Main",
    },
];

fn shell(script: &str, folder: &Path) -> Command {
    let mut command = Command::new("bash");
    command.args(["-c", script]).current_dir(folder);
    command
}

/// The constructors of a printed result, in order. With their arities known, these are the whole term.
fn constructors<'a>(result: &'a str, prefix: &str) -> impl Iterator<Item = &'a str> {
    let words = result.rsplit("result V:").next().unwrap().split(|c: char| !c.is_alphanumeric());
    words.filter(|word| !["", "new", "Bye"].contains(word)).map(move |word| word.strip_prefix(prefix).unwrap_or(word))
}

fn programs_in(folder: &str) -> Vec<PathBuf> {
    let mut paths: Vec<_> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|it| it == "pfj"));
    paths.sort();
    paths
}

fn compare(peer: &Peer, programs: &[PathBuf]) {
    println!(
        "\n| program | steps | `{}`, s | {1}, s | ratio | our MiB | {1} MiB | `--no-native`, times as long |\n|---|--:|--:|--:|--:|--:|--:|--:|",
        peer.strategy, peer.name
    );
    let (mut ratios, mut gains) = (Vec::new(), Vec::new());
    for source in programs {
        let name = source.file_stem().unwrap().to_str().unwrap();
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(peer.name).join(name);
        let ours = || {
            let mut command = Command::new(BINARY);
            command.args(["run", "--strategy", peer.strategy]).arg(source);
            command
        };
        let first = ours().arg("--stats").output().unwrap();
        if first.status.code() == Some(4) {
            println!("| {name} | no answer | | | | | | |");
            continue;
        }
        let [result, stats] = [first.stdout, first.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert!(first.status.success(), "{name}: {stats}");
        fs::create_dir_all(&folder).unwrap();
        fs::write(folder.join(peer.file), (peer.translate)(&Program::parse(&fs::read_to_string(source).unwrap())))
            .unwrap();
        assert!(shell(peer.build, &folder).status().unwrap().success(), "{} rejects {name}", peer.tool);
        let printed = String::from_utf8(shell(peer.run, &folder).output().unwrap().stdout).unwrap();
        assert!(constructors(&printed, "C").eq(constructors(&result, "")), "{name} under {}", peer.name);
        let steps: f64 = stats.split_whitespace().find_map(|word| word.replace(',', "").parse().ok()).unwrap();
        let round = |_| {
            let portable = measure(ours().arg("--no-native"));
            let (ours, theirs) = (measure(&mut ours()), measure(&mut shell(peer.run, &folder)));
            let is_right = |run: &Measured| run.code == 0 && result.starts_with(&run.output);
            assert!(is_right(&ours) && is_right(&portable) && theirs.code == 0, "{name} under {}", peer.name);
            let (ratio, gain) = (ours.seconds / theirs.seconds, portable.seconds / ours.seconds);
            [ours.seconds, theirs.seconds, ratio, ours.mebibytes, theirs.mebibytes, gain]
        };
        let rounds: Vec<_> = (0..ROUNDS).map(round).collect();
        let [ours, theirs, ratio, our_memory, their_memory, gain] =
            std::array::from_fn(|index| median(rounds.iter().map(|round| round[index])));
        println!(
            "| {name} | {:.0}M | {ours:.2} | {theirs:.2} | {ratio:.2} | {our_memory:.0} | {their_memory:.0} | {gain:.1} |",
            steps / 1e6
        );
        ratios.push(ratio);
        gains.push(gain);
    }
    println!("| geometric mean | | | | **{:.2}** | | | {:.1} |", geometric_mean(&ratios), geometric_mean(&gains));
}

fn main() -> ExitCode {
    let (mut exit, mut wider) = (ExitCode::SUCCESS, programs_in("benches/programs/wider"));
    wider.extend(std::env::args().filter(|word| word.ends_with(".pfj")).map(PathBuf::from));
    for peer in PEERS.iter().filter(|peer| is_chosen(peer.name)) {
        if measure(&mut shell(&format!("command -v {}", peer.tool), Path::new("."))).code == 0 {
            compare(peer, &programs_in("benches/programs"));
            compare(peer, &wider);
            compare(peer, &["benches/programs/awkward/hanoi.pfj".into()]);
        } else {
            println!("\n{} is missing. On Debian, install it with: sudo apt-get install {}", peer.tool, peer.package);
            exit = ExitCode::FAILURE;
        }
    }
    let start_up = (0..201).map(|_| measure(Command::new(BINARY).args(["run", "--example", "paper-field"])).seconds);
    println!("\nStart-up, on the smallest example: {:.1} ms", median(start_up) * 1e3);
    exit
}
