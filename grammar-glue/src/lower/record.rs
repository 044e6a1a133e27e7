//! Structs, unions and enums.

use std::sync::Arc;

use loopbound_cfg::Name;

use super::specify::Said;
use super::{Binding, Lowerer, Mode};
use crate::digest::digest;
use crate::semantics::arithmetic;
use crate::semantics::layout::{Placer, Slot};
use crate::semantics::scope::{Entity, Key};
use crate::semantics::types::{
    Alignment, CType, Integer, Kind, Length, Member, Rank, Record, RecordId, Shape,
};
use crate::syntax::ast::{self, Attribute, Base, Declaration, Declarator, Enumeration, Traits};
use crate::target::{Enums, Unknown};

impl Lowerer<'_> {
    pub(super) fn record_type(&mut self, record: &ast::Record) -> CType {
        let tag = record.tag.map(|tag| self.source.symbol(tag));
        if let Some((at, tag)) = record.tag.zip(tag) {
            let keyword = if record.union { "union" } else { "struct" };
            let words = format!("{keyword} {}", self.source.text(at));
            self.findings.spellings.push((RecordId(tag.bits()), words.into()));
        }
        let Some(declarations) = &record.members else {
            let at_file_scope =
                |tag: crate::preprocess::Symbol| Kind::Record(RecordId(tag.bits())).into();
            let ty =
                tag.map(|tag| self.tags.get(tag).cloned().unwrap_or_else(|| at_file_scope(tag)));
            return ty.unwrap_or_else(CType::unknown);
        };
        let local = self.tags.depth() > 0;
        let id = tag.map(|tag| match self.tags.get_here(tag) {
            Some(CType { kind: Kind::Record(id), .. }) => *id,
            _ if local => self.declare_tag(tag, record.end),
            _ => RecordId(tag.bits()),
        });
        let (members, shape) = self.members(record, declarations);
        let contents = digest(&(record.union, &members, shape)) as u64;
        let name: Name = match record.tag {
            Some(tag) if !local => self.source.name(tag),
            tag => format!("{}#{contents:x}", tag.map_or("", |tag| self.source.text(tag))).into(),
        };
        let id = id.unwrap_or(RecordId(contents));
        let mut names: Vec<&Name> = members.iter().map(|member| &member.name).collect();
        names.sort_unstable();
        let known_as = tag.map_or_else(|| digest(&names), |tag| digest(&tag)) as u64;
        let digest = digest(&(&name, contents)) as u64;
        let defined =
            Arc::new(Record { name, known_as, digest, union: record.union, members, shape });
        self.note_overlays(&defined, record.attributes.traits.contains(Traits::MAY_ALIAS));
        self.records.insert(id, defined);
        Kind::Record(id).into()
    }

    /// Declares a new struct or union in this block. `at` is any token of the declaration.
    pub(super) fn declare_tag(&mut self, tag: crate::preprocess::Symbol, at: usize) -> RecordId {
        let id = RecordId(digest(&(tag, at)) as u64);
        self.tags.bind(tag, Kind::Record(id).into());
        id
    }

    fn members(
        &mut self,
        record: &ast::Record,
        declarations: &[Declaration],
    ) -> (Vec<Member>, Option<Shape>) {
        let packing = self.packings.iter().rfind(|(from, _)| *from <= record.end);
        let pack =
            packing.and_then(|(_, pack)| *pack).or(self.target.pack).filter(|&pack| pack > 0);
        let aligned = self.requested_alignment(Said(&record.attributes, &Default::default()));
        let doubtful = self.has_doubtful_layout(record.end)
            || record.tag.is_some_and(|tag| self.has_rival(tag));
        let mut placer = aligned
            .filter(|_| !doubtful && !self.target.unknown.contains(Unknown::ALIGNMENT))
            .map(|_| Placer::new(record.union, *self.target, pack.map(u64::from)));
        let mut members = Vec::new();
        for Declaration { specifiers, declarators } in declarations {
            let base = self.base_type(specifiers);
            let anonymous = [Declarator::default()];
            let declarators = match &specifiers.base {
                _ if !declarators.is_empty() => declarators,
                Base::Record(ast) if ast.tag.is_none() => &anonymous[..],
                Base::Enum(_) => continue,
                // Only under Microsoft's rules is a named struct with no declarator a member.
                _ => {
                    placer = None;
                    continue;
                }
            };
            for declarator in declarators {
                let said = Said::by(specifiers, declarator);
                let mut ty = self.declared_type(&base, specifiers, declarator);
                let width = declarator.width.map(|width| self.constant(width));
                let slot = self.slot(&ty, width, said).map(|slot| Slot {
                    named: declarator.name.is_some(),
                    packed: (said.traits() | record.attributes.traits).contains(Traits::PACKED),
                    ..slot
                });
                let offset =
                    placer.as_mut().zip(slot).and_then(|(placer, slot)| placer.place(slot));
                placer = placer.filter(|_| offset.is_some());
                if let Some(width) = width {
                    ty = self.bit_field(&ty, &specifiers.base, width).qualified(ty.qualifiers);
                }
                if declarator.name.is_some() || width.is_none() {
                    let symbol = declarator.name.map(|name| self.source.symbol(name));
                    let name = declarator.name.map_or("".into(), |name| self.source.name(name));
                    members.push(Member { symbol, name, ty, offset });
                }
            }
        }
        (members, placer.zip(aligned).and_then(|(placer, aligned)| placer.finish(aligned.max(1))))
    }

    /// The room that a member takes, if that is known. So may a bit-field's `width` not be.
    fn slot(&mut self, ty: &CType, width: Option<Option<i128>>, said: Said) -> Option<Slot> {
        let shape = match &ty.kind {
            Kind::Array(element, Length::Omitted) => Shape { size: 0, ..self.shape(element)? },
            _ => self.shape(ty)?,
        };
        let width = match width {
            Some(width) => Some(u8::try_from(width?).ok()?.into()),
            None => None,
        };
        let aligned = self.requested_alignment(said)?.max(1);
        Some(Slot { shape, width, named: true, simple: is_simple(ty), packed: false, aligned })
    }

    pub(super) fn enum_type(&mut self, enumeration: &Enumeration) -> CType {
        let tag = enumeration.tag.map(|tag| self.source.symbol(tag));
        let fixed =
            enumeration.underlying.as_ref().map(|specifiers| self.base_type(specifiers).decayed());
        let ty = match (&enumeration.enumerators, fixed) {
            (Some(enumerators), fixed) => self.enumerators(enumeration, enumerators, fixed),
            (None, Some(fixed)) => fixed,
            (None, None) => {
                let at_file_scope = |tag| match &*self.file.get(Key::Enum(tag))? {
                    Entity::Type(ty) => Some(ty.clone()),
                    _ => None,
                };
                let ty =
                    tag.and_then(|tag| self.tags.get(tag).cloned().or_else(|| at_file_scope(tag)));
                return ty.unwrap_or_else(CType::unknown);
            }
        };
        let first = enumeration.enumerators.iter().flatten().next().map(|it| it.0);
        let name = enumeration.tag.or(first).map(|at| self.source.symbol(at));
        let mut ty = CType { enumeration: Some(digest(&(name, self.tags.depth())) as u32), ..ty };
        if enumeration.attributes.traits.contains(Traits::MAY_ALIAS) {
            ty = ty.qualified(ast::Qualifiers::MAY_ALIAS);
        }
        if let Some(tag) = tag {
            self.tags.bind(tag, ty.clone());
        }
        ty
    }

    /// Declares the enumerators, and gives the enum's type.
    fn enumerators(
        &mut self,
        enumeration: &Enumeration,
        enumerators: &[(usize, Option<ast::ExprId>)],
        fixed: Option<CType>,
    ) -> CType {
        let int = Integer::new(Rank::Int, true, self.target);
        let mut values = Vec::new();
        let (mut next, mut written) = (Some(0), CType::from(int));
        for &(name, value) in enumerators {
            if let Some(id) = value {
                let value = self.unevaluated(|lowerer| {
                    lowerer.in_mode(Mode::default(), |lowerer| lowerer.value(id))
                });
                (next, written) = (value.integer(), value.ty);
            }
            let last = value.map_or(name, |id| self.syntax[id].extent.last + 1);
            next = next.filter(|_| !self.follows_doubt(last) && !self.has_rival(name));
            let narrow = next.is_some_and(|value| int.holds(value));
            let ty =
                fixed.clone().unwrap_or_else(|| if narrow { int.into() } else { written.clone() });
            self.enumerator(name, next, ty);
            values.push(next);
            next = next.map(|value| value + 1);
        }
        if let Some(fixed) = fixed {
            return fixed;
        }
        let known: Option<Vec<_>> = values.iter().copied().collect();
        let known = known
            .filter(|_| !enumerators.last().is_some_and(|last| self.has_doubtful_layout(last.0)));
        let ty = known.and_then(|values| self.underlying(enumeration, &values));
        let ty = ty.map_or_else(CType::unknown, CType::from);
        // Once the enum is complete, a value that no `int` holds has the enum's type.
        for (&(name, _), value) in enumerators.iter().zip(values) {
            if value.is_some_and(|value| !int.holds(value)) {
                self.enumerator(name, value, ty.clone());
            }
        }
        ty
    }

    fn enumerator(&mut self, name: usize, value: Option<i128>, ty: CType) {
        let value = value.zip(ty.integer()).filter(|(value, ty)| ty.holds(*value));
        let value = value.map(|(value, ty)| arithmetic::int(value, ty.range));
        let ty = if value.is_some() { ty } else { CType::unknown() };
        self.names
            .bind(self.source.symbol(name), Binding::Entity(Arc::new(Entity::Constant(value, ty))));
    }

    fn underlying(&self, enumeration: &Enumeration, values: &[i128]) -> Option<Integer> {
        let attributes = &enumeration.attributes;
        let resized =
            attributes.valued.iter().any(|attribute| matches!(attribute, Attribute::Mode(_)));
        if resized || attributes.traits.contains(Traits::UNKNOWN_LAYOUT) {
            return None;
        }
        let enums = match self.target.enums {
            usual if !attributes.traits.contains(Traits::PACKED) => usual,
            Enums::Wide | Enums::Short => Enums::Short,
            _ => Enums::Unknown,
        };
        let mut types = enums.candidates().map(|ty| Integer::new(ty.rank, ty.signed, self.target));
        let ty = types.find(|ty| values.iter().all(|&value| ty.holds(value)));
        ty.filter(|ty| self.target.knows(ty.rank))
    }

    fn bit_field(&self, ty: &CType, base: &Base, width: Option<i128>) -> CType {
        let fits = |(ty, width): &(Integer, i128)| (1..=ty.range.bits.into()).contains(width);
        let Some((mut integer, width)) = ty.integer().zip(width).filter(fits) else {
            return CType::unknown();
        };
        integer.range.bits = width as u8;
        match base {
            _ if !integer.range.signed => {}
            _ if self.target.unknown.contains(Unknown::BIT_FIELD_SIGN) => return CType::unknown(),
            _ if !self.target.unsigned_bit_fields => {}
            Base::Basic { signed, .. } => integer.range.signed = signed.is_some(),
            // It depends on whether a typedef was written with `signed`.
            _ => return CType::unknown(),
        }
        integer.into()
    }
}

fn is_simple(ty: &CType) -> bool {
    match &ty.kind {
        _ if ty.alignment != Alignment::Natural => false,
        Kind::Array(element, _) => is_simple(element),
        _ => ty.is_scalar(),
    }
}
