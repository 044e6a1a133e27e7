//! What the names at file scope denote, and which of them a function has asked about.

use std::cell::RefCell;
use std::sync::Arc;

use loopbound_cfg::{Expr, Name};
use rustc_hash::FxHashMap;

use super::standard;
use super::types::{CType, Record, RecordId};
use crate::preprocess::Symbol;
use crate::syntax::Meaning;
use crate::syntax::ast::Traits;
use crate::target::Target;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Key {
    Name(Symbol),
    /// The tag of an enum, which denotes a [`Entity::Type`].
    Enum(Symbol),
    Record(RecordId),
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Entity {
    Type(CType),
    /// An enumerator or a standard constant. It has no value if that rests on an unknown macro.
    Constant(Option<Expr>, CType),
    Object(Linked),
    Function(Linked),
    Record(Arc<Record>),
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
}

/// What an object holds at first.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Contents {
    /// As in [`Var::initial`](loopbound_cfg::Var::initial).
    pub(crate) integers: Option<Arc<[i128]>>,
    /// The value of a scalar with a constant initialiser.
    pub(crate) scalar: Option<Expr>,
}

/// The declarations of one header or file, over those of the headers before it.
///
/// A function sees the whole file's, even those after it. A valid program cannot tell, and a
/// later definition is what gives an object its length and contents.
#[derive(Debug)]
pub(crate) struct FileScope {
    parent: Option<Arc<FileScope>>,
    entities: FxHashMap<Key, Arc<Entity>>,
}

impl FileScope {
    /// The scope before any declaration.
    pub(crate) fn standard(target: &Target) -> Self {
        let entities = standard::entities(target).into_iter();
        Self {
            parent: None,
            entities: entities.map(|(key, entity)| (key, Arc::new(entity))).collect(),
        }
    }

    pub(crate) fn over(parent: Arc<Self>) -> Self {
        Self { parent: Some(parent), entities: FxHashMap::default() }
    }

    pub(crate) fn get(&self, key: Key) -> Option<&Arc<Entity>> {
        let mut scopes = std::iter::successors(Some(self), |scope| scope.parent.as_deref());
        scopes.find_map(|scope| scope.entities.get(&key))
    }

    pub(crate) fn insert(&mut self, key: Key, entity: Arc<Entity>) {
        self.entities.insert(key, entity);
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
    answers: RefCell<Answers>,
}

impl<'a> Inquiry<'a> {
    pub(crate) fn new(scope: &'a FileScope) -> Self {
        Self { scope, answers: RefCell::default() }
    }

    pub(crate) fn get(&self, key: Key) -> Option<Arc<Entity>> {
        self.answers.borrow_mut().entry(key).or_insert_with(|| self.scope.get(key).cloned()).clone()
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
