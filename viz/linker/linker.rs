//! Joins a page's ES modules into one script, so that the page is a single file and needs no Node.js to build.
//!
//! `build.rs` uses this for `view` and `play`, and `viz/build` through `main.rs`. It reads lines, not JavaScript, so it
//! knows only these forms, each at the start of a line, and refuses any other:
//!
//! ```text
//! import { a, b } from "./x.js";        on one line, above the module's code
//! export const a = …                    one name; also function, async function and class
//! ```
//!
//! Each module becomes a function that returns its exports, and runs after those that it imports. So its other names
//! stay its own, as in a real module. An import is a copy, which is why `export let` and cycles are refused. Lines of
//! JSDoc are left out, since they are a large part of the scripts.

/// Gives the text of a file, by its path from the repository's root, or says why it cannot.
pub(crate) type Read<'a> = &'a mut dyn FnMut(&str) -> Result<String, String>;

/// Fills in each line `@@path@@` of a template: with the linked script if it is `@@link path@@`, and otherwise with
/// that file. The lines `@@engine@@` and `@@editor@@` stay, since `play` and `viz/build` fill them differently.
pub(crate) fn page(template: &str, read: Read) -> Result<String, String> {
    let mut page = String::new();
    for line in read(template)?.split_inclusive('\n') {
        match line.trim_end().strip_prefix("@@").and_then(|rest| rest.strip_suffix("@@")) {
            None | Some("engine" | "editor") => page += line,
            Some(part) => match part.strip_prefix("link ") {
                Some(entry) => page += &link(entry, read)?,
                None => page += &read(part)?,
            },
        }
    }
    Ok(page)
}

/// One script that runs the module `entry`, after all that it imports.
pub(crate) fn link(entry: &str, read: Read) -> Result<String, String> {
    let mut linker = Linker { read, importers: Vec::new(), linked: Vec::new() };
    linker.add(entry)?;
    let modules: String = linker.linked.iter().map(Module::script).collect();
    Ok(format!("\"use strict\";\n{{\nconst linkedModules = {{}};\n{modules}}}\n"))
}

struct Linker<'a> {
    read: Read<'a>,
    /// The chain of imports that is being followed.
    importers: Vec<String>,
    /// Each comes after those that it imports.
    linked: Vec<Module>,
}

impl Linker<'_> {
    fn add(&mut self, path: &str) -> Result<&Module, String> {
        if let Some(index) = self.linked.iter().position(|module| module.path == path) {
            return Ok(&self.linked[index]);
        }
        if self.importers.iter().any(|importer| importer == path) {
            return Err(format!("the imports form a cycle: {} -> {path}", self.importers.join(" -> ")));
        }
        let module = Module::parse(path, &(self.read)(path)?)?;
        self.importers.push(path.into());
        for import in &module.imports {
            let exports = &self.add(&import.path)?.exports;
            if let Some(name) = import.names.iter().find(|name| !exports.contains(name)) {
                return Err(format!("{path} imports `{name}`, which {} does not export", import.path));
            }
        }
        self.importers.pop();
        self.linked.push(module);
        Ok(&self.linked[self.linked.len() - 1])
    }
}

#[derive(Default)]
struct Module {
    path: String,
    imports: Vec<Import>,
    exports: Vec<String>,
    /// The names that it imports, or declares at the start of a line.
    names: Vec<String>,
    /// Its text, with plain declarations for its imports and exports.
    body: String,
    has_code: bool,
}

struct Import {
    names: Vec<String>,
    path: String,
}

impl Module {
    fn parse(path: &str, text: &str) -> Result<Module, String> {
        let mut module = Module { path: path.into(), ..Module::default() };
        let mut is_in_doc = false;
        for (line, number) in text.lines().zip(1..) {
            if is_only_doc(line, &mut is_in_doc) {
                continue;
            }
            let plain = module.take_line(line).map_err(|problem| format!("{path}:{number}: {problem}"))?;
            module.body += &plain;
            module.body.push('\n');
        }
        Ok(module)
    }

    /// Notes what `line` imports or exports, and gives it as a plain script has it.
    fn take_line(&mut self, line: &str) -> Result<String, String> {
        if ["</script", "<!--"].iter().any(|markup| line.to_lowercase().contains(markup)) {
            return Err("this cannot stand in a script element".into());
        }
        let code = line.trim_start();
        if code.is_empty() || ["//", "/*", "*"].iter().any(|comment| code.starts_with(comment)) {
            return Ok(line.into());
        }
        if let Some(import) = Import::parse(line, &self.path) {
            if self.has_code {
                return Err("an import must stand above the code".into());
            }
            import.names.iter().try_for_each(|name| self.declare(name))?;
            let plain = format!("const {{ {} }} = linkedModules[{:?}];", import.names.join(", "), import.path);
            self.imports.push(import);
            return Ok(plain);
        }
        self.has_code = true;
        let exported = line.strip_prefix("export ").filter(|rest| !rest.starts_with("let "));
        let plain = exported.unwrap_or(line);
        let is_unknown = match declared_name(plain) {
            Some(name) => {
                self.declare(name)?;
                self.exports.extend(exported.map(|_| name.into()));
                false
            }
            None => ["import", "export"].contains(&first_name(code)),
        };
        if is_unknown || code.contains("import(") || code.contains("import.meta") {
            return Err("the linker does not know this form of import or export; see viz/linker/linker.rs".into());
        }
        Ok(plain.into())
    }

    fn declare(&mut self, name: &str) -> Result<(), String> {
        if self.names.iter().any(|other| other == name) {
            return Err(format!("the name `{name}` is taken"));
        }
        self.names.push(name.into());
        Ok(())
    }

    fn script(&self) -> String {
        let Module { path, body, exports, .. } = self;
        format!("linkedModules[{path:?}] = (() => {{\n{body}return {{ {} }};\n}})();\n", exports.join(", "))
    }
}

impl Import {
    fn parse(line: &str, importer: &str) -> Option<Import> {
        let (names, target) = line.strip_prefix("import { ")?.strip_suffix("\";")?.split_once(" } from \"")?;
        let names: Vec<String> = names.split(", ").map(String::from).collect();
        let are_plain = names.iter().all(|name| !name.is_empty() && first_name(name) == name);
        are_plain.then_some(Import { names, path: resolve(importer, target)? })
    }
}

/// The path of `target`, which must be relative to the module `importer`.
fn resolve(importer: &str, target: &str) -> Option<String> {
    if !target.starts_with("./") && !target.starts_with("../") {
        return None;
    }
    let mut parts: Vec<_> = importer.split('/').collect();
    parts.pop();
    for part in target.split('/') {
        match part {
            "." => {}
            ".." => _ = parts.pop()?,
            _ => parts.push(part),
        }
    }
    Some(parts.join("/"))
}

/// Whether a line has nothing but a JSDoc comment, or a part of one. `is_in_doc` carries that from one line to the next.
fn is_only_doc(line: &str, is_in_doc: &mut bool) -> bool {
    let (text, end) = (line.trim(), line.trim().find("*/"));
    let is_doc = *is_in_doc || (text.starts_with("/**") && end.is_none_or(|end| end + 2 == text.len()));
    *is_in_doc = is_doc && end.is_none();
    is_doc
}

fn declared_name(line: &str) -> Option<&str> {
    let keywords = ["const ", "let ", "function ", "async function ", "class "];
    let rest = keywords.iter().find_map(|keyword| line.strip_prefix(keyword))?;
    Some(first_name(rest)).filter(|name| !name.is_empty())
}

/// The JavaScript name that `text` starts with, which may be empty.
fn first_name(text: &str) -> &str {
    let end = text.find(|letter: char| !letter.is_alphanumeric() && !"_$".contains(letter));
    &text[..end.unwrap_or(text.len())]
}
