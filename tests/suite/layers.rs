//! The library's imports run one way, in the order of the table in `docs/architecture.md`.

use std::path::{Path, PathBuf};

use crate::command::read;

fn files(folder: &Path) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] }).collect()
}

/// The first name of each path that starts at the crate's root, in a file that lies `depth` modules below it.
fn imports(source: &str, depth: usize) -> Vec<String> {
    let code = source.split("#[cfg(test)]").next().unwrap().lines().filter(|line| !line.trim_start().starts_with("//"));
    let code: String = code.flat_map(|line| line.split_whitespace()).collect::<Vec<_>>().join(" ");
    let code = code.replace(&"super::".repeat(depth), "crate::");
    let name =
        |path: &str| path.trim_start().chars().take_while(|&c| c.is_alphanumeric() || c == '_').collect::<String>();
    let mut names = Vec::new();
    for path in code.split("crate::").skip(1) {
        names.push(name(path.trim_start_matches('{')));
        let mut open = 0;
        for (at, c) in path.char_indices().take_while(|_| path.starts_with('{')) {
            open += i32::from(c == '{') - i32::from(c == '}');
            names.extend((open == 1 && c == ',').then(|| name(&path[at + 1..])));
            if open == 0 {
                break;
            }
        }
    }
    names.retain(|name| !name.is_empty());
    names
}

#[test]
fn every_way_of_writing_an_import_is_seen() {
    let source = "use crate::{a::{x, y}, Reexported,\n b::z,};\n// crate::no\nfn f() { crate::c::g(super::super::d::H, super::near) }";
    assert_eq!(imports(source, 2), ["a", "Reexported", "b", "c", "d"]);
}

#[test]
fn each_folder_imports_only_those_above_it() {
    let page = read("docs/architecture.md");
    let rows = page.lines().filter(|line| line.starts_with("| `src/")).map(|line| line.split('|').nth(1).unwrap());
    let place =
        |cell: &str| cell.trim().trim_matches('`')[4..].trim_end_matches('/').trim_end_matches(".rs").to_string();
    let rows: Vec<Vec<_>> = rows.map(|cell| cell.split(',').map(place).collect()).collect();
    let row_of = |name: &str| rows.iter().position(|row| row.iter().any(|other| other == name));
    let mut checked = 0;
    for file in
        files(Path::new("src")).into_iter().filter(|file| !file.starts_with("src/bin") && !file.ends_with("lib.rs"))
    {
        let module = file.with_extension("");
        let parts: Vec<_> =
            module.iter().skip(1).map(|part| part.to_str().unwrap()).filter(|&part| part != "mod").collect();
        let own = row_of(parts[0]).unwrap_or_else(|| panic!("the table lacks {}", parts[0]));
        for name in imports(&read(&file), parts.len()).into_iter().filter(|name| name != parts[0]) {
            assert!(row_of(&name).is_some_and(|row| row < own), "{} imports {name}", file.display());
            checked += 1;
        }
    }
    assert!(checked > 100, "{checked}");
    // So the checker can rest on neither.
    assert!(row_of("predicate").unwrap() < row_of("search").min(row_of("render")).unwrap());
}

#[test]
fn the_architecture_page_lists_the_files_that_may_be_unsafe() {
    let page = read("docs/architecture.md");
    let section = page.split("\n## ").find(|section| section.starts_with("Unsafe code")).unwrap();
    let mut listed = Vec::from_iter(section.split('`').skip(1).step_by(2).filter(|code| code.ends_with(".rs")));
    let sources = [files(Path::new("src")), files(Path::new("viz/wasm"))].concat();
    let allowed = Vec::from_iter(sources.iter().filter(|file| read(file).contains("allow(unsafe_code")));
    listed.sort_unstable();
    listed.dedup();
    for file in &allowed {
        assert!(listed.iter().any(|name| file.ends_with(name)), "the page lacks {}", file.display());
    }
    assert_eq!(listed.len(), allowed.len(), "{listed:?}");
}
