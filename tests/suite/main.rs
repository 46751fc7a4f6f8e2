//! The tests, by behaviour. They are one binary so that the library is linked once.

mod cases;
mod check;
mod command;
mod model;
mod reduction;
mod run;
