//! What a file defines for other files, and which of its names may mean theirs.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use loopbound_cfg::{Constant, Declarations, Name, Presumption, Type};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::Frontend;
use super::declarations::Declared;
use super::header::Header;
use super::outline::{Defined, Outline, Text};
use super::presumptions::listed;
use super::records::Record;
use super::update::{is_open, stream_notes};
use crate::preprocess::{Premises, Preprocessed, Symbol, preprocess};
use crate::semantics::scope::{Entity, FileScope, Key, Linked};
use crate::semantics::types::Kind;
use crate::syntax::Source;
use crate::syntax::ast::Traits;
use crate::syntax::split::{self, Item};
use crate::target::Target;
use crate::{Files, Options};

/// The names with external linkage that a file defines, or may.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Definitions {
    pub names: BTreeMap<Name, Definition>,
    /// Every header read, and every path tried for a missing one.
    pub includes: Vec<PathBuf>,
    /// All names of the objects that it gives a second one, by `alias` or by an `asm` label.
    pub aliased: Vec<Name>,
    /// Its inline assembly, which may define further names or make them weak.
    pub assembly: String,
    /// Those at file scope, each under all that it is known as.
    pub records: Vec<Record>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Definition {
    /// It is sure to be compiled, and nothing can replace it.
    Function,
    /// The same for a `const` object whose value is known.
    Constant(Constant),
    /// Any other object. Or it is weak, an alias, under a guessed `#if`, or was not understood.
    Other,
}

/// What it takes to link one reading with other files.
#[derive(Debug, Default)]
pub struct Linkage {
    pub(super) scope: Option<Arc<FileScope>>,
    pub(super) target: Option<Target>,
    /// The names that text which was skipped or not understood may define, also as macros.
    pub(super) doubted: FxHashSet<Symbol>,
    /// What each function that other files can call presumes, if anything.
    pub presumes: FxHashMap<Name, Vec<Presumption>>,
    /// It uses a struct whose members another file may count or name otherwise, as one does that
    /// takes the other branch of a guessed `#if` among them.
    pub members_may_differ: bool,
    /// For each name in [`Unit::escaped`](loopbound_cfg::Unit::escaped), how often it escapes.
    pub escapes: FxHashMap<Name, usize>,
    /// The structs and unions whose members it names.
    pub records: FxHashSet<Record>,
}

impl Linkage {
    /// The types and layouts behind the reading's graphs.
    pub fn declarations(&self) -> Option<Arc<dyn Declarations>> {
        Some(Arc::new(Declared::new(self.scope.clone()?, self.target?)))
    }

    /// Whether text that was skipped or not understood may define the name.
    pub fn doubts(&self, name: &str) -> bool {
        self.doubted.contains(&Symbol::of(name))
    }

    /// Whether the name means what the linker finds under it, if the reading does not define it.
    pub fn is_external(&self, name: &str) -> bool {
        let symbol = Symbol::of(name);
        let is_own = |linked: &Linked| {
            linked.defined
                || linked.label.is_some()
                || linked.traits.intersects(Traits::STATIC | Traits::SHARED)
        };
        !self.doubted.contains(&symbol)
            && self
                .scope
                .as_ref()
                .and_then(|scope| linked(scope, symbol))
                .is_none_or(|it| !is_own(it))
    }
}

fn linked(scope: &FileScope, name: Symbol) -> Option<&Linked> {
    match &**scope.get(Key::Name(name))? {
        Entity::Object(linked) | Entity::Function(linked) => Some(linked),
        _ => None,
    }
}

impl Frontend {
    /// Reads all of the text but the bodies of its functions, which is several times quicker.
    pub(super) fn outlined<T>(
        &self,
        (text, options, files): (&str, &Options, &dyn Files),
        then: impl FnOnce(Outlined) -> T,
    ) -> T {
        let file = &preprocess(&self.path, text, options, files, &self.headers.0);
        let open = self.is_header() || is_open(file);
        let source = Source { tokens: &file.tokens, spelling: file, target: &file.target, open };
        let main = Text { source, notes: &stream_notes(file), trail: &file.trail };
        let mut items = split::items(&file.tokens, Some(text));
        main.mark_incomplete(&mut items);
        let headers = Header::chain(&file.preamble);
        let parent = headers.last().expect("a preamble has a link").1.scope.clone();
        let outline = Outline::new(main, &items, parent, None, &file.weak);
        then(Outlined { file, main, items, headers, outline })
    }

    pub fn definitions(&self, text: &str, options: &Options, files: &dyn Files) -> Definitions {
        self.outlined((text, options, files), Definitions::new)
    }
}

/// A file whose declarations are read.
pub(super) struct Outlined<'a> {
    pub(super) file: &'a Preprocessed,
    pub(super) main: Text<'a>,
    pub(super) items: Vec<Item>,
    pub(super) headers: Vec<(Text<'a>, &'a Header)>,
    pub(super) outline: Outline,
}

impl Definitions {
    fn new(Outlined { file, main, items, headers, outline }: Outlined) -> Self {
        let mut names = BTreeMap::new();
        let defined = headers.iter().flat_map(|(_, header)| &header.defined);
        for one in defined.chain(&outline.defined) {
            let Some(entity) = outline.scope.get(Key::Name(one.name)) else { continue };
            let (Entity::Object(linked) | Entity::Function(linked)) = &**entity else { continue };
            if !linked.traits.contains(Traits::STATIC) {
                let definition = definition(entity, one, &file.presumed);
                // `const int n;` may come before `const int n = 4;`, and says the same.
                let known = names.entry(linked.name.clone()).or_insert(definition.clone());
                if *known != definition {
                    *known = Definition::Other;
                }
                names.extend(linked.label.clone().map(|label| (label, Definition::Other)));
            }
        }
        let unread = main.unread_definitions(&items, &outline.understood);
        let unread = headers.iter().flat_map(|(_, header)| &header.unread).chain(&unread);
        let aliases = file.weak.iter().filter_map(|(name, target)| target.and(Some(name)));
        for name in unread.filter(|it| !it.internal).map(|it| &it.name).chain(aliases) {
            names.insert(file.spelling(name).into(), Definition::Other);
        }
        let aliased =
            headers.iter().flat_map(|(_, header)| &header.aliased).chain(&outline.aliased);
        let assembly: String = headers.iter().map(|(_, header)| &*header.assembly).collect();
        Self {
            names,
            includes: file.includes.clone(),
            aliased: aliased.cloned().collect(),
            assembly: assembly + &main.assembly(),
            records: Record::all(&outline.scope),
        }
    }
}

/// `presumed` is what all of the file takes for granted.
fn definition(entity: &Entity, defined: &Defined, presumed: &Premises) -> Definition {
    let unsure = Traits::WEAK | Traits::SHARED | Traits::INLINE | Traits::UNKNOWN_STORAGE;
    let is_sure =
        |it: &Linked| defined.is_sure && it.label.is_none() && !it.traits.intersects(unsure);
    match entity {
        Entity::Function(function) if is_sure(function) => Definition::Function,
        Entity::Object(object) if is_sure(object) && object.ty.is_constant() => {
            let ty = match &object.ty.kind {
                Kind::Array(element, _) => element.integer().map(|element| Type::Array {
                    element: Type::Int(element.range).into(),
                    length: None,
                }),
                _ => object.ty.integer().map(|integer| Type::Int(integer.range)),
            };
            let presumes = listed(&defined.presumes.and(presumed));
            let known = ty.zip(object.contents.integers.clone());
            known.map_or(Definition::Other, |(ty, values)| {
                Definition::Constant(Constant { ty, values, presumes })
            })
        }
        _ => Definition::Other,
    }
}
