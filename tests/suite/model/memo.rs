//! Work on seeded programs that several tests need, done once for all of them.

use std::{
    collections::BTreeMap,
    sync::{Arc, Mutex, OnceLock},
};

/// Later seeds are tried only under `PFJ_SEEDS`, and keeping them all would fill the memory.
const KEPT_SEEDS: u64 = 1000;

type Slot<Value> = Arc<OnceLock<Arc<Value>>>;

pub(crate) struct Memo<Kind, Value>(Mutex<BTreeMap<(u64, Kind), Slot<Value>>>);

impl<Kind: Ord, Value> Memo<Kind, Value> {
    pub(crate) const fn new() -> Self {
        Self(Mutex::new(BTreeMap::new()))
    }

    pub(crate) fn get(&self, seed: u64, kind: Kind, make: impl FnOnce() -> Value) -> Arc<Value> {
        let slot = if seed < KEPT_SEEDS {
            self.0.lock().unwrap().entry((seed, kind)).or_default().clone()
        } else {
            Slot::default()
        };
        slot.get_or_init(|| Arc::new(make())).clone()
    }
}
