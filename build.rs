//! Links the scripts of the player and the page of `play`, and takes in the two parts that Rust alone cannot build.
//!
//! `PFJ_EDITOR` names the bundle of the CodeMirror editor; without it `play` has the plain editor. `PFJ_ENGINE` names the
//! packed WebAssembly engine; without it `page` is refused. `viz/build` makes both.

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
    write("editor.js", read_named_by("PFJ_EDITOR"));
    write("engine.txt", read_named_by("PFJ_ENGINE"));
    // Windows gives the main thread 1 MiB of stack, where Linux and macOS give 8.
    match (env::var("CARGO_CFG_TARGET_OS").as_deref(), env::var("CARGO_CFG_TARGET_ENV").as_deref()) {
        (Ok("windows"), Ok("msvc")) => println!("cargo::rustc-link-arg-bins=/STACK:{}", 8 << 20),
        (Ok("windows"), _) => println!("cargo::rustc-link-arg-bins=-Wl,--stack,{}", 8 << 20),
        _ => {}
    }
}

/// The text of the file that an environment variable names, or nothing if it is not set.
fn read_named_by(variable: &str) -> Result<String, String> {
    println!("cargo::rerun-if-env-changed={variable}");
    match env::var(variable) {
        Ok(path) if !path.is_empty() => read(&path).map_err(|problem| format!("{variable}: {problem}")),
        _ => Ok(String::new()),
    }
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
