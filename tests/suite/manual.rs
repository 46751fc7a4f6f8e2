//! The manual's commands are run, and must print what the manual shows.
//!
//! A `console` block holds commands after `$ `, each followed by its output, where a line `...` stands for any lines.
//! A block that names a file, such as `java nat.pfj`, is written to that file first.

use std::path::Path;

use crate::{
    command::{NO_CLOCK, pfj, read, shell},
    play::Server,
};

fn matches(shown: &[&str], printed: &[&str]) -> bool {
    match shown {
        [] => printed.is_empty(),
        ["...", rest @ ..] => (0..=printed.len()).any(|skipped| matches(rest, &printed[skipped..])),
        [line, rest @ ..] => {
            printed.first().is_some_and(|first| first.trim_end() == *line) && matches(rest, &printed[1..])
        }
    }
}

/// Gives the folder in which the page's commands ran, and how many there were.
fn follow(page: &Path) -> (tempfile::TempDir, usize) {
    let (text, folder, mut count) = (read(page), tempfile::tempdir().unwrap(), 0);
    for (info, block) in text.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap()) {
        if let Some((_, file)) = info.split_once(' ') {
            let path = folder.path().join(file);
            std::fs::create_dir_all(path.parent().unwrap()).and_then(|()| std::fs::write(path, block)).unwrap();
        }
        for session in format!("\n{block}").split("\n$ ").skip(1).filter(|_| info == "console") {
            let lines: Vec<_> = session.lines().collect();
            let printed = shell(&lines[0].replace(" compare ", &format!(" compare {NO_CLOCK} ")), folder.path()).out;
            assert!(
                matches(&lines[1..], &Vec::from_iter(printed.lines())),
                "{}: $ {}\n{printed}",
                page.display(),
                lines[0]
            );
            count += 1;
        }
    }
    (folder, count)
}

#[test]
fn the_pages_show_what_the_commands_print_and_draw() {
    let pages = std::fs::read_dir("docs")
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|it| it == "md"));
    let (mut commands, mut pictures) = (0, 0);
    for page in pages.chain(["README.md".into()]) {
        let (folder, count) = follow(&page);
        commands += count;
        for made in std::fs::read_dir(&folder).unwrap().map(Result::unwrap) {
            let shown = Path::new("docs/images").join(made.file_name());
            if shown.exists() {
                assert!(read(&shown) == read(made.path()), "{} is not what {} draws", shown.display(), page.display());
                pictures += 1;
            }
        }
    }
    assert!(commands > 25 && pictures >= 7, "{commands}, {pictures}");
}

#[test]
fn every_command_has_an_example_in_its_help_and_every_example_works() {
    let (help, folder) = (pfj(&["--help"]).out, tempfile::tempdir().unwrap());
    let listed = help.split("Commands:\n").nth(1).unwrap().lines().take_while(|line| !line.is_empty());
    let names: Vec<_> =
        listed.filter_map(|line| line.split_whitespace().next()).filter(|&name| name != "help").collect();
    assert_eq!(names.len(), 22);
    let mut lines = Vec::new();
    for name in names {
        let (help, before) = (pfj(&[name, "--help"]).out, lines.len());
        lines.extend(help.lines().filter(|line| line.starts_with("  pfj-machine ")).map(String::from));
        assert!(lines.len() > before && read("docs/commands.md").contains(&format!("`{name}")), "{name}");
    }
    for example in std::fs::read_dir("examples").unwrap() {
        lines
            .push(read(example.unwrap().path()).lines().find_map(|line| line.strip_prefix("// Try: ")).unwrap().into());
    }
    for line in lines {
        if line.contains("pfj-machine play") {
            assert!(Server::start(&Vec::from_iter(line.split_whitespace().skip(1))).get("").contains("<title>"));
            continue;
        }
        let output = shell(&line, folder.path());
        // `tests/install` and `release/archives` try a build that has the engine.
        if line.contains("pfj-machine page") && option_env!("PFJ_ENGINE").is_none_or(str::is_empty) {
            assert!(output.code == 1 && output.out.contains("node viz/build"), "{output:?}");
            continue;
        }
        assert!(matches!(output.code, 0 | 3 | 4), "{line}\n{}", output.out);
    }
}

#[test]
fn the_binary_names_the_layout_that_it_links_and_the_readme_the_rust_that_it_needs() {
    let locked = read("Cargo.lock");
    let version = locked.split("name = \"graphviz-pure\"\nversion = \"").nth(1).unwrap().split('"').next().unwrap();
    let notices = pfj(&["licenses"]).out;
    for wanted in
        [&format!("graphviz-pure {version},"), "Its source code is available", "AT&T", "Eclipse Public License - v 2.0"]
    {
        assert!(notices.contains(wanted), "{wanted}");
    }
    assert!(read("README.md").contains(&format!("Rust {}", env!("CARGO_PKG_RUST_VERSION"))));
}

#[test]
fn the_manual_page_has_every_command_and_its_flags() {
    let page = pfj(&["manpage"]).out;
    assert!(page.contains("\n.TH pfj-machine 1"), "{page}");
    let headings = Vec::from_iter(page.lines().filter_map(|line| line.strip_prefix(".SH ")));
    assert_eq!(headings, ["NAME", "SYNOPSIS", "DESCRIPTION", "COMMANDS"]);
    let subsections = Vec::from_iter(page.split("\n.SS \"").skip(1).map(|text| text.split_once('"').unwrap()));
    assert_eq!(subsections.len(), 22 + 3);
    for (name, text) in subsections {
        let help = pfj(&Vec::from_iter(name.split(' ').chain(["--help"]))).out;
        let flags = help.lines().filter_map(|line| line.split_whitespace().take(2).find(|word| word.starts_with("--")));
        flags.for_each(|flag| {
            assert!(text.replace("\\-", "-").contains(flag.trim_end_matches(['.', ','])), "{name} {flag}")
        });
    }
}
