//! The preamble: what a file's leading `#include`s produce, kept between edits and shared.
//!
//! The main file's own directives are cheap and run every time, so their spans are always right.
//! Only the reading of a header is remembered, under a key made of all that it can depend on.

use std::any::Any;
use std::hash::Hash;
use std::mem::take;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use rustc_hash::{FxHashMap, FxHashSet};
use xxhash_rust::xxh3::Xxh3Default;

use super::definition::{Item, Macro};
use super::lexer::Dialect;
use super::limits;
use super::rivals::Line;
use super::run::{Macros, Output, Preprocessor};
use super::search::{HeaderName, Setup};
use super::source::{Frame, Source};
use super::symbol::Spellings;
use super::token::Place;
use super::{Finding, Flags, Note, NoteKind, Premises, Symbol, Token, Trail, Weak};
use crate::observed::{Observed, adopt, observe_shared};
use crate::options::Forced;
use crate::target::Target;
use crate::toolchain::Toolchain;
use crate::{Lookup, Options};

/// Every name is looked up in each link, so the chain ends somewhere.
const MAX_LINKS: usize = 128;

/// What the `#include`s before a file's first token of code produce: a chain with one link for
/// each. Files that begin alike share links, and a link lasts until a header or a flag changes.
#[derive(Default)]
pub(crate) struct Preamble {
    /// Never reused, so it stands for this link, its parents and the target.
    pub(crate) id: u64,
    /// None in the first link, which holds the predefined macros and `-include` files.
    pub(crate) parent: Option<Arc<Preamble>>,
    /// This link's alone. Rarely, they end inside a declaration.
    pub(crate) tokens: Vec<Token>,
    /// Only guesses and [`NoteKind::Pack`], beginning with the packing left in force by the parent, if any.
    pub(crate) notes: Vec<Note>,
    pub(crate) trail: Trail,
    /// A place for what the parser makes of this link, so that it is shared and dropped with it.
    pub(crate) parsed: OnceLock<Box<dyn Any + Send + Sync>>,
    pub(super) macros: Macros,
    pub(super) touched: FxHashSet<u128>,
    spellings: Spellings,
    setup: Arc<Setup>,
    carried: Carried,
    problems: Vec<Finding>,
    includes: Vec<PathBuf>,
    lookups: Vec<Lookup>,
    observed: Observed,
}

/// What one header leaves for the next, beside macros.
#[derive(Clone, Default)]
pub(super) struct Carried {
    /// `__COUNTER__`
    pub(super) counter: i64,
    pub(super) headers_missed: usize,
    /// Those of them of which not even a rival was seen.
    pub(super) headers_unseen: usize,
    /// What all of the file takes for granted.
    pub(super) presumed: Premises,
    /// The files that said `#pragma once`.
    pub(super) once: Arc<FxHashSet<u128>>,
    pub(super) pushed_macros: Arc<FxHashMap<Symbol, Vec<Option<Arc<Macro>>>>>,
    pub(super) pack: Option<u8>,
    /// What `#pragma pack(push, label)` has saved.
    pub(super) pushed_packs: Arc<Vec<(Option<Symbol>, Option<u8>)>>,
    pub(super) weak: Arc<Vec<Weak>>,
    /// Work done so far, for the limits.
    pub(super) macro_tokens: usize,
    pub(super) header_tokens: usize,
    pub(super) skipped_tokens: usize,
}

impl Preamble {
    /// The text of a symbol in this link or a parent.
    pub(crate) fn spelling<'a>(&'a self, symbol: &'a Symbol) -> &'a str {
        self.links().find_map(|link| link.spellings.get(symbol)).unwrap_or_default()
    }

    /// As the pragmas up to this link's end leave it.
    pub(crate) fn target(&self) -> &Target {
        &self.setup.target
    }

    /// This link, then its parents.
    pub(crate) fn links(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |link| link.parent.as_deref())
    }

    /// Roughly the bytes that this link holds, with as much for the parser as for the tokens.
    pub(super) fn weight(&self) -> usize {
        let items: usize = self.macros.values().flatten().map(|found| found.body.len()).sum();
        2 * size_of_val(&*self.tokens)
            + items * size_of::<Item>()
            + (self.macros.len() + self.includes.len() + self.touched.len()) * 100
            + self.spellings.weight()
    }
}

fn hash(value: impl Hash) -> u128 {
    let mut hasher = Xxh3Default::new();
    value.hash(&mut hasher);
    hasher.digest128()
}

impl Preprocessor<'_> {
    /// Adopts the first link, which the options, the file's folder and the reading's choices decide.
    pub(super) fn begin_preamble(&mut self, options: &Options) {
        self.link(hash((options, &self.main_folder, &self.choices.outcomes)), None, |this| {
            let toolchain = Toolchain::new(options, this.cache.ask_compiler);
            this.setup = Arc::new(Setup::new(options, &toolchain));
            if this.setup.differences.rest {
                this.rely_on_loan();
            }
            this.define_builtins();
            // Flags that could not be read may define any macro, as a missing header may.
            this.carried.headers_missed = options.unread.len();
            this.read_flag("<predefined>".into(), &toolchain.macros, Flags::SYSTEM);
            // Each on its own, so that an unclosed comment in one spoils no other.
            for (index, directive) in options.macros.iter().enumerate() {
                this.read_flag(format!("<flag {index}>"), directive, Flags::empty());
            }
            for macros_only in [true, false] {
                let forced = options.forced.iter().filter(|file| file.macros_only == macros_only);
                forced.for_each(|file| this.read_forced(file));
            }
        });
    }

    fn read_flag(&mut self, name: String, text: &str, flags: Flags) {
        self.read_header(Frame::new(
            Arc::new(Source::new(name.into(), text, Dialect::Plain)),
            flags,
        ));
    }

    /// `-include` and `-imacros` search as if from a file in the compiler's working directory.
    fn read_forced(&mut self, file: &Forced) {
        let source = Source::new(file.directory.join("<flags>"), "", Dialect::Plain);
        let outer =
            std::mem::replace(&mut self.frame, Frame::new(Arc::new(source), Flags::empty()));
        self.depth += 1;
        let header = HeaderName { name: file.name.clone(), angled: false, next: false };
        self.include_header(&header, Place::default(), false);
        self.depth -= 1;
        self.frame = outer;
        if file.macros_only {
            self.output.tokens.clear();
            self.output.notes.iter_mut().for_each(|note| note.position = 0);
            self.output.trail = Trail::default();
        }
    }

    pub(super) fn preamble_can_grow(&self) -> bool {
        self.depth == 0 && self.output.tokens.is_empty() && self.links.len() < MAX_LINKS
    }

    /// Notes a line of the main file that changes what later headers mean.
    pub(super) fn remember(&mut self, line: &[Token]) {
        if self.preamble_can_grow() {
            let mut hasher = Xxh3Default::new();
            for token in line {
                (token.symbol, token.flags.contains(Flags::SPACE)).hash(&mut hasher);
                self.spellings.copy(token.symbol, &self.main_spellings);
            }
            self.remember_fact(hasher.digest128());
        }
    }

    pub(super) fn remember_fact(&mut self, fact: u128) {
        if self.preamble_can_grow() {
            self.history = hash((self.history, fact, self.frame.flags, &self.premises));
        }
    }

    /// Reads a header as a new link, unless that has been done before.
    pub(super) fn extend_preamble(&mut self, frame: Frame) {
        let Frame { source, flags, next_directory, .. } = &frame;
        let header = hash((&source.path, source.digest, flags, next_directory));
        self.extend_by(header, |this| this.read_header(frame));
    }

    /// The same for the `#include`s that only some rivals have, which may lead to many thousand macros.
    pub(super) fn extend_by_doubts(&mut self, lines: Vec<Line>, unless: &Premises) {
        let places = lines.iter().map(|(rival, line)| (&rival.path, rival.digest, line));
        self.extend_by(hash((Vec::from_iter(places), unless)), |this| {
            this.depth += 1;
            this.doubt_directives(lines, unless);
            this.depth -= 1;
        });
    }

    /// `what` is a hash of what `read` reads.
    fn extend_by(&mut self, what: u128, read: impl FnOnce(&mut Self)) {
        let Carried { counter, headers_missed, headers_unseen, ref presumed, pack, .. } =
            self.carried;
        // What a file reads when it is near a limit must not be served to one that is not.
        let work = (self.carried.macro_tokens + self.carried.header_tokens) / limits::USE_TOKENS;
        let missing = (headers_missed, headers_unseen, presumed);
        let state = (self.preamble.id, self.history, counter, missing, pack, work);
        let skipped = self.carried.skipped_tokens / limits::USE_TOKENS;
        let key = hash((state, skipped, what, &self.premises));
        self.link(key, Some(Arc::clone(&self.preamble)), read);
    }

    fn link(&mut self, key: u128, parent: Option<Arc<Preamble>>, read: impl FnOnce(&mut Self)) {
        // What the main file's annotations and `#line` have spelt is needed after the link.
        self.main_spellings.copy_all(&self.spellings);
        let link = self.cache.link(key, self.epoch, || self.build_link(parent, read));
        adopt(&link.observed);
        self.macros.clear();
        self.spellings = Spellings::default();
        self.spelt.clear();
        self.output.touched.clear();
        self.history = 0;
        self.links.push(self.include_place.span());
        self.setup = Arc::clone(&link.setup);
        self.carried = link.carried.clone();
        for problem in &link.problems {
            self.add_problem(Finding { span: self.include_place.span(), ..problem.clone() });
        }
        self.output.includes.extend_from_slice(&link.includes);
        self.output.lookups.extend_from_slice(&link.lookups);
        self.output.notes.retain(|note| !matches!(note.kind, NoteKind::Pack(_)));
        self.output.notes.splice(0..0, self.packing_in_force());
        self.preamble = link;
    }

    fn build_link(
        &mut self,
        parent: Option<Arc<Preamble>>,
        read: impl FnOnce(&mut Self),
    ) -> Preamble {
        static NEXT_ID: AtomicU64 = AtomicU64::new(1);
        let notes = self.packing_in_force().into_iter().collect();
        let outer = std::mem::replace(&mut self.output, Output { notes, ..Output::default() });
        self.output.trail.changes.push((0, self.premises.clone()));
        let ((), observed) = observe_shared(|| read(self));
        self.output.trail.has_unseen = self.carried.headers_unseen > 0;
        let Output { mut tokens, mut notes, trail, problems, mut includes, lookups, mut touched } =
            std::mem::replace(&mut self.output, outer);
        // Among these is the header itself, which was found before the link was begun.
        touched.extend(&self.output.touched);
        tokens.shrink_to_fit();
        notes.sort_by_key(|note| note.position);
        includes.sort_unstable_by(|a, b| a.as_os_str().cmp(b.as_os_str()));
        includes.dedup();
        Preamble {
            id: NEXT_ID.fetch_add(1, Ordering::Relaxed),
            parent,
            tokens,
            notes,
            trail,
            parsed: OnceLock::new(),
            macros: take(&mut self.macros),
            touched,
            spellings: take(&mut self.spellings),
            setup: Arc::clone(&self.setup),
            carried: self.carried.clone(),
            problems,
            includes,
            lookups,
            observed,
        }
    }

    fn packing_in_force(&self) -> Option<Note> {
        let pack = self.carried.pack?;
        Some(Note { position: 0, span: 0..0, kind: NoteKind::Pack(Some(pack)) })
    }
}
