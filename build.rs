//! Links the scripts of the player and the page of `play`. It takes the CodeMirror editor into `play`, if `PFJ_EDITOR`
//! names its bundle. Otherwise `play` has the plain editor.

#[path = "viz/linker/linker.rs"]
mod linker;

use std::{env, fs, path::Path};

fn main() {
    write("player.js", linker::link("viz/player.js", &mut read));
    // The WebAssembly engine has no command, so it need not be built again when the playground's page changes.
    if env::var("CARGO_CFG_TARGET_FAMILY").is_ok_and(|family| family == "wasm") {
        return;
    }
    write("playground.html", linker::page("viz/playground/page.html", &mut read));
    println!("cargo::rerun-if-env-changed=PFJ_EDITOR");
    let editor = match env::var("PFJ_EDITOR") {
        Ok(path) if !path.is_empty() => read(&path).map_err(|problem| format!("PFJ_EDITOR: {problem}")),
        _ => Ok(String::new()),
    };
    write("editor.js", editor);
}

fn read(path: &str) -> Result<String, String> {
    println!("cargo::rerun-if-changed={path}");
    fs::read_to_string(path).map_err(|error| format!("cannot read {path}: {error}"))
}

fn write(name: &str, text: Result<String, String>) {
    let text = text.unwrap_or_else(|problem| panic!("{problem}"));
    let out = Path::new(&env::var_os("OUT_DIR").expect("Cargo sets this")).join(name);
    fs::write(out, text).expect("the build folder can be written");
}
