//! Pure functions from terms, snapshots and derivations to text and pictures.

pub(crate) mod book;
pub(crate) mod coq;
#[cfg(not(target_family = "wasm"))]
pub(crate) mod export;
#[cfg(not(target_family = "wasm"))]
mod fallback;
pub(crate) mod graphviz;
pub(crate) mod heap_plot;
pub(crate) mod latex;
pub(crate) mod machine;
pub(crate) mod markup;
pub(crate) mod narration;
mod paragraph;
pub(crate) mod paths;
pub(crate) mod picture;
pub(crate) mod player;
mod plot;
pub(crate) mod proof;
pub(crate) mod slides;
pub(crate) mod transcript;
