//! The tests, by behaviour. They are one binary so that the library is linked once.

mod approx;
mod cases;
mod check;
mod command;
mod compare;
mod derive;
mod files;
mod model;
mod pictures;
mod reduction;
mod repl;
mod run;
mod strategies;
mod theorems;
mod trace;
mod verify;
