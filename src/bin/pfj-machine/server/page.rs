//! The playground's page. A line `@@path@@` of its template stands for that file, here as in `viz/build`.

macro_rules! parts {
    ($($path:literal,)*) => {
        [$(($path, include_str!(concat!("../../../../", $path)))),*]
    };
}

const TEMPLATE: &str = include_str!("../../../../viz/playground/page.html");

/// CodeMirror, which starts with a comment that has its licences. It is empty unless `build.rs` was given it.
pub(crate) const EDITOR: &str = include_str!(concat!(env!("OUT_DIR"), "/editor.js"));

const PARTS: &[(&str, &str)] = &parts![
    "viz/common.css",
    "viz/common.js",
    "viz/settings.js",
    "viz/stage.js",
    "viz/framing.js",
    "viz/camera.js",
    "viz/playground/page.css",
    "viz/playground/worker.js",
    "viz/playground/host.js",
    "viz/playground/engine.js",
    "viz/playground/editor.js",
    "viz/playground/work.js",
    "viz/playground/link.js",
    "viz/playground/shelf.js",
    "viz/playground/migrate.js",
    "viz/playground/keeper.js",
    "viz/playground/list.js",
    "viz/playground/files.js",
    "viz/playground/refactoring.js",
    "viz/playground/program.js",
    "viz/playground/panes.js",
    "viz/playground/run.js",
    "viz/playground/steps.js",
    "viz/playground/sequence.js",
    "viz/playground/practice.js",
    "viz/playground/typing.js",
    "viz/playground/tabs.js",
    "viz/playground/disk.js",
    "viz/playground/app.js",
    "LICENSE-MIT",
    "licences/crates.txt",
    "licences/graphviz-pure.txt",
    "licences/graphviz-pure-NOTICE.txt",
    "licences/MIT-CORE-MATH.txt",
    "licences/MIT-EXPAT.txt",
    "licences/EPL-2.0.txt",
];

/// With no engine inside, the page asks the server.
pub(super) fn page() -> String {
    let line = |line: &'static str| match line.trim_end().strip_prefix("@@").and_then(|rest| rest.strip_suffix("@@")) {
        Some("engine") => "",
        Some("editor") => EDITOR,
        Some(path) => PARTS.iter().find(|(other, _)| *other == path).expect("each part of the page is listed").1,
        None => line,
    };
    TEMPLATE.split_inclusive('\n').map(line).collect()
}
