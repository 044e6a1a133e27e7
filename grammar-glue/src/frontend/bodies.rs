//! The lowered functions of one file, kept for as long as nothing that they rest on changes.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_128;

use super::outline::Text;
use crate::digest::digest;
use crate::lower::{self, Input, Lowered, Request};
use crate::preprocess::{Flags, Symbol, Token, TokenKind};
use crate::semantics::scope::{Answers, FileScope, Inquiry, Presumed};
use crate::syntax::split::Item;
use crate::syntax::{Fault, Tree};

/// How much text the trees that are kept for the next edit may hold between them.
const KEPT_TEXT: usize = 64 << 10;

/// A function to lower.
#[derive(Clone)]
pub(super) struct Job<'a> {
    pub(super) text: Text<'a>,
    pub(super) item: Item,
    /// The token of its name, or else why its head was not understood.
    pub(super) name: Result<usize, Fault>,
    pub(super) requests: Vec<Request<'a>>,
    pub(super) by_name: bool,
}

pub(super) struct Body {
    pub(super) lowered: Lowered,
    /// All that it asked of file scope.
    pub(super) answers: Answers,
    pub(super) presumed: Presumed,
    /// A digest of the values of its `__LINE__`s.
    positions: u128,
}

#[derive(Default)]
pub(super) struct Bodies {
    /// By a digest of the tokens and of all else but file scope that lowering reads.
    current: FxHashMap<u128, Arc<Body>>,
    earlier: FxHashMap<u128, Arc<Body>>,
    /// File scope is not what it was when `earlier` was filled.
    scope_changed: bool,
    /// By the function's name.
    trees: FxHashMap<Symbol, Tree>,
    kept_text: usize,
    /// How many were lowered anew in this update.
    pub(super) lowered: usize,
}

/// A digest of all that the reader sees in tokens, and one of the literals that move with them.
pub(super) fn fingerprint(tokens: &[Token]) -> (u128, u128) {
    let seen = Flags::MACRO
        | Flags::GUESSED
        | Flags::REPLACEABLE
        | Flags::HIDDEN
        | Flags::LINE_START
        | Flags::POSITIONAL;
    let mut bytes = vec![0; 10 * tokens.len()];
    let mut positions = Vec::new();
    for (token, bytes) in tokens.iter().zip(bytes.chunks_exact_mut(10)) {
        bytes[8..].copy_from_slice(&(token.flags & seen).bits().to_le_bytes());
        if token.flags.contains(Flags::POSITIONAL) && token.kind != TokenKind::Identifier {
            positions.extend(token.symbol.bits().to_le_bytes());
            bytes[0] = token.kind as u8;
        } else {
            bytes[..8].copy_from_slice(&token.symbol.bits().to_le_bytes());
        }
    }
    (xxh3_128(&bytes), xxh3_128(&positions))
}

impl Bodies {
    /// Begins an update. What it does not ask for is dropped by [`Self::finish`].
    pub(super) fn begin(&mut self, scope_changed: bool) {
        self.earlier = std::mem::take(&mut self.current);
        (self.scope_changed, self.lowered) = (scope_changed, 0);
    }

    pub(super) fn finish(&mut self) {
        self.earlier = FxHashMap::default();
    }

    pub(super) fn get(&mut self, job: Job, scope: &FileScope) -> Arc<Body> {
        let source = job.text.source.slice(job.item.range.clone());
        let packings = job.text.packings(job.item.range.clone());
        let doubts = job.text.inner_doubts(&job.item);
        let (tokens, positions) = fingerprint(source.tokens);
        let requests: Vec<_> = job
            .requests
            .iter()
            .map(|request| (&request.reach, request.bound.map(fingerprint)))
            .collect();
        let name = job.name.as_ref().ok();
        let (premises, by_name) = (job.text.trail.at(job.item.range.start), job.by_name);
        let key = digest(&(
            tokens,
            name,
            job.item.body,
            job.item.incomplete,
            &packings,
            &doubts,
            requests,
            source.target,
            (source.open, &premises, by_name),
        ));
        let fits = |body: &Arc<Body>| !body.lowered.positional || body.positions == positions;
        let itself = Vec::from_iter(job.name.iter().map(|&name| source.symbol(name)));
        let earlier = self.earlier.remove(&key).filter(|body| {
            !self.scope_changed
                || scope.agrees_with(&body.answers)
                    && scope.presumed(&body.answers, &premises, &itself) == body.presumed
        });
        let body =
            earlier.or_else(|| self.current.get(&key).cloned()).filter(fits).unwrap_or_else(|| {
                let file = Inquiry::new(scope, &premises);
                let lowered = self.lower(
                    Input { source, packings: &packings, doubts: &doubts, file: &file, by_name },
                    &job,
                );
                let answers = file.into_answers();
                let presumed = scope.presumed(&answers, &premises, &itself);
                Arc::new(Body { lowered, answers, presumed, positions })
            });
        self.current.insert(key, body.clone());
        body
    }

    fn lower<'a>(&mut self, input: Input<'a>, job: &Job<'a>) -> Lowered {
        self.lowered += 1;
        let body = job.item.body.unwrap_or_default();
        let lowered = job.name.clone().and_then(|name| {
            if job.item.incomplete {
                let message = "a header that this function includes is missing";
                return Err(Fault::new(name, crate::ProblemKind::MissingInclude, message));
            }
            let symbol = input.source.symbol(name);
            let mut tree = self.trees.remove(&symbol);
            self.kept_text -= tree.as_ref().map_or(0, Tree::size);
            let lowered = lower::function(input, body, &job.requests, &mut tree);
            if let Some(tree) = tree {
                self.keep(symbol, tree);
            }
            lowered
        });
        lowered
            .unwrap_or_else(|fault| lower::broken(input.source, job.name.clone().ok(), body, fault))
    }

    /// Room is made only for the first function that an update lowers: the one being edited.
    fn keep(&mut self, name: Symbol, tree: Tree) {
        if self.kept_text + tree.size() > KEPT_TEXT {
            if self.lowered > 1 {
                return;
            }
            self.trees.clear();
            self.kept_text = 0;
        }
        self.kept_text += tree.size();
        self.trees.insert(name, tree);
    }
}
