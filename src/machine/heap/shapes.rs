//! What a header's index stands for: the site that made the node, and so its head and size.

use hashbrown::HashMap;

use super::{
    raw::Raw,
    word::{self, ACCESS, LEAF, NORMAL, OBJECT, PROBE},
};
use crate::{
    program::table::{ClassTable, MethodId},
    syntax::source::Span,
    term::{
        graph::{Head, NodeId},
        names::ClassId,
    },
};

/// So many sites can be added before the classes' part of a table has to be copied.
const FIRST_SITES: usize = 256;

#[derive(Clone)]
pub(crate) struct Shape<Thunk = Box<Part>> {
    pub(crate) head: Head,
    pub(crate) span: Span,
    /// For a thunk, the part of a method body that it stands for.
    pub(crate) thunk: Option<Thunk>,
}

/// A subexpression of a method body, and which variables are stored for it, in order.
#[derive(Clone)]
pub(crate) struct Part {
    pub(crate) method: MethodId,
    pub(crate) node: NodeId,
    pub(crate) variables: Vec<u32>,
}

impl Part {
    pub(crate) fn position(&self, variable: u32) -> usize {
        self.variables.iter().position(|&stored| stored == variable).expect("a part stores the variables that it uses")
    }
}

#[derive(Default, Clone)]
pub(crate) struct Shapes {
    /// The first indices are those of the classes. A class is given its size and weight when an object of it is first made.
    pub(crate) classes: usize,
    /// Those after the classes.
    shapes: Vec<Shape>,
    /// Each shape's size in words, the header included.
    pub(crate) sizes: Vec<u32>,
    /// How many nodes of the term each shape stands for.
    pub(super) weights: Vec<u32>,
    /// Where each thunk's code starts.
    pub(crate) entries: Vec<u32>,
    sites: HashMap<(Head, Span, usize), u32>,
}

impl Shapes {
    /// Objects carry no site, so that one comparison of headers is a test of class.
    pub(crate) fn new(table: &ClassTable) -> Self {
        let classes = table.classes().len();
        let column = || {
            let mut column = vec![0; classes + FIRST_SITES];
            column.truncate(classes);
            column
        };
        Self { classes, sizes: column(), weights: column(), entries: column(), ..Self::default() }
    }

    fn add(&mut self, shape: Shape, operands: usize, weight: u32) -> u32 {
        assert!(self.sizes.len() < word::SHAPES as usize, "the limit on source text bounds the number of sites");
        self.shapes.push(shape);
        self.sizes.push(1 + operands as u32);
        self.weights.push(weight);
        self.entries.push(0);
        self.sizes.len() as u32 - 1
    }

    pub(super) fn footprint(&self) -> usize {
        self.shapes.len() * 2 * size_of::<Shape>() + self.classes * 3 * size_of::<u32>()
    }

    #[inline]
    pub(crate) fn get(&self, header: u32) -> Shape<&Part> {
        match word::shape(header).checked_sub(self.classes).map(|site| &self.shapes[site]) {
            Some(&Shape { head, span, ref thunk }) => Shape { head, span, thunk: thunk.as_deref() },
            None => Shape { head: Head::New(ClassId(word::shape(header) as u32)), span: Span::NOWHERE, thunk: None },
        }
    }

    pub(crate) fn size(&self, header: u32) -> usize {
        self.sizes[word::shape(header)] as usize
    }

    /// The sizes and the entries, for the engine.
    pub(crate) fn tables(&mut self) -> (Raw<'_, u32>, Raw<'_, u32>) {
        (Raw::new(&mut self.sizes), Raw::new(&mut self.entries))
    }

    /// The header of a plain node.
    pub(crate) fn plain(&mut self, head: Head, span: Span, operands: usize) -> u32 {
        if let Head::New(ClassId(class)) = head {
            (self.sizes[class as usize], self.weights[class as usize]) = (1 + operands as u32, 1);
            return OBJECT | class | if operands == 0 { NORMAL } else { 0 };
        }
        let kind = if head.has_receiver() { ACCESS } else { LEAF | NORMAL };
        self.site(kind, Shape { head, span, thunk: None }, operands, 1)
    }

    /// The header of a probe for what is written at `span`.
    pub(crate) fn probe(&mut self, span: Span) -> u32 {
        self.site(PROBE, Shape { head: Head::Elided, span, thunk: None }, 1, 0)
    }

    fn site(&mut self, kind: u32, shape: Shape, operands: usize, weight: u32) -> u32 {
        let key = (shape.head, shape.span, operands);
        if let Some(&header) = self.sites.get(&key) {
            return header;
        }
        let header = kind | self.add(shape, operands, weight);
        self.sites.insert(key, header);
        header
    }

    /// The index for a thunk that stands for `weight` nodes, the outermost of them with this head and span.
    pub(crate) fn thunk(&mut self, head: Head, span: Span, part: Part, weight: u32) -> u32 {
        let operands = part.variables.len();
        self.add(Shape { head, span, thunk: Some(Box::new(part)) }, operands, weight)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{program::Program, term::names::Name};

    #[test]
    fn objects_are_known_by_their_class_and_other_nodes_by_their_site() {
        let mut shapes = Shapes::new(&Program::parse("class A { A f }").unwrap().scope.table);
        let (here, there) = (Span { start: 1, end: 2 }, Span { start: 5, end: 6 });
        let (object, access) = (Head::New(ClassId(1)), Head::Field(Name(0)));
        assert_eq!(shapes.plain(object, here, 1), shapes.plain(object, there, 1));
        assert_ne!(shapes.plain(access, here, 1), shapes.plain(access, there, 1));

        let header = shapes.plain(access, there, 1);
        assert_eq!(header, shapes.plain(access, there, 1));
        assert_eq!((shapes.get(header).head, shapes.get(header).span, shapes.size(header)), (access, there, 2));
        assert_ne!(shapes.plain(Head::New(ClassId::OBJECT), here, 0) & NORMAL, 0);
    }
}
