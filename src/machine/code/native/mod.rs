//! Native code for what is hot.
//!
//! The machine *lands* wherever native code has nothing for it, and the portable engine goes on from there until it comes
//! to something that has been compiled. Its steps are the *heat* of that landing, and a landing that is hot enough gets a
//! unit. So only the places at which code is really entered are compiled, and not all that they have inline.

mod asm;
mod context;
mod fork;
mod loops;
mod pages;
mod sites;
mod state;
mod tables;
mod tails;
mod unit;

use hashbrown::HashMap;

use self::{context::Exit, pages::Refused, sites::Sites, tables::Tables, unit::Root};
use super::{
    Code, Watch,
    block::{Entry, Guard},
};
use crate::machine::{
    Stats,
    heap::{
        Heap,
        word::{self, ACCESS, CLOSURE, NEUTRAL, Ref, UPDATE, WALKER},
    },
};

/// The heat at which a landing is compiled, unless the options say otherwise.
const HOT: u32 = 10_000;
/// Nothing is watched until the machine has taken this many times the steps that make a landing hot.
const WARM_UP: u64 = 16;
/// The most steps that count for one landing.
const BURST: u64 = 4096;
/// What it costs to leave native code and come back, in steps of the portable engine.
const SWITCH: u64 = 16;
/// No unit is added past this many bytes of code and tables.
const MAX_BYTES: usize = 8 << 20;

/// A machine's native code, and what decides on more.
pub(crate) struct Native {
    hot: u64,
    stage: Stage,
    sites: Sites,
    landings: HashMap<Entry, Landing>,
}

enum Stage {
    /// Nothing has been hot.
    Cold,
    Running(Box<Tables>),
    Refused,
}

#[derive(Default)]
struct Landing {
    heat: u64,
    /// If it has a unit, the number of classes that its frame had seen by then.
    classes: Option<usize>,
}

/// A copy starts again with no code.
impl Clone for Native {
    fn clone(&self) -> Self {
        Self::cold(self.hot)
    }
}

impl Native {
    /// It is `None` in a build with no native code.
    pub(crate) fn new(hot: Option<u32>) -> Option<Self> {
        Some(Self::cold(hot.unwrap_or(HOT).into()))
    }

    fn cold(hot: u64) -> Self {
        Self { hot, stage: Stage::Cold, sites: Sites::default(), landings: HashMap::new() }
    }

    /// Drops all code.
    pub(crate) fn forget(&mut self) {
        *self = Self::cold(self.hot);
    }

    /// Like [`Code::run`], but it may stop sooner.
    pub(crate) fn run(
        &mut self,
        code: &mut Code,
        heap: &mut Heap,
        mut focus: Ref,
        fuel: u64,
        stats: &mut Stats,
    ) -> Ref {
        if stats.steps < WARM_UP * self.hot {
            return code.run(heap, focus, fuel.min(self.hot), stats, None);
        }
        let until = stats.steps + fuel;
        loop {
            let mut exit = Exit::Stopped;
            if let Stage::Running(tables) = &mut self.stage {
                (focus, exit) = tables.run(code, heap, focus, until - stats.steps, stats);
            }
            if heap.needs_room() || stats.steps == until || is_for_walker(heap, focus) {
                return focus;
            }
            let root = self.landing(code, heap, focus, exit);
            if let Some(root) = root
                && self.provide(code, heap, focus, root)
            {
                if heap.needs_room() {
                    return focus;
                }
                continue;
            }
            let tables = match &self.stage {
                Stage::Refused => return code.run(heap, focus, until - stats.steps, stats, None),
                Stage::Cold => None,
                Stage::Running(tables) => Some(&**tables),
            };
            let (before, mut watch) = (stats.steps, Lookout { sites: &mut self.sites, tables, has_moved: false });
            focus = code.run(heap, focus, (until - before).min(self.hot.clamp(1, BURST)), stats, Some(&mut watch));
            if let Some(root) = root {
                self.landings.entry(root.entry(&heap.shapes)).or_default().heat += stats.steps - before + SWITCH;
            }
            return focus;
        }
    }

    fn tables(&self) -> Option<&Tables> {
        if let Stage::Running(tables) = &self.stage { Some(tables) } else { None }
    }

    /// The unit that native code would have entered next.
    fn landing(&self, code: &Code, heap: &Heap, focus: Ref, exit: Exit) -> Option<Root> {
        let (header, marker) = (heap.header(focus), heap.stack.word(heap.stack.top - 1));
        // A frame's unit is entered with any focus, even a closure that has code.
        let closure = (word::kind_of(header) == CLOSURE).then_some(Root::Closure(header));
        let lacks_code = |root: &Root| !self.tables().is_some_and(|tables| tables.has(root.entry(&heap.shapes)));
        let frame = || match code.frame(marker).guard {
            Guard::Method(name) if exit == Exit::Unlinked => code.dispatch.get(header, name).map(Root::Method),
            _ => Some(Root::Frame(Entry::marked(marker))),
        };
        closure.filter(lacks_code).or_else(|| if marker < UPDATE { frame() } else { None })
    }

    /// Compiles or links what native code lacks at `root`, if that is hot. Says whether it did.
    fn provide(&mut self, code: &mut Code, heap: &mut Heap, focus: Ref, root: Root) -> bool {
        let entry = root.entry(&heap.shapes);
        match (&mut self.stage, root) {
            (Stage::Refused, _) => return false,
            (Stage::Running(tables), Root::Method(_)) if tables.has(entry) => {
                let Guard::Method(name) = code.frame(heap.stack.word(heap.stack.top - 1)).guard else { return false };
                tables.link(name, heap.header(focus), entry);
                return true;
            }
            (Stage::Running(tables), _) if tables.bytes() > MAX_BYTES => return false,
            _ => {}
        }
        // A unit is compiled again if it keeps stopping at classes that it does not know.
        let (landing, classes) = (self.landings.entry(entry).or_default(), Some(self.sites.get(entry).class_count()));
        if landing.heat < self.hot || landing.classes == classes {
            return false;
        }
        *landing = Landing { heat: 0, classes };
        self.stage = self.compile(code, heap, root).map_or(Stage::Refused, Stage::Running);
        true
    }

    #[cold]
    fn compile(&mut self, code: &mut Code, heap: &mut Heap, root: Root) -> Result<Box<Tables>, Refused> {
        let mut tables = match std::mem::replace(&mut self.stage, Stage::Refused) {
            Stage::Running(tables) => tables,
            _ => Box::new(Tables::new(code)?),
        };
        let written = unit::write(root, code, &heap.shapes, &self.sites, &mut tables);
        let address = tables.add(written.asm)?;
        tables.grow(code, &heap.shapes);
        tables.set(
            root.entry(&heap.shapes),
            if let Root::Closure(header) = root { Some(header) } else { None },
            address,
        );
        code.stack_margin = code.stack_margin.max(written.height + super::STACK_SLACK);
        heap.stack_margin = code.stack_margin;
        Ok(tables)
    }
}

/// Whether only the walker can go on.
fn is_for_walker(heap: &Heap, focus: Ref) -> bool {
    let header = heap.header(focus);
    word::kind_of(header) == ACCESS || header >= NEUTRAL && heap.stack.words[heap.stack.top - 1] >= WALKER
}

/// Notes the classes that the portable engine meets, and stops it where native code can take over.
struct Lookout<'a> {
    sites: &'a mut Sites,
    tables: Option<&'a Tables>,
    /// Native code has just declined the first block.
    has_moved: bool,
}

impl Watch for Lookout<'_> {
    fn stops_at(&mut self, entry: Entry) -> bool {
        self.has_moved && self.tables.is_some_and(|tables| tables.has(entry))
    }

    fn ran(&mut self, _: Entry) {
        self.has_moved = true;
    }

    fn received(&mut self, frame: Entry, header: u32) {
        self.sites.count(frame, header);
    }
}
