//! The playground's page, as `play` serves it.

/// `viz/playground/page.html`, in which `build.rs` has filled in all but the engine and the editor.
const LINKED: &str = include_str!(concat!(env!("OUT_DIR"), "/playground.html"));

/// CodeMirror, which starts with a comment that has its licences. It is empty unless `build.rs` was given it.
pub(crate) const EDITOR: &str = include_str!(concat!(env!("OUT_DIR"), "/editor.js"));

/// With no engine inside, the page asks the server.
pub(super) fn page() -> String {
    let fill = |line: &'static str| match line.trim_end() {
        "@@engine@@" => "",
        "@@editor@@" => EDITOR,
        _ => line,
    };
    LINKED.split_inclusive('\n').map(fill).collect()
}
