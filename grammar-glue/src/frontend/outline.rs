//! What a file or a header declares: all of it but the bodies of its functions.

use std::ops::Range;
use std::sync::Arc;

use loopbound_cfg::Name;

use crate::lower::{self, Declared, Doubt, Input};
use crate::preprocess::{Flags, Note, NoteKind, Premises, Symbol, Trail, Weak};
use crate::semantics::scope::{Basis, Contents, Entity, FileScope, Inquiry, Key, Linked};
use crate::syntax::ast::{Qualifiers, Traits};
use crate::syntax::split::{self, Item};
use crate::syntax::symbols::{ARROW, CLOSE_BRACE, DOT, OPEN_PAREN, SEMICOLON};
use crate::syntax::{Fault, Source, scan};

/// The tokens of the main file, or of one link of the preamble.
#[derive(Clone, Copy)]
pub(super) struct Text<'a> {
    pub(super) source: Source<'a>,
    /// The notes of its `#pragma pack`s and of its guessed `#if`s.
    pub(super) notes: &'a [Note],
    pub(super) trail: &'a Trail,
}

impl Text<'_> {
    /// Marks the items that an `#include` of a missing header stands in.
    pub(super) fn mark_incomplete(&self, items: &mut [Item]) {
        items.iter_mut().for_each(|item| item.incomplete |= self.trail.has_gap(&item.range));
    }

    /// What the macros in `range` take for granted: those that were expanded, and those that were
    /// not though one may stand for a type, a member or `if`, as after a skipped
    /// `#define uint8_t int`.
    pub(super) fn presumed(&self, range: Range<usize>, scope: &FileScope) -> Premises {
        let source = self.source;
        let is_trusted = |&at: &usize| {
            source.tokens[at].flags.contains(Flags::HIDDEN)
                && (matches!(source.symbol(at.wrapping_sub(1)), DOT | ARROW)
                    || matches!(
                        source.text(at),
                        "char" | "short" | "int" | "long" | "signed" | "unsigned" | "if"
                    )
                    || matches!(
                        scope.get(Key::Name(source.symbol(at))).map(|it| &**it),
                        Some(Entity::Type(_))
                    ))
        };
        let unexpanded = |at| Premises::unprovable(format!("{} is no macro", source.text(at)));
        let expanded = self.trail.of_macros(range.clone());
        range.filter(is_trusted).fold(expanded, |all, at| all.and(&unexpanded(at)))
    }

    /// The packings in force over `range`, counted from its start.
    pub(super) fn packings(&self, range: Range<usize>) -> Vec<(usize, Option<u8>)> {
        let packing = |note: &Note| match note.kind {
            NoteKind::Pack(pack) => Some((note.position.saturating_sub(range.start), pack)),
            _ => None,
        };
        let (before, after) =
            self.notes.split_at(self.notes.partition_point(|note| note.position <= range.start));
        let inside = after.iter().take_while(|note| note.position < range.end);
        before
            .iter()
            .rev()
            .find_map(packing)
            .into_iter()
            .chain(inside.filter_map(packing))
            .collect()
    }

    /// The guessed `#if`s that touch `range`, counted from its start.
    pub(super) fn doubts(&self, range: Range<usize>) -> Vec<Doubt> {
        let doubt = |note: &Note| match &note.kind {
            NoteKind::Guess { taken, skipped } => Some(Doubt {
                end: (note.position + taken).checked_sub(range.start)?.min(range.len()),
                start: note.position.saturating_sub(range.start),
                skipped: skipped.clone(),
                span: note.span.clone(),
            }),
            _ => None,
        };
        self.notes.iter().take_while(|note| note.position < range.end).filter_map(doubt).collect()
    }

    /// Those that begin or end inside a function. One around it decides only whether it is compiled.
    pub(super) fn inner_doubts(&self, function: &Item) -> Vec<Doubt> {
        let mut doubts = self.doubts(function.range.clone());
        doubts.retain(|doubt| doubt.start > 0 || (1..function.range.len()).contains(&doubt.end));
        doubts
    }
}

/// What became of one item. Its tokens are counted from the item's start.
#[derive(Debug, Default)]
pub(super) struct Understood {
    /// How many tokens of half-typed text stand before a function's head.
    pub(super) skipped: usize,
    /// The name of a function whose head was understood.
    pub(super) name: Option<usize>,
    /// What was not understood, outside a function's body.
    pub(super) fault: Option<Fault>,
    /// Some of that text was not read, whether or not it is reported.
    pub(super) is_partial: bool,
}

/// One definition of a function or an object.
pub(super) struct Defined {
    pub(super) name: Symbol,
    /// No guessed `#if` stands around it, or has a part in it outside its body.
    pub(super) is_sure: bool,
    /// Through the types and macros that it uses.
    pub(super) presumes: Premises,
}

pub(super) struct Outline {
    pub(super) scope: Arc<FileScope>,
    /// Parallel to the items.
    pub(super) understood: Vec<Understood>,
    pub(super) escaped: Vec<Symbol>,
    pub(super) defined: Vec<Defined>,
    /// All names of the objects that have several.
    pub(super) aliased: Vec<Name>,
}

struct Builder<'a> {
    text: Text<'a>,
    scope: FileScope,
    /// The scope before the last edit. Entities that did not change are shared with it.
    earlier: Option<&'a FileScope>,
    escaped: Vec<Symbol>,
    aliased: Vec<Symbol>,
    defined: Vec<Defined>,
}

impl Outline {
    pub(super) fn new(
        text: Text,
        items: &[Item],
        parent: Arc<FileScope>,
        earlier: Option<&FileScope>,
        weak: &[Weak],
    ) -> Self {
        let scope = FileScope::over(parent);
        let (escaped, aliased, defined) = Default::default();
        let mut builder = Builder { text, scope, earlier, escaped, aliased, defined };
        let understood = items.iter().map(|item| builder.item(item)).collect();
        weak.iter().for_each(|&pragma| builder.weaken(pragma));
        let mut aliased = Vec::new();
        for name in std::mem::take(&mut builder.aliased) {
            builder.share(name);
            let names = |object: Linked| [object.name].into_iter().chain(object.label);
            aliased.extend(builder.object(name).into_iter().flat_map(names));
        }
        let Builder { scope, escaped, defined, .. } = builder;
        Self { scope: Arc::new(scope), understood, escaped, defined, aliased }
    }
}

impl Builder<'_> {
    fn item(&mut self, item: &Item) -> Understood {
        let Some(body) = item.body else {
            let read = match item.incomplete {
                true => Err(None),
                false => self
                    .read(item.range.clone(), |input| Ok((lower::declaration(input)?, ())))
                    .map_err(Some),
            };
            let Err(fault) = read else { return Understood::default() };
            self.escape(item.range.clone());
            return Understood {
                fault: fault.filter(|_| !self.uses_unknown_macro(item.range.clone())),
                is_partial: true,
                ..Understood::default()
            };
        };
        let head = item.range.start..item.range.start + body;
        let fault = match self.read(head.clone(), lower::head) {
            Ok(name) => return Understood { name: Some(name), ..Understood::default() },
            Err(fault) => Some(fault),
        };
        for start in split::restarts(self.text.source.tokens, head.clone()) {
            if let Ok(name) = self.read(start..head.end, lower::head) {
                self.escape(head.start..start);
                let skipped = start - head.start;
                let fault = fault.filter(|_| !self.uses_unknown_macro(head.start..start));
                return Understood { skipped, name: Some(skipped + name), fault, is_partial: true };
            }
        }
        Understood { fault, is_partial: true, ..Understood::default() }
    }

    fn read<T>(
        &mut self,
        range: Range<usize>,
        read: impl FnOnce(Input) -> Result<(Declared, T), Fault>,
    ) -> Result<T, Fault> {
        let packings = self.text.packings(range.clone());
        let doubts = self.text.doubts(range.clone());
        let own = self.text.trail.at(range.start);
        let macros = self.text.presumed(range.clone(), &self.scope);
        let file = Inquiry::new(&self.scope, &own);
        let (declared, result) = read(Input {
            source: self.text.source.slice(range),
            packings: &packings,
            doubts: &doubts,
            file: &file,
            by_name: false,
        })?;
        // `typedef int bool;` asks what `bool` was, but owes nothing to that.
        let mut answers = file.into_answers();
        answers.retain(|key, old| {
            !matches!(old.as_deref(), Some(Entity::Type(_)))
                || declared.entities.iter().all(|(new, _)| new != key)
        });
        let inherited =
            self.scope.presumed(&answers, &own, &declared.defined).premises.and(&macros);
        let inherited = inherited.and(&self.text.trail.of_packing(declared.measures));
        let touches = |it: &Doubt| it.end > 0 || it.trails_off(&[SEMICOLON, CLOSE_BRACE]);
        let is_sure = own.is_empty() && !doubts.iter().any(touches);
        let defined = |&name| Defined { name, is_sure, presumes: inherited.clone() };
        self.defined.extend(declared.defined.iter().map(defined));
        let basis = Basis { own, inherited };
        for (key, entity) in declared.entities {
            let same =
                self.earlier.and_then(|scope| scope.get(key)).filter(|earlier| **earlier == entity);
            self.scope.insert(key, same.cloned().unwrap_or(entity));
            self.scope.set_basis(key, &basis);
        }
        self.escaped.extend(declared.escaped);
        self.aliased.extend(declared.aliased);
        Ok(result)
    }

    fn object(&self, name: Symbol) -> Option<Linked> {
        if let Entity::Object(object) = &**self.scope.get(Key::Name(name))? {
            Some(object.clone())
        } else {
            None
        }
    }

    /// Takes note of text that was not understood.
    fn escape(&mut self, range: Range<usize>) {
        let tokens = &self.text.source.tokens[range];
        for name in scan::names(tokens).map(|at| tokens[at].symbol) {
            self.escaped.push(name);
            // It may be the definition of an object that has so far been taken to be zero.
            if let Some(object) = self.object(name).filter(|object| !object.defined) {
                let object = Linked { contents: Contents::default(), ..object };
                self.scope.insert(Key::Name(name), Arc::new(Entity::Object(object)));
            }
        }
    }

    /// Whether a missing header's macro, with arguments, may be why a declaration does not parse.
    fn uses_unknown_macro(&self, range: Range<usize>) -> bool {
        let source = self.text.source.slice(range);
        let unknown = |at| {
            source.symbol(at + 1) == OPEN_PAREN
                && self.scope.get(Key::Name(source.symbol(at))).is_none()
                && scan::closing(source.tokens, at + 1).is_some()
        };
        source.open && scan::names(source.tokens).any(unknown)
    }

    /// Another unit may define what a `#pragma weak` names.
    fn weaken(&mut self, (name, target): Weak) {
        self.aliased.extend(target.into_iter().flat_map(|target| [name, target]));
        let weak = |linked: &Linked| Linked {
            traits: linked.traits | Traits::WEAK,
            contents: Contents::default(),
            ..linked.clone()
        };
        let entity = match self.scope.get(Key::Name(name)).map(|entity| &**entity) {
            Some(Entity::Object(object)) => Entity::Object(weak(object)),
            Some(Entity::Function(function)) => Entity::Function(weak(function)),
            _ => return,
        };
        self.scope.insert(Key::Name(name), Arc::new(entity));
    }

    /// An object with a second name can change unseen, as a volatile one does.
    fn share(&mut self, name: Symbol) {
        self.escaped.push(name);
        if let Some(object) = self.object(name) {
            let ty = object.ty.clone().qualified(Qualifiers::VOLATILE);
            let object = Linked { ty, contents: Contents::default(), ..object };
            self.scope.insert(Key::Name(name), Arc::new(Entity::Object(object)));
        }
    }
}
