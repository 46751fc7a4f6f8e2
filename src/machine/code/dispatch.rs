//! Which block a call runs. A call looks here only when its inline cache misses.

use hashbrown::HashMap;

use super::block::EntryPoint;
use crate::{machine::heap::word, term::names::Name};

/// The entries of the methods that have been called, by the receiver's class and the method's name.
#[derive(Default, Clone)]
pub(super) struct Dispatch(HashMap<u64, EntryPoint>);

impl Dispatch {
    fn key(receiver: u32, name: Name) -> u64 {
        (word::shape(receiver) as u64) << 32 | u64::from(name.0)
    }

    pub(super) fn insert(&mut self, receiver: u32, name: Name, entry: EntryPoint) {
        self.0.insert(Self::key(receiver, name), entry);
    }

    pub(super) fn get(&self, receiver: u32, name: Name) -> Option<EntryPoint> {
        self.0.get(&Self::key(receiver, name)).copied()
    }
}
