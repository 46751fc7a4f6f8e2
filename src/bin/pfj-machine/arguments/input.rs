//! Where a command's program comes from.

use std::{
    fs::File,
    io::{self, Read},
    path::{Path, PathBuf},
};

use clap::Args;
use pfj_machine::{Diagnostics, Example, Input, Program, Source, Term};

use crate::{
    Exit, Failure, Outcome,
    arguments::{flags, rules::Rules, shell},
    plain,
    report::console::{self, Console},
};

#[derive(Args, Clone)]
pub(crate) struct ProgramFlags {
    /// The files of the program, in any order; `-` is standard input
    #[arg(value_name = "FILE")]
    pub(crate) files: Vec<PathBuf>,

    /// Read a built-in example; `pfj-machine examples` lists them
    #[arg(long, value_name = "NAME", value_parser = flags::example(), hide_possible_values = true)]
    example: Option<Example>,

    /// Declare a free variable, as x:C or x:C:PREDICATE
    #[arg(long = "var", value_name = "x:C")]
    pub(crate) variables: Vec<String>,
}

#[derive(Args, Clone)]
pub(crate) struct InputFlags {
    #[command(flatten)]
    pub(crate) program: ProgramFlags,

    /// Use this expression in place of the program's main expressions
    #[arg(short = 'e', long = "expr", value_name = "EXPR")]
    pub(crate) expressions: Vec<String>,
}

impl ProgramFlags {
    pub(crate) fn is_empty(&self) -> bool {
        self.files.is_empty() && self.example.is_none()
    }

    pub(crate) fn sources(&self) -> Result<Vec<Source>, Diagnostics> {
        self.example
            .iter()
            .map(|example| Ok(example.source()))
            .chain(self.files.iter().map(|path| read_source(path)))
            .collect()
    }

    pub(crate) fn read(&self) -> Outcome<Input> {
        let input = self.sources()?.into_iter().fold(Input::new(), Input::file);
        Ok(self.variables.iter().fold(input, |input, variable| input.variable(variable)))
    }
}

impl InputFlags {
    /// Standard input can be read only once, so whoever needs the input twice keeps this.
    pub(crate) fn read(&self) -> Outcome<Input> {
        if self.program.is_empty() && self.expressions.is_empty() {
            return Err(Failure::new(Exit::Usage, "no program is given", "name a file, or try `--example peano`"));
        }
        self.expressions.iter().try_for_each(|expression| shell::refuse_single_quote(expression))?;
        Ok(self.expressions.iter().fold(self.program.read()?, |input, expression| input.expression(expression)))
    }

    pub(crate) fn check(&self, console: &mut Console) -> Outcome<Program> {
        self.checked(console, &self.read()?)
    }

    /// The program that `input` holds, which was read from these flags.
    pub(crate) fn checked(&self, console: &mut Console, input: &Input) -> Outcome<Program> {
        let program = input.check()?;
        if program.mains().is_empty() && program.classes().count() == 1 {
            let files: Vec<_> = self.program.files.iter().map(|path| name_of(path)).collect();
            let cause = format!("there is no class or expression in {}", files.join(" or "));
            return Err(Failure::new(
                Exit::Rejected,
                cause,
                "for a program to start from, see `pfj-machine examples pair`",
            ));
        }
        console.diagnostics(program.warnings());
        Ok(program)
    }

    /// The program and its one main expression.
    pub(crate) fn with_one_main(&self, console: &mut Console, rules: Rules) -> Outcome<(Program, Term)> {
        let program = self.checked(console, &rules.apply(self.read()?))?;
        Ok((program.clone(), self.one_main(program.mains())?.clone()))
    }

    /// The main expressions, under these rules.
    pub(crate) fn mains(&self, console: &mut Console, rules: Rules) -> Outcome<Vec<Term>> {
        Ok(some_mains(self.checked(console, &rules.apply(self.read()?))?.mains())?.to_vec())
    }

    /// The one main expression, under these rules.
    pub(crate) fn main(&self, console: &mut Console, rules: Rules) -> Outcome<Term> {
        self.one_main(&self.mains(console, rules)?).cloned()
    }

    pub(crate) fn one_main<'a, T>(&self, mains: &'a [T]) -> Outcome<&'a T> {
        let (subject, hint) = match self.expressions.len() {
            _ if some_mains(mains)?.len() == 1 => return Ok(&mains[0]),
            0 => ("the program has", "give the one you want with -e"),
            1 => ("-e gives", "give just one expression, with no `;` after which another follows"),
            _ => ("-e gives", "give -e only once; `run`, `check`, `compare`, `view` and `draw --slides` take several"),
        };
        let cause = format!("{subject} {} main expressions, and this command takes one", mains.len());
        Err(Failure::new(Exit::Usage, cause, hint))
    }
}

/// The main expressions, of which there must be some.
pub(crate) fn some_mains<T>(mains: &[T]) -> Outcome<&[T]> {
    if mains.is_empty() {
        let hint = "give one with -e, such as -e \"new Object()\", or write it after the last class";
        return Err(Failure::new(Exit::Rejected, "the program has no main expression", hint));
    }
    Ok(mains)
}

fn name_of(path: &Path) -> String {
    if path == Path::new("-") { "standard input".into() } else { path.display().to_string() }
}

/// The bytes of a file or of standard input, or `None` if there are more than `limit`.
pub(crate) fn read_bytes(path: &Path, limit: usize) -> Result<Option<Vec<u8>>, Diagnostics> {
    let read = || {
        let mut bytes = Vec::new();
        let reader: Box<dyn Read> =
            if path == Path::new("-") { Box::new(io::stdin()) } else { Box::new(File::open(path)?) };
        reader.take(limit as u64 + 1).read_to_end(&mut bytes)?;
        Ok(Some(bytes).filter(|bytes| bytes.len() <= limit))
    };
    read().map_err(|error: io::Error| {
        let cause = if path.is_dir() {
            "it is a directory; name the files in it".into()
        } else if shell::is_unmatched_pattern(path) {
            "no file matches this pattern".into()
        } else {
            console::describe(&error)
        };
        plain(format!("cannot read {}: {cause}", name_of(path)))
    })
}

pub(crate) fn read_source(path: &Path) -> Result<Source, Diagnostics> {
    let name = if path == Path::new("-") { "<stdin>".into() } else { name_of(path) };
    let too_large =
        || plain(format!("{name} takes the program past the limit of {} MiB of text", Source::MAX_BYTES >> 20));
    let bytes = read_bytes(path, Source::MAX_BYTES)?.ok_or_else(too_large)?;
    Source::decode(name, &bytes)
}
