//! What the names at file scope denote, and which of them a function has asked about.

use std::cell::RefCell;
use std::sync::Arc;

use loopbound_cfg::{Expr, Name};
use rustc_hash::FxHashMap;

use super::standard;
use super::types::{CType, Kind, Length, Record, RecordId, Signature};
use crate::preprocess::{Premises, Symbol};
use crate::syntax::ast::Traits;
use crate::syntax::{CMSIS_VOLATILE, Meaning};
use crate::target::{Standard, Target};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Key {
    Name(Symbol),
    /// The tag of an enum, which denotes a [`Entity::Type`].
    Enum(Symbol),
    Record(RecordId),
    /// A member that may be read under another type, by a digest of its record's name and its
    /// rank. It denotes that record.
    Overlaid(u64),
    /// It denotes a [`Entity::Spelling`].
    Spelling(RecordId),
    /// What an undeclared name such as `u32` is taken for where only a type can stand.
    Customary(Symbol),
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Entity {
    Type(CType),
    /// An enumerator or a standard constant. It has no value if that rests on an unknown macro.
    Constant(Option<Expr>, CType),
    Object(Linked),
    Function(Linked),
    Record(Arc<Record>),
    /// Words that name a record: `struct node`, or a typedef.
    Spelling(Name),
}

/// An object or a function, with all that its declarations say of it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Linked {
    pub(crate) name: Name,
    pub(crate) ty: CType,
    pub(crate) traits: Traits,
    /// It has a body or an initialiser in this unit.
    pub(crate) defined: bool,
    pub(crate) contents: Contents,
    /// What the linker calls it, as in `int open(…) __asm__("open64");`.
    pub(crate) label: Option<Name>,
}

impl Linked {
    /// What is left of a function that may be declared otherwise.
    pub(crate) fn without_promises(&self) -> Self {
        let result = match &self.ty.kind {
            // Whatever it points to, it is no number.
            Kind::Function(it) if it.result.kind == Kind::Void || it.result.pointee().is_some() => {
                it.result.clone()
            }
            _ => CType::unknown(),
        };
        let signature = Signature { result, parameters: None, variadic: false };
        let traits = self.traits - Traits::NORETURN - Traits::PURE;
        Self { ty: Kind::Function(Arc::new(signature)).into(), traits, ..self.clone() }
    }

    /// Whether a function's declaration can bear on a bound in its callers.
    fn promises(&self) -> bool {
        self.traits.intersects(Traits::NORETURN | Traits::PURE)
            || matches!(&self.ty.kind, Kind::Function(it) if it.result.integer().is_some())
    }
}

/// What an object holds at first.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Contents {
    /// As in [`Var::initial`](loopbound_cfg::Var::initial).
    pub(crate) integers: Option<Arc<[i128]>>,
    /// The value of a scalar with a constant initialiser.
    pub(crate) scalar: Option<Expr>,
    /// All the functions that a `const` object points to.
    pub(crate) functions: Option<Arc<[Entry]>>,
    /// What is known of the last element of a table of records or pointers.
    pub(crate) last: Arc<[Last]>,
}

/// A member of a table's last element, or without a name that element itself.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Last {
    pub(crate) member: Name,
    pub(crate) ty: CType,
    pub(crate) value: i128,
}

/// A function in a table.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Entry {
    /// The indices of the members that lead to it. Those of arrays are left out.
    pub(crate) members: Box<[u32]>,
    pub(crate) function: Symbol,
}

/// The declarations of one header or file, over those of the headers before it.
///
/// A function sees the whole file's, even those after it. A valid program cannot tell, and a
/// later definition is what gives an object its length and contents.
#[derive(Debug)]
pub(crate) struct FileScope {
    parent: Option<Arc<FileScope>>,
    entities: FxHashMap<Key, Arc<Entity>>,
    bases: FxHashMap<Key, Basis>,
}

/// The guesses that a declaration rests on.
#[derive(Clone, Debug, Default)]
pub(crate) struct Basis {
    /// Those of the `#if`s around it.
    pub(crate) own: Premises,
    /// Those of the types and macros that it uses.
    pub(crate) inherited: Premises,
}

/// What comes of using declarations outside the guessed `#if`s that they stand in.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct Presumed {
    /// What has to hold for their types and bodies to be right.
    pub(crate) premises: Premises,
    /// Those for which another declaration may stand, so that their values are withheld.
    pub(crate) withheld: Vec<Key>,
}

impl Entity {
    /// What is left of it where another declaration may stand in its place, if that is less.
    fn without_values(&self) -> Option<Self> {
        match self {
            Self::Constant(Some(_), _) => Some(Self::Constant(None, CType::unknown())),
            Self::Object(object) => {
                let mut ty = object.ty.clone();
                if let Kind::Array(_, length) = &mut ty.kind {
                    *length = Length::Unknown;
                }
                Some(Self::Object(Linked { ty, contents: Contents::default(), ..object.clone() }))
            }
            Self::Function(function) if !function.defined => {
                Some(Self::Function(function.without_promises()))
            }
            _ => None,
        }
    }
}

impl FileScope {
    /// The scope before any declaration.
    pub(crate) fn standard(target: &Target) -> Self {
        let granted = |name, text: &str| {
            let inherited = Premises::granted(text.into());
            (Key::Name(Symbol::of(name)), Basis { inherited, ..Basis::default() })
        };
        let cmsis = granted(CMSIS_VOLATILE, CMSIS_VOLATILE);
        let entities = standard::entities(target).into_iter();
        let entities = entities.chain([(cmsis.0, Entity::Type(CType::unknown()))]);
        // Of the standard's names, only `bool` is one that programs define in ways of their own.
        let own_bool = (target.standard < Standard::C23).then(|| granted("bool", "bool is _Bool"));
        let mut scope = Self {
            parent: None,
            bases: own_bool.into_iter().chain([cmsis]).collect(),
            entities: entities.map(|(key, entity)| (key, Arc::new(entity))).collect(),
        };
        for (name, meaning, ty) in standard::customary_types(target) {
            let key = Key::Customary(Symbol::of(&name));
            let inherited = Premises::unprovable(format!("{name} is {meaning}"));
            scope.bases.insert(key, Basis { inherited, ..Basis::default() });
            scope.entities.insert(key, Arc::new(Entity::Type(ty)));
        }
        scope
    }

    pub(crate) fn over(parent: Arc<Self>) -> Self {
        Self { parent: Some(parent), entities: FxHashMap::default(), bases: FxHashMap::default() }
    }

    pub(crate) fn get(&self, key: Key) -> Option<&Arc<Entity>> {
        let mut scopes = std::iter::successors(Some(self), |scope| scope.parent.as_deref());
        scopes.find_map(|scope| scope.entities.get(&key))
    }

    /// With those that a later declaration has replaced.
    pub(crate) fn entities(&self) -> impl Iterator<Item = (&Key, &Entity)> {
        let scopes = std::iter::successors(Some(self), |scope| scope.parent.as_deref());
        scopes.flat_map(|scope| &scope.entities).map(|(key, entity)| (key, &**entity))
    }

    pub(crate) fn insert(&mut self, key: Key, entity: Arc<Entity>) {
        self.entities.insert(key, entity);
    }

    pub(crate) fn set_basis(&mut self, key: Key, basis: &Basis) {
        if !basis.own.is_empty() || !basis.inherited.is_empty() || self.basis(key).is_some() {
            self.bases.insert(key, basis.clone());
        }
    }

    fn basis(&self, key: Key) -> Option<&Basis> {
        let mut scopes = std::iter::successors(Some(self), |scope| scope.parent.as_deref());
        scopes.find_map(|scope| scope.bases.get(&key))
    }

    /// What code under the premises `given` presumes by using `answers`. It `defines` these names.
    pub(crate) fn presumed(
        &self,
        answers: &Answers,
        given: &Premises,
        defines: &[Symbol],
    ) -> Presumed {
        let used = answers.iter().filter(|(_, it)| it.is_some());
        let mut bases: Vec<_> =
            used.filter_map(|(&key, _)| Some((key, self.basis(key)?))).collect();
        bases.sort_by_cached_key(|(key, _)| crate::digest::digest(key));
        let mut presumed = Presumed::default();
        for (key, basis) in bases {
            if let Some(Entity::Function(prototype)) = answers[&key].as_deref()
                && !prototype.defined
            {
                // One that is itself a guess has lost its promises.
                let is_withheld = !basis.own.follow_from(given);
                presumed.withheld.extend(is_withheld.then_some(key));
                if !is_withheld && prototype.promises() {
                    presumed.premises =
                        presumed.premises.and(&basis.inherited.beyond(given).cloned().collect());
                }
                continue;
            }
            let is_needed = match (key, answers[&key].as_deref()) {
                // Nothing is left of an enumerator that could be wrong.
                (_, Some(Entity::Constant(..))) => false,
                // Another definition of this very function is never compiled along with it.
                (Key::Name(name), Some(Entity::Function(_))) => !defines.contains(&name),
                _ => true,
            };
            if is_needed {
                presumed.premises =
                    presumed.premises.and(&basis.own.beyond(given).cloned().collect());
            }
            presumed.premises =
                presumed.premises.and(&basis.inherited.beyond(given).cloned().collect());
            presumed.withheld.extend((!basis.own.follow_from(given)).then_some(key));
        }
        presumed
    }

    /// Whether every question that gave `answers` has the same answer here.
    pub(crate) fn agrees_with(&self, answers: &Answers) -> bool {
        answers.iter().all(|(key, answer)| self.get(*key) == answer.as_ref())
    }
}

pub(crate) type Answers = FxHashMap<Key, Option<Arc<Entity>>>;

/// A file scope that remembers what it was asked: all of it that the asker depends on.
pub(crate) struct Inquiry<'a> {
    scope: &'a FileScope,
    /// Those that the asker stands under.
    premises: &'a Premises,
    answers: RefCell<Answers>,
}

impl<'a> Inquiry<'a> {
    pub(crate) fn new(scope: &'a FileScope, premises: &'a Premises) -> Self {
        Self { scope, premises, answers: RefCell::default() }
    }

    pub(crate) fn get(&self, key: Key) -> Option<Arc<Entity>> {
        let mut answers = self.answers.borrow_mut();
        let entity = answers.entry(key).or_insert_with(|| self.scope.get(key).cloned()).clone()?;
        let is_guess = self.scope.basis(key).is_some_and(|it| !it.own.follow_from(self.premises));
        Some(is_guess.then(|| entity.without_values()).flatten().map_or(entity, Arc::new))
    }

    pub(crate) fn meaning(&self, name: Symbol) -> Meaning {
        match self.get(Key::Name(name)).as_deref() {
            Some(Entity::Type(_)) => Meaning::Type,
            Some(_) => Meaning::Value,
            None => Meaning::Undeclared,
        }
    }

    pub(crate) fn into_answers(self) -> Answers {
        self.answers.into_inner()
    }
}
