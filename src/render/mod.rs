//! Pure functions from terms, snapshots and derivations to text and pictures.

pub(crate) mod latex;
pub(crate) mod text;
