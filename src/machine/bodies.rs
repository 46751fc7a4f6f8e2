//! Method bodies in the form in which the plain rules build them.

use std::{ops::RangeInclusive, sync::Arc};

use hashbrown::HashMap;

use super::{
    heap::{Heap, shapes::Shapes, word::Ref},
    seals::Seals,
};
use crate::{
    program::table::{Method, MethodId},
    term::graph::Head,
};

#[derive(Clone, Copy)]
struct Piece {
    form: Form,
    /// The header of its seal.
    seal: Option<u32>,
}

#[derive(Clone, Copy)]
enum Form {
    Variable(u32),
    Node { header: u32, operands: usize },
}

/// A piece for each node of a body. Operands come before their users.
#[derive(Clone)]
pub(super) struct Body {
    pieces: Arc<[Piece]>,
    /// The nodes that a call makes.
    pub(super) weight: u32,
}

/// Those that have been needed.
#[derive(Clone, Default)]
pub(super) struct Bodies(HashMap<MethodId, Body>);

impl Bodies {
    #[inline]
    pub(super) fn get(&mut self, method: &Method, shapes: &mut Shapes, seals: Option<&Seals>) -> &Body {
        self.0.entry(method.id).or_insert_with(|| Body::new(method, shapes, seals))
    }
}

impl Body {
    #[cold]
    fn new(Method { body, .. }: &Method, shapes: &mut Shapes, seals: Option<&Seals>) -> Self {
        let mut seals = seals.map(|seals| seals.headers(body, shapes)).into_iter().flatten();
        let piece = |node| {
            let form = match (body.head(node), body.operands(node).len()) {
                (Head::Var(variable), _) => Form::Variable(variable),
                (head, operands) => Form::Node { header: shapes.plain(head, body.span(node), operands), operands },
            };
            Piece { form, seal: seals.next().flatten() }
        };
        Self { pieces: body.nodes().map(piece).collect(), weight: body.weight(body.root()) }
    }

    /// Builds the subexpression that has these nodes. A variable becomes an edge to its value, which is where
    /// sharing comes from.
    #[inline]
    pub(super) fn build(
        &self,
        nodes: RangeInclusive<usize>,
        heap: &mut Heap,
        built: &mut Vec<Ref>,
        value: impl Fn(u32) -> Ref,
    ) -> Ref {
        built.clear();
        for &piece in &self.pieces[nodes] {
            let made = match piece.form {
                Form::Variable(variable) => value(variable),
                Form::Node { header, operands } => {
                    let start = built.len() - operands;
                    let made = heap.alloc(header, &built[start..]);
                    built.truncate(start);
                    made
                }
            };
            built.push(piece.seal.map_or(made, |seal| heap.alloc(seal, &[made])));
        }
        built[0]
    }
}
