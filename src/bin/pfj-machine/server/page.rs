//! The playground's page, as `play` serves it and as `page` writes it.

/// `viz/playground/page.html`, in which `build.rs` has filled in all but the engine and the editor.
const LINKED: &str = include_str!(concat!(env!("OUT_DIR"), "/playground.html"));

/// CodeMirror, which starts with a comment that has its licences. It is empty unless `build.rs` was given it.
pub(crate) const EDITOR: &str = include_str!(concat!(env!("OUT_DIR"), "/editor.js"));

/// The library as WebAssembly, in gzip and then base 85. It too is empty unless `build.rs` was given it.
const ENGINE: &str = include_str!(concat!(env!("OUT_DIR"), "/engine.txt"));

/// With no engine inside, the page asks the server.
pub(super) fn page() -> String {
    filled("")
}

/// The page that needs no server, if this build has an engine for it.
pub(crate) fn standalone() -> Option<String> {
    (!ENGINE.is_empty()).then(|| filled(ENGINE))
}

fn filled(engine: &'static str) -> String {
    let fill = |line: &'static str| match line.trim_end() {
        "@@engine@@" => engine,
        "@@editor@@" => EDITOR,
        _ => line,
    };
    LINKED.split_inclusive('\n').map(fill).collect()
}
