use std::io;

use clap::CommandFactory;
use clap_mangen::Man;

use crate::{Cli, Exit, Outcome, report::console::Console};

/// Print the manual page, for `man`
#[derive(clap::Args)]
#[command(after_help = "Example:\n  pfj-machine manpage > pfj-machine.1")]
pub(crate) struct ManpageCommand;

impl ManpageCommand {
    pub(super) fn run(&self, console: &mut Console) -> Outcome {
        let mut program = Cli::command().disable_help_subcommand(true);
        program.build();
        let (man, mut page) = (Man::new(program.clone()), Vec::new());
        man.render_title(&mut page)?;
        man.render_name_section(&mut page)?;
        man.render_synopsis_section(&mut page)?;
        page.extend(b".SH DESCRIPTION\n");
        page.extend(without_heading(|part| man.render_extra_section(part))?.bytes());
        page.extend(b".SH COMMANDS\n");
        program.get_subcommands().try_for_each(|command| describe(command, &mut page))?;
        console.bytes(&page)?;
        Ok(Exit::Done)
    }
}

/// Adds a subsection for a command and for each of its own commands, so that one page can be searched for them all.
fn describe(command: &clap::Command, page: &mut Vec<u8>) -> io::Result<()> {
    let man = Man::new(command.clone());
    let name = command.get_bin_name().unwrap_or(command.get_name());
    page.extend(format!(".SS \"{}\"\n", name.trim_start_matches("pfj-machine ")).bytes());
    for section in [Man::render_description_section, Man::render_options_section, Man::render_extra_section] {
        page.extend(format!(".PP\n{}", without_heading(|part| section(&man, part))?).bytes());
    }
    command.get_subcommands().try_for_each(|command| describe(command, page))
}

fn without_heading(render: impl FnOnce(&mut Vec<u8>) -> io::Result<()>) -> io::Result<String> {
    let mut part = Vec::new();
    render(&mut part)?;
    let part = String::from_utf8_lossy(&part);
    let lines = part.split_inclusive('\n').skip_while(|line| !line.starts_with(".SH ")).skip(1);
    // A group of flags has a heading too, which here becomes a line in italics.
    Ok(lines
        .map(|line| line.strip_prefix(".SH ").map_or(line.into(), |heading| format!(".PP\n.I {heading}")))
        .collect())
}
