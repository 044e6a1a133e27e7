//! File scope in the graph's terms: layouts, prototypes and the names of types.

use std::sync::{Arc, Mutex, PoisonError};

use loopbound_cfg::{
    CKind, CType, Declarations, ExprKind, Field, Linked, MemberLayout, Name, Prototype, RecordId,
    RecordLayout,
};
use rustc_hash::FxHashMap;

use crate::preprocess::Symbol;
use crate::semantics::scope::{Entity, FileScope, Key};
use crate::semantics::types::{self, Alignment, Integer, Kind, Length, Precision, Rank, Record};
use crate::syntax::ast::{Qualifiers, Traits};
use crate::target::Target;

pub(super) struct Declared {
    scope: Arc<FileScope>,
    target: Target,
    layouts: Mutex<FxHashMap<RecordId, Option<Arc<RecordLayout>>>>,
}

impl Declared {
    pub(super) fn new(scope: Arc<FileScope>, target: Target) -> Self {
        Self { scope, target, layouts: Mutex::default() }
    }

    fn named(&self, name: &str) -> Option<&Entity> {
        self.scope.get(Key::Name(Symbol::of(name))).map(|entity| &**entity)
    }

    fn record(&self, id: RecordId) -> Option<&Record> {
        match &**self.scope.get(Key::Record(types::RecordId(id.0)))? {
            Entity::Record(record) => Some(record),
            _ => None,
        }
    }

    fn ty(&self, ty: &types::CType) -> CType {
        let target = &self.target;
        let is_special = ty.qualifiers.intersects(Qualifiers::ATOMIC | Qualifiers::SPACE)
            || ty.alignment == Alignment::Unknown;
        let (kind, size) = match &ty.kind {
            _ if is_special => (CKind::Unknown, None),
            Kind::Void => (CKind::Void, Some(1)),
            Kind::Int(integer) => match keywords(*integer) {
                Some(words) => (CKind::Int(integer.range, words), Some(integer.bytes(target))),
                None => (CKind::Unknown, None),
            },
            Kind::Float(precision) => {
                let words = match precision {
                    Precision::Single => "float",
                    Precision::Double => "double",
                    Precision::Extended => "long double",
                };
                (CKind::Float(words), Some(precision.bytes(target).into()))
            }
            Kind::Pointer(to) => {
                (CKind::Pointer(self.ty(to).into()), Some((target.model.pointer_bits / 8).into()))
            }
            Kind::Array(_, Length::Unknown) | Kind::Unknown(_) => (CKind::Unknown, None),
            Kind::Array(element, length) => {
                let length = if let Length::Known(length) = length { Some(*length) } else { None };
                let element = self.ty(element);
                let size = element.size.zip(length).and_then(|(one, all)| one.checked_mul(all));
                (CKind::Array(element.into(), length), size)
            }
            Kind::Function(signature) => {
                let all = |list: &Vec<_>| list.iter().map(|one| self.ty(one)).collect();
                let prototype = Prototype {
                    result: self.ty(&signature.result),
                    parameters: signature.parameters.as_ref().map(all),
                    variadic: signature.variadic,
                };
                (CKind::Function(prototype.into()), None)
            }
            Kind::Record(id) => {
                let shape = self.record(RecordId(id.0)).and_then(|record| record.shape);
                (CKind::Record(RecordId(id.0)), shape.map(|shape| shape.size))
            }
        };
        let constant = ty.qualifiers.contains(Qualifiers::CONST);
        CType { kind, constant, volatile: ty.is_volatile(), size }
    }

    fn laid_out(&self, record: &Record) -> Option<RecordLayout> {
        let member = |member: &types::Member| {
            // `_Bool on : 1` has the type of a whole `_Bool`, but shares its byte.
            let sharing = || record.members.iter().filter(|it| it.offset == member.offset).count();
            let bit_field = member.ty.integer().is_some_and(|integer| match integer.rank {
                Rank::Bool => !record.union && sharing() > 1,
                rank => integer.range.bits != rank.bits(&self.target),
            });
            let (name, ty) = (member.name.clone(), self.ty(&member.ty));
            Some(MemberLayout { name, ty, offset: member.offset?, bit_field })
        };
        let members = record.members.iter().map(member).collect::<Option<_>>()?;
        record.shape.map(|shape| RecordLayout { size: shape.size, align: shape.align, members })
    }
}

fn keywords(integer: Integer) -> Option<&'static str> {
    let (signed, unsigned) = match integer.rank {
        Rank::Precise => return None,
        Rank::Bool => ("_Bool", "_Bool"),
        Rank::PlainChar => ("char", "char"),
        Rank::Char => ("signed char", "unsigned char"),
        Rank::Short => ("short", "unsigned short"),
        Rank::Int => ("int", "unsigned"),
        Rank::Long => ("long", "unsigned long"),
        Rank::LongLong => ("long long", "unsigned long long"),
    };
    Some(if integer.range.signed { signed } else { unsigned })
}

impl Declarations for Declared {
    fn identity(&self) -> usize {
        Arc::as_ptr(&self.scope).addr()
    }

    fn linked(&self, name: &str) -> Option<Linked> {
        let (Entity::Object(it) | Entity::Function(it)) = self.named(name)? else { return None };
        let internal = it.traits.contains(Traits::STATIC);
        let thread_local = it.traits.contains(Traits::THREAD_LOCAL);
        Some(Linked {
            ty: self.ty(&it.ty),
            internal,
            defined: it.defined || it.traits.contains(Traits::SHARED) && it.label.is_none(),
            thread_local,
        })
    }

    fn enumerator(&self, name: &str) -> Option<i128> {
        let Entity::Constant(Some(value), _) = self.named(name)? else { return None };
        if let ExprKind::Int(value) = value.kind { Some(value) } else { None }
    }

    fn declares(&self, name: &str) -> bool {
        self.named(name).is_some()
    }

    fn layout(&self, id: RecordId) -> Option<Arc<RecordLayout>> {
        let mut layouts = self.layouts.lock().unwrap_or_else(PoisonError::into_inner);
        layouts.entry(id).or_insert_with(|| self.laid_out(self.record(id)?).map(Arc::new)).clone()
    }

    fn spelling(&self, id: RecordId) -> Option<Name> {
        match &**self.scope.get(Key::Spelling(types::RecordId(id.0)))? {
            Entity::Spelling(words) => Some(words.clone()),
            _ => None,
        }
    }

    fn record_of(&self, field: &Field) -> Option<RecordId> {
        let id = RecordId(match field.record.split_once('#') {
            None => Symbol::of(&field.record).bits(),
            Some((_, digest)) => u64::from_str_radix(digest, 16).ok()?,
        });
        self.record(id).filter(|record| record.name == field.record).map(|_| id)
    }
}
