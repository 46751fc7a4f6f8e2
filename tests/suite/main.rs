//! The tests, by behaviour. They are one binary so that the library is linked once.

mod analyse;
mod approx;
mod book;
mod book_rules;
mod calls;
mod cases;
mod check;
mod command;
mod compare;
mod complete;
mod copied_latex;
mod coq;
mod coq_machine;
mod derive;
mod engines;
mod explore;
mod files;
mod formatting;
mod hidden;
mod in_place;
mod in_place_commands;
mod jvm;
mod layers;
mod layout;
mod limits;
mod linker;
mod lsp;
#[cfg(unix)]
mod lsp_files;
mod machine;
#[cfg(all(unix, feature = "layout"))]
mod manual;
mod mark;
mod mark_styles;
mod memory;
mod model;
mod pictures;
mod play;
mod playground;
mod printed;
#[cfg(target_os = "linux")]
mod processes;
mod real_files;
mod reduction;
mod reference;
mod repl;
#[cfg(unix)]
mod replacing;
mod run;
mod shells;
mod shipped;
mod size;
mod slice;
mod slides;
mod strategies;
mod termination;
mod theorems;
mod trace;
mod verify;
