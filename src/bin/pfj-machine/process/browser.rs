//! Showing a page in the user's browser.

use std::{io, path::Path};

use crate::report::console::{self, Console};

pub(crate) fn open_address(console: &mut Console, address: &str) {
    report(console, open::that_detached(address), "address");
}

pub(crate) fn open_file(console: &mut Console, path: &Path) {
    // A browser that is already running has a folder of its own, and could take a short name for an address.
    report(console, std::path::absolute(path).and_then(open::that_detached), "file");
}

/// The page is there all the same, so this is no failure of the command.
fn report(console: &mut Console, opened: io::Result<()>, what: &str) {
    if let Err(error) = opened {
        console.note(format!("cannot start a browser ({}); open the {what} yourself", console::describe(&error)));
    }
}
