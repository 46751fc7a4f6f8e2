//! The linker that joins a page's modules. `viz/test` runs what it makes.

#[path = "../../viz/linker/linker.rs"]
mod under_test;

/// Reads from `files`, in which each starts with a line that has its path.
fn reader(files: &[&str]) -> impl FnMut(&str) -> Result<String, String> {
    |path| {
        let text = files.iter().find_map(|file| file.strip_prefix(path)?.strip_prefix('\n'));
        text.map(String::from).ok_or(format!("there is no {path}"))
    }
}

#[test]
fn a_module_runs_once_after_its_imports_and_in_a_scope_of_its_own() {
    let files = [
        "page.html\n<script>\n@@link app/main.js@@\n</script>\n@@note.txt@@\n@@engine@@\n",
        "note.txt\nA note.\n",
        "app/main.js\nimport { B } from \"./b.js\";\nimport { a } from \"../a.js\";\nconst own = new B(a);",
        "app/b.js\n// B.\nimport { a } from \"../a.js\";\nexport class B {}",
        "a.js\n/** One. */\n/** @type {1} */ const own = 1;\n/**\n * Two.\n */\nexport async function a() {}",
    ];
    let expected = r#"<script>
"use strict";
{
const linkedModules = {};
linkedModules["a.js"] = (() => {
/** @type {1} */ const own = 1;
async function a() {}
return { a };
})();
linkedModules["app/b.js"] = (() => {
// B.
const { a } = linkedModules["a.js"];
class B {}
return { B };
})();
linkedModules["app/main.js"] = (() => {
const { B } = linkedModules["app/b.js"];
const { a } = linkedModules["a.js"];
const own = new B(a);
return {  };
})();
}
</script>
A note.
@@engine@@
"#;
    assert_eq!(under_test::page("page.html", &mut reader(&files)).unwrap(), expected);
}

#[test]
fn what_it_cannot_link_faithfully_is_refused() {
    let refuses = |main: &str, expected: &str| {
        let main = format!("main.js\n{main}");
        let files = [&main, "a.js\nexport const a = 1;\nconst own = 2;", "b.js\nimport { c } from \"./main.js\";"];
        let problem = under_test::link("main.js", &mut reader(&files)).unwrap_err();
        assert!(problem.contains(expected), "{main}: {problem}");
    };
    for form in [
        "import a from \"./a.js\";",
        "import * as a from \"./a.js\";",
        "import { a as b } from \"./a.js\";",
        "import { a } from \"a.js\";",
        "import { a } from \"../a.js\";",
        "import {\n  a,\n} from \"./a.js\";",
        "import \"./a.js\";",
        "const a = import(\"./a.js\");",
        "export default 1;",
        "export let a = 1;",
        "export const { a } = {};",
        "export { a } from \"./a.js\";",
        "  export const a = 1;",
    ] {
        refuses(form, "main.js:1: the linker does not know this form");
    }
    refuses("import { b } from \"./b.js\";", "cycle: main.js -> b.js -> main.js");
    refuses("import { own } from \"./a.js\";", "`own`, which a.js does not export");
    refuses("import { a } from \"./lost.js\";", "there is no lost.js");
    refuses("import { a } from \"./a.js\";\nfunction a() {}", "main.js:2: the name `a` is taken");
    refuses("start();\nimport { a } from \"./a.js\";", "above the code");
    refuses("// </SCRIPT>", "script element");
}
