//! Line editing, history and completion.

use std::path::PathBuf;

use pfj_machine::Strategy;
use rustyline::{
    CompletionType, Config, Context, Helper,
    completion::{Completer, FilenameCompleter, Pair},
    highlight::Highlighter,
    hint::Hinter,
    history::DefaultHistory,
    validate::{ValidationContext, ValidationResult, Validator},
};

use super::shell::{COMMANDS, Names};

impl Completer for Names {
    type Candidate = Pair;

    fn complete(&self, line: &str, position: usize, context: &Context) -> rustyline::Result<(usize, Vec<Pair>)> {
        if line.starts_with(":load ") {
            return FilenameCompleter::new().complete(line, position, context);
        }
        let before = line[..position].trim_end_matches(|c: char| c.is_alphanumeric() || c == '_' || c == '$');
        let names = |names: &[String]| names.to_vec();
        let words = |words: &[&str]| words.iter().map(|word| word.to_string()).collect::<Vec<_>>();
        let mut candidates = match before.trim() {
            ":" => words(&COMMANDS.map(|(name, _, _)| name)),
            ":system" => words(&Vec::from_iter(pfj_machine::System::ALL.iter().map(|system| system.name()))),
            ":strategy" => Strategy::ALL
                .iter()
                .flat_map(|strategy| [words(&[strategy.name()]), words(strategy.other_spellings())].concat())
                .collect(),
            ":book" => words(&["tapl", "ipw", "none"]),
            ":until" => [names(&self.members), names(&self.classes)].concat(),
            text if text.ends_with('.') => names(&self.members),
            text if text.ends_with("new") || text.ends_with("extends") => names(&self.classes),
            _ => [words(&["new ", "null", "class ", "extends ", "this"]), names(&self.variables), names(&self.classes)]
                .concat(),
        };
        candidates.retain(|candidate| candidate.starts_with(&line[before.len()..position]));
        candidates.sort();
        Ok((
            before.len(),
            candidates.into_iter().map(|word| Pair { display: word.clone(), replacement: word }).collect(),
        ))
    }
}

impl Validator for Names {
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        // An empty line ends an entry whatever is still open, so that the error can be shown.
        let goes_on = super::is_unfinished(context.input()) && !context.input().ends_with('\n');
        Ok(if goes_on { ValidationResult::Incomplete } else { ValidationResult::Valid(None) })
    }
}

impl Hinter for Names {
    type Hint = String;
}

impl Highlighter for Names {}
impl Helper for Names {}

fn history_file() -> Option<PathBuf> {
    let named = |variable| std::env::var_os(variable).map(PathBuf::from);
    let at_home = std::env::home_dir().map(|home| home.join(".pfj_history"));
    // A leading dot hides nothing on Windows, so the home folder is used there only if it has the file already.
    let in_app_data = || {
        let folder = named("LOCALAPPDATA")?.join("pfj-machine");
        std::fs::create_dir_all(&folder).ok().map(|()| folder.join("history"))
    };
    match named("PFJ_HISTORY") {
        None if cfg!(windows) && !at_home.as_ref().is_some_and(|file| file.exists()) => in_app_data().or(at_home),
        chosen => chosen.or(at_home),
    }
}

pub(super) struct Editor {
    editor: rustyline::Editor<Names, DefaultHistory>,
    history: Option<PathBuf>,
}

impl Editor {
    pub(super) fn new() -> rustyline::Result<Self> {
        let config =
            Config::builder().completion_type(CompletionType::List).auto_add_history(true).max_history_size(1000)?;
        let mut editor = rustyline::Editor::with_config(config.build())?;
        let history = history_file();
        // History is a convenience: there is none the first time, and a home that cannot be written is no error.
        history.iter().for_each(|path| _ = editor.load_history(path));
        Ok(Self { editor, history })
    }

    pub(super) fn read(&mut self, prompt: &str, names: Names) -> rustyline::Result<String> {
        self.editor.set_helper(Some(names));
        let entry = self.editor.readline(prompt)?;
        self.history.iter().for_each(|path| _ = self.editor.append_history(path));
        Ok(entry)
    }
}
