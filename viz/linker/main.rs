//! Prints the playground's page as `build.rs` links it. `viz/build` compiles this, and runs it in the repository's root.

mod linker;

fn main() {
    let mut read = |path: &str| std::fs::read_to_string(path).map_err(|error| format!("cannot read {path}: {error}"));
    match linker::page("viz/playground/page.html", &mut read) {
        Ok(page) => print!("{page}"),
        Err(problem) => {
            eprintln!("{problem}");
            std::process::exit(1);
        }
    }
}
