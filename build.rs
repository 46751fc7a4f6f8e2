//! Takes the CodeMirror editor into `play`, if `PFJ_EDITOR` names its bundle. Otherwise `play` has the plain editor.

use std::{env, fs, path::Path};

fn main() {
    println!("cargo::rerun-if-env-changed=PFJ_EDITOR");
    let bundle = env::var("PFJ_EDITOR").ok().filter(|path| !path.is_empty()).map(|path| {
        println!("cargo::rerun-if-changed={path}");
        fs::read_to_string(&path).unwrap_or_else(|error| panic!("cannot read {path}, which PFJ_EDITOR names: {error}"))
    });
    let out = Path::new(&env::var_os("OUT_DIR").expect("Cargo sets this")).join("editor.js");
    fs::write(out, bundle.unwrap_or_default()).expect("the build folder can be written");
}
