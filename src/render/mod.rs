//! Pure functions from terms, snapshots and derivations to text and pictures.

pub(crate) mod derivation;
pub(crate) mod graphviz;
pub(crate) mod latex;
pub(crate) mod markup;
pub(crate) mod paths;
pub(crate) mod picture;
pub(crate) mod player;
pub(crate) mod plot;
pub(crate) mod proof;
pub(crate) mod table;
pub(crate) mod text;
