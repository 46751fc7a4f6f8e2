//! Type feedback: which classes and thunks have reached each frame, as the interpreter saw them.

use super::super::block::EntryPoint;
use crate::machine::heap::word::OBJECT;

/// No more headers than this are told apart at one frame.
const MAX_HEADERS: usize = 24;

#[derive(Clone, Copy)]
struct Seen {
    header: u32,
    count: u32,
}

/// A header, and how likely it is.
#[derive(Clone, Copy)]
pub(super) struct Share {
    pub(super) header: u32,
    pub(super) share: f32,
}

/// A frame gets an object in the end, and perhaps a thunk first.
#[derive(Default, Clone)]
pub(super) struct FrameFeedback {
    seen: Vec<Seen>,
    objects: u32,
    thunks: u32,
}

impl FrameFeedback {
    /// The classes, the commonest first.
    pub(super) fn classes(&self) -> Vec<Share> {
        self.shares(|header| header >= OBJECT)
    }

    pub(super) fn commonest_thunk(&self) -> Option<Share> {
        self.shares(|header| header < OBJECT).first().copied()
    }

    /// How often the frame gets its object at once.
    pub(super) fn evaluated(&self) -> f32 {
        1.0 - self.share(self.thunks)
    }

    fn share(&self, count: u32) -> f32 {
        count as f32 / self.objects.max(self.thunks).max(1) as f32
    }

    fn shares(&self, is_wanted: fn(u32) -> bool) -> Vec<Share> {
        let mut seen: Vec<_> = self.seen.iter().filter(|seen| is_wanted(seen.header)).collect();
        seen.sort_by_key(|seen| std::cmp::Reverse(seen.count));
        seen.iter().map(|seen| Share { header: seen.header, share: self.share(seen.count) }).collect()
    }
}

/// By entry.
#[derive(Default)]
pub(super) struct TypeFeedback(Vec<FrameFeedback>);

impl TypeFeedback {
    pub(super) fn get(&self, frame: EntryPoint) -> &FrameFeedback {
        static UNSEEN: FrameFeedback = FrameFeedback { seen: Vec::new(), objects: 0, thunks: 0 };
        self.0.get(frame.index()).unwrap_or(&UNSEEN)
    }

    pub(super) fn count(&mut self, frame: EntryPoint, header: u32) {
        if frame.index() >= self.0.len() {
            self.0.resize(frame.index() + 1, FrameFeedback::default());
        }
        let FrameFeedback { seen, objects, thunks } = &mut self.0[frame.index()];
        let total = if header >= OBJECT { objects } else { thunks };
        let Some(more) = total.checked_add(1) else { return };
        *total = more;
        if let Some(seen) = seen.iter_mut().find(|seen| seen.header == header) {
            seen.count += 1;
        } else if seen.len() < MAX_HEADERS {
            seen.push(Seen { header, count: 1 });
        }
    }
}
