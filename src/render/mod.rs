//! Pure functions from terms, snapshots and derivations to text and pictures.

pub(crate) mod derivation;
pub(crate) mod graphviz;
pub(crate) mod latex;
pub(crate) mod markup;
mod paths;
pub(crate) mod picture;
pub(crate) mod player;
mod plot;
mod proof;
pub(crate) mod transcript;
