//! What it takes to see whether two files have the same idea of a struct.
//!
//! They need not. One may see a member that an `#ifdef` hides from the other, or an `enum` where the
//! other has an `unsigned`. The record then has another digest, and a member may have another rank.

use loopbound_cfg::Name;
use serde::{Deserialize, Serialize};

use crate::digest::digest;
use crate::semantics::scope::{Entity, FileScope, Key};
use crate::semantics::types::{self, CType, Kind, RecordId};
use crate::syntax::ast::Traits;

/// A struct or a union, under one of the things by which other files may know it.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Record {
    /// As in [`Field::record`](loopbound_cfg::Field::record).
    pub name: Name,
    /// A hash of its tag. With no tag, of its members' names, or of a name that is declared with it.
    pub known_as: u64,
    /// A hash of all of it.
    pub digest: u64,
}

impl Record {
    pub(super) fn of(record: &types::Record) -> Self {
        Self { name: record.name.clone(), known_as: record.known_as, digest: record.digest }
    }

    pub(super) fn all(scope: &FileScope) -> Vec<Self> {
        let of_entity = |(key, entity): (&Key, &Entity)| match (key, entity) {
            (Key::Record(_), Entity::Record(record)) => Some(Self::of(record)),
            _ => match &**scope.get(Key::Record(declared_with(entity)?))? {
                Entity::Record(record) if record.name.starts_with('#') => {
                    Some(Self { known_as: digest(key) as u64, ..Self::of(record) })
                }
                _ => None,
            },
        };
        scope.entities().filter_map(of_entity).collect()
    }
}

/// The record of `typedef struct { … } *handle;` or of `extern struct { … } table[];`.
fn declared_with(entity: &Entity) -> Option<RecordId> {
    let mut ty: &CType = match entity {
        Entity::Type(ty) => ty,
        Entity::Object(object) if !object.traits.contains(Traits::STATIC) => &object.ty,
        _ => return None,
    };
    while let Kind::Pointer(inner) | Kind::Array(inner, _) = &ty.kind {
        ty = inner;
    }
    if let Kind::Record(id) = ty.kind { Some(id) } else { None }
}
