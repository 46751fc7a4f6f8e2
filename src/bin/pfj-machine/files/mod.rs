//! Making the files that a command writes, and the pictures that go into them.

pub(crate) mod answers;
pub(crate) mod convert;
pub(crate) mod output;
pub(crate) mod step_folder;
pub(crate) mod system_dot;
