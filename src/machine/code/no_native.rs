//! Stands for `native` where there is none.

use super::Code;
use crate::machine::{
    Stats,
    heap::{Heap, word::Ref},
};

#[derive(Clone)]
pub(crate) enum Native {}

impl Native {
    pub(crate) fn new(_hot: Option<u32>) -> Option<Self> {
        None
    }

    pub(crate) fn after_run(self, _: &Stats) -> Self {
        self
    }

    pub(crate) fn forget(&mut self) {
        match *self {}
    }

    #[allow(unsafe_code, reason = "the function that it stands for is unsafe")]
    pub(crate) unsafe fn run(&mut self, _: &mut Code, _: &mut Heap, _: Ref, _: u64, _: &mut Stats) -> Ref {
        match *self {}
    }
}
