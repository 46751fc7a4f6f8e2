//! The fields and methods that plain steps have looked up lately. The class table's own search takes a tenth of a step.

use crate::{
    program::table::{ClassTable, Method, MethodId},
    term::names::{ClassId, Name},
};

const PLACES: usize = 64;

#[derive(Clone, Copy)]
struct Found<T> {
    class: ClassId,
    name: Name,
    member: T,
}

/// Each class and name has one place, which it shares with others.
#[derive(Clone)]
struct Cache<T>([Option<Found<T>>; PLACES]);

impl<T: Copy> Cache<T> {
    #[inline(always)]
    fn get(&mut self, class: ClassId, name: Name, search: impl FnOnce() -> T) -> T {
        match &mut self.0[(class.0 as usize * 13 + name.0 as usize) % PLACES] {
            Some(found) if found.class == class && found.name == name => found.member,
            place => place.insert(Found { class, name, member: search() }).member,
        }
    }
}

#[derive(Clone)]
pub(in crate::machine) struct Members {
    slots: Cache<u32>,
    methods: Cache<MethodId>,
}

impl Members {
    pub(in crate::machine) fn new() -> Self {
        Self { slots: Cache([None; PLACES]), methods: Cache([None; PLACES]) }
    }

    #[inline]
    pub(in crate::machine) fn slot(&mut self, table: &ClassTable, class: ClassId, name: Name) -> usize {
        let search = || table.field(class, name).expect("a well-typed access finds its field").slot as u32;
        self.slots.get(class, name, search) as usize
    }

    #[inline]
    pub(in crate::machine) fn method<'a>(&mut self, table: &'a ClassTable, class: ClassId, name: Name) -> &'a Method {
        let search = || table.method(class, name).expect("a well-typed call finds its method").id;
        table.method_by_id(self.methods.get(class, name, search))
    }
}
