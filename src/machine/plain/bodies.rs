//! Method bodies in the form in which a plain step builds them.
//!
//! A body is kept as the words that it will have in the heap, so building it is one loop with no test in it. Its nodes lie
//! in the order in which they are written: each before its operands, and those from left to right. So each subexpression
//! is a run of words.

use std::{ops::Range, sync::Arc};

use hashbrown::HashMap;

use crate::machine::{
    coverage::Coverage,
    heap::{Heap, shapes::Shapes, word::Ref},
};
use crate::{
    program::table::{Method, MethodId},
    term::graph::{Graph, Head, NodeId},
};

/// A word to be: `offset` more than one of the [`Bases`].
#[derive(Clone, Copy, Default)]
struct Word {
    base: u32,
    offset: u32,
}

/// Zero, for headers; the address of the body's first word; and the value of each variable.
#[derive(Default)]
pub(in crate::machine) struct Bases(Vec<Ref>);

impl Bases {
    const ZERO: u32 = 0;
    const START: u32 = 1;
    const VARIABLES: u32 = 2;

    /// The places for the values of a method's variables.
    #[inline]
    pub(in crate::machine) fn variables(&mut self, method: &Method) -> &mut [Ref] {
        self.places(method.variables.len())
    }

    /// So many of those places, for any use until the next body is built.
    #[inline]
    pub(in crate::machine) fn places(&mut self, count: usize) -> &mut [Ref] {
        let variables = Self::VARIABLES as usize..Self::VARIABLES as usize + count;
        if self.0.len() < variables.end {
            self.0.resize(variables.end, 0);
        }
        &mut self.0[variables]
    }

    #[inline]
    fn resolve(&self, word: Word) -> u32 {
        self.0[word.base as usize].wrapping_add(word.offset)
    }
}

/// A subexpression: its words, and the edge to it. A variable has no words, which is where sharing comes from.
#[derive(Clone, Default)]
struct Piece {
    words: Range<usize>,
    edge: Word,
}

pub(in crate::machine) struct Body {
    words: Vec<Word>,
    /// By node.
    pieces: Vec<Piece>,
    /// The nodes that a call makes.
    pub(in crate::machine) weight: u32,
}

/// Those that have been needed.
#[derive(Clone, Default)]
pub(in crate::machine) struct Bodies(HashMap<MethodId, Arc<Body>>);

impl Bodies {
    #[inline]
    pub(in crate::machine) fn get(
        &mut self,
        method: &Method,
        shapes: &mut Shapes,
        coverage: Option<&Coverage>,
    ) -> &Body {
        self.0.entry(method.id).or_insert_with(|| Arc::new(Body::new(&method.body, shapes, coverage)))
    }
}

impl Body {
    #[cold]
    fn new(body: &Graph, shapes: &mut Shapes, coverage: Option<&Coverage>) -> Self {
        let probes = coverage.map_or_else(|| vec![None; body.len()], |coverage| coverage.headers(body, shapes));
        let (mut words, mut pieces) = (Vec::new(), vec![Piece::default(); body.len()]);
        // For each node, the word that is the edge to it.
        let mut places = vec![None; body.len()];
        for node in body.pre_order() {
            let (first, operands) = (words.len(), body.operands(node));
            let mut add = |header, operands: usize| {
                words.push(Word { base: Bases::ZERO, offset: header });
                words.resize(words.len() + operands, Word::default());
                Word { base: Bases::START, offset: (words.len() - 1 - operands) as u32 }
            };
            let probe = probes[node.index()].map(|header| add(header, 1));
            let head = body.head(node);
            let value = if let Head::Var(variable) = head {
                Word { base: Bases::VARIABLES + variable, offset: 0 }
            } else {
                add(shapes.plain(head, body.span(node), operands.len()), operands.len())
            };
            let edge = probe.inspect(|_| words[first + 1] = value).unwrap_or(value);
            places[node.index()].into_iter().for_each(|place: usize| words[place] = edge);
            for (operand, place) in operands.iter().zip(words.len() - operands.len()..) {
                places[operand.index()] = Some(place);
            }
            pieces[node.index()] = Piece { words: first..words.len(), edge };
        }
        for node in body.nodes() {
            if let Some(last) = body.operands(node).last() {
                pieces[node.index()].words.end = pieces[last.index()].words.end;
            }
        }
        Self { words, pieces, weight: body.weight(body.root()) }
    }

    /// Builds a subexpression, given the values of the variables that it uses.
    #[inline]
    pub(in crate::machine) fn build(&self, node: NodeId, heap: &mut Heap, bases: &mut Bases) -> Ref {
        let Piece { words, edge } = &self.pieces[node.index()];
        bases.0[Bases::START as usize] = heap.place_for(words.len()).wrapping_sub(words.start as u32);
        heap.alloc_words(self.words[words.clone()].iter().map(|&word| bases.resolve(word)));
        bases.resolve(*edge)
    }
}
