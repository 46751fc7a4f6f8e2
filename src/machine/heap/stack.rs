//! The machine's own stack.

use super::{
    copy::Copier,
    word::{BARRIER, BOTTOM, TAGGED, UPDATE},
};

/// How far under the top the barrier is put, so that it is seldom met.
const BARRIER_DEPTH: usize = 1024;

#[derive(Clone)]
pub(crate) struct Stack {
    /// Only the first `top` words mean anything.
    pub(crate) words: Vec<u32>,
    pub(crate) top: usize,
    /// Where the barrier is, and the marker that it hides. A minor collection scans only what lies above it, so a
    /// deep stack costs nothing while it stays put.
    barrier: Option<(usize, u32)>,
}

impl Stack {
    /// The position of the first frame.
    pub(crate) const BASE: usize = 1;

    pub(crate) fn new() -> Self {
        Self { words: vec![BOTTOM], top: Self::BASE, barrier: None }
    }

    pub(crate) fn word(&self, position: usize) -> u32 {
        match self.barrier {
            Some((at, hidden)) if at == position => hidden,
            _ => self.words[position],
        }
    }

    /// The top frame's marker.
    pub(crate) fn marker(&mut self) -> u32 {
        if self.words[self.top - 1] == BARRIER {
            self.move_barrier();
        }
        self.words[self.top - 1]
    }

    /// The node of the top frame, which is one of the walker's or an update.
    pub(crate) fn node(&self) -> u32 {
        self.words[self.top - 2]
    }

    pub(crate) fn push(&mut self, node: u32, marker: u32) {
        self.words[self.top..][..2].copy_from_slice(&[node, marker]);
        self.top += 2;
    }

    /// Pops one of the walker's frames or an update, and gives its node.
    pub(crate) fn pop(&mut self) -> u32 {
        let node = self.node();
        self.top -= 2;
        node
    }

    /// The position of the marker of the frame that starts at `start`.
    pub(crate) fn marker_above(&self, start: usize) -> usize {
        start + self.words[start..self.top].iter().take_while(|&&word| word < TAGGED).count()
    }

    /// The markers of the compiled frames. Each stands for nodes of the term that were never allocated.
    pub(crate) fn compiled_markers(&self) -> impl Iterator<Item = u32> {
        (0..self.top).map(|position| self.word(position)).filter(|word| (TAGGED..UPDATE).contains(word))
    }

    /// At least so many frames each stand for a node of the term.
    pub(crate) fn frames(&self) -> usize {
        let is_frame = |&&word: &&u32| word >= TAGGED && word != UPDATE && word < BOTTOM;
        self.words[..self.top].iter().filter(is_frame).count()
    }

    /// Gives back the memory of a stack that has been deep.
    pub(crate) fn shrink(&mut self) {
        self.words.truncate(self.top + (1 << 16));
        self.words.shrink_to_fit();
    }

    /// The words that may hold young addresses.
    pub(super) fn young(&mut self) -> &mut [u32] {
        let start = self.first_young();
        &mut self.words[start..self.top]
    }

    fn first_young(&self) -> usize {
        self.barrier.map_or(0, |(at, _)| at)
    }

    /// Drops the update frames among those words whose thunks `copier` has not reached.
    ///
    /// # Safety
    /// As for the copier.
    #[allow(unsafe_code, reason = "it hands the stack to the copier")]
    pub(super) unsafe fn squeeze<const COUNT: bool>(&mut self, copier: &mut Copier<COUNT>) {
        let start = self.first_young();
        // SAFETY: the caller promises it.
        self.top = unsafe { copier.squeeze(&mut self.words[..self.top], start) };
    }

    pub(super) fn remove_barrier(&mut self) {
        if let Some((at, hidden)) = self.barrier.take() {
            self.words[at] = hidden;
        }
    }

    /// Puts the barrier somewhat under the top. Nothing under the top frame's marker may be young.
    pub(super) fn move_barrier(&mut self) {
        self.remove_barrier();
        let under = &self.words[..self.top.saturating_sub(BARRIER_DEPTH)];
        if let Some(at) = under.iter().rposition(|&word| word >= TAGGED) {
            self.barrier = Some((at, std::mem::replace(&mut self.words[at], BARRIER)));
        }
    }
}
