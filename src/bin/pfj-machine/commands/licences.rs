use crate::{Exit, Outcome, report::console::Console, server::page::EDITOR};

const OWN: &str = concat!(
    "pfj-machine ",
    env!("CARGO_PKG_VERSION"),
    " is under the MIT licence or the Apache License 2.0, at your choice.\n\n",
    include_str!("../../../../LICENSE-MIT"),
    include_str!("../../../../licences/crates.txt")
);

/// EPL-2.0 asks that a binary says where the source is, and keeps the notices.
const LAYOUT: &[&str] = &[
    #[cfg(feature = "layout")]
    concat!(
        include_str!("../../../../licences/graphviz-pure.txt"),
        include_str!("../../../../licences/graphviz-pure-NOTICE.txt"),
        "\n",
        include_str!("../../../../licences/MIT-CORE-MATH.txt"),
        "\n",
        include_str!("../../../../licences/MIT-EXPAT.txt"),
        "\n",
        include_str!("../../../../licences/EPL-2.0.txt"),
    ),
];

const FONT: &str = concat!(
    "PDF and PNG use the font DejaVu Sans Mono, under this licence.\n\n",
    include_str!("../../../../licences/DejaVu.txt")
);

/// Print the licences and notices of this program, and where its parts' sources are
#[derive(clap::Args)]
#[command(alias = "licenses", after_help = "Example:\n  pfj-machine licences")]
pub(crate) struct LicencesCommand;

impl LicencesCommand {
    pub(super) fn run(&self, console: &mut Console) -> Outcome {
        let editor = EDITOR.strip_prefix("/*!\n").and_then(|rest| rest.split("*/").next());
        [OWN, FONT].iter().chain(LAYOUT).chain(&editor).try_for_each(|text| console.line(text))?;
        Ok(Exit::Done)
    }
}
