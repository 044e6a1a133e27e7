//! Types as the machine has them: sizes, alignments and offsets.

use std::sync::Arc;

use loopbound_cfg::{ExprKind, Type};

use super::{Lowerer, Value};
use crate::preprocess::Symbol;
use crate::semantics::scope::{Entity, Key};
use crate::semantics::types::{
    Alignment, CType, Integer, Kind, Length, Precision, Rank, Record, Shape,
};
use crate::syntax::ast::{Designator, ExprId, Extent, Form, Qualifiers, Subject, TypeName};
use crate::syntax::symbols::STAR;
use crate::target::Unknown;

/// The way to a member: each record passed, and the member's rank in it.
pub(super) type Path = Vec<(Arc<Record>, usize)>;

/// Whether a `#pragma pack` could change its size.
fn is_laid_out(ty: &CType) -> bool {
    match &ty.kind {
        Kind::Array(element, _) => is_laid_out(element),
        kind => matches!(kind, Kind::Record(_)),
    }
}

impl Lowerer<'_> {
    pub(super) fn machine(&self, ty: &CType) -> Type {
        match &ty.kind {
            Kind::Void => Type::Void,
            Kind::Int(integer) => Type::Int(integer.range),
            Kind::Float(precision) => {
                Type::Float { bits: precision.bytes(self.target).saturating_mul(8) }
            }
            Kind::Pointer(pointee) => Type::Pointer { stride: self.stride(pointee) },
            Kind::Function(_) => Type::Pointer { stride: None },
            Kind::Array(element, length) => Type::Array {
                element: Arc::new(self.machine(element)),
                length: if let Length::Known(length) = length { Some(*length) } else { None },
            },
            Kind::Record(_) => Type::Record,
            Kind::Unknown(_) => Type::Unknown,
        }
    }

    pub(super) fn stride(&self, pointee: &CType) -> Option<u64> {
        self.shape(pointee).map(|shape| shape.size)
    }

    pub(super) fn shape(&self, ty: &CType) -> Option<Shape> {
        let scalar = |size| Shape { size, align: self.target.align_of(size) };
        let mut shape = match &ty.kind {
            Kind::Void => scalar(1),
            Kind::Int(integer) => scalar(integer.bytes(self.target)),
            Kind::Float(Precision::Extended) => Shape {
                size: self.target.long_double_bytes.into(),
                align: self.target.long_double_align.into(),
            },
            Kind::Float(precision) => scalar(precision.bytes(self.target).into()),
            Kind::Pointer(to) if (ty.qualifiers | to.qualifiers).contains(Qualifiers::SPACE) => {
                return None;
            }
            Kind::Pointer(_) if self.target.unknown.contains(Unknown::POINTER_SIZE) => return None,
            Kind::Pointer(_) => scalar(u64::from(self.target.model.pointer_bits / 8)),
            Kind::Array(element, Length::Known(length)) => {
                let element = self.shape(element)?;
                Shape { size: element.size.checked_mul(*length)?, ..element }
            }
            Kind::Array(..) | Kind::Function(_) => return None,
            Kind::Record(_) => self.record(ty)?.shape?,
            Kind::Unknown(shape) => (*shape)?,
        };
        // Compilers differ on atomic types that their plain forms do not align to their size.
        let atomic =
            ty.qualifiers.contains(Qualifiers::ATOMIC) && !matches!(ty.kind, Kind::Array(..));
        match ty.alignment {
            Alignment::Natural if atomic && shape.size != shape.align => return None,
            Alignment::Natural => {}
            Alignment::Bytes(bytes) => shape.align = bytes.into(),
            Alignment::Unknown => return None,
        }
        Some(shape)
    }

    /// The members of a complete struct or union.
    pub(super) fn record(&self, ty: &CType) -> Option<Arc<Record>> {
        let Kind::Record(id) = ty.kind else { return None };
        self.records.get(&id).cloned().or_else(|| match &*self.file.get(Key::Record(id))? {
            Entity::Record(record) => Some(record.clone()),
            _ => None,
        })
    }

    /// Finds a member, inside anonymous members too.
    pub(super) fn path(&self, ty: &CType, name: Symbol) -> Option<Path> {
        let record = self.record(ty)?;
        record.members.iter().enumerate().find_map(|(index, member)| {
            let rest = match member.symbol {
                Some(symbol) => (symbol == name).then(Vec::new)?,
                None => self.path(&member.ty, name)?,
            };
            Some([(record.clone(), index)].into_iter().chain(rest).collect())
        })
    }

    /// A `size_t`, or any if the number is not known.
    pub(super) fn size_value(&self, bytes: Option<u64>) -> Value {
        let ty = CType::size(false, self.target);
        let bytes =
            bytes.map(i128::from).filter(|&bytes| ty.integer().is_some_and(|ty| ty.holds(bytes)));
        self.typed(bytes.map_or(ExprKind::Unknown, ExprKind::Int), ty)
    }

    pub(super) fn subject_type(&mut self, subject: &Subject) -> CType {
        match subject {
            Subject::Type(name) => self.type_name(name),
            Subject::Expression(id) => {
                let ty = self.type_of(*id);
                if matches!(ty.kind, Kind::Array(_, Length::Unknown)) {
                    // The operand is evaluated if the length is variable, and that is not certain.
                    let mode = super::Mode { macro_argument: true, ..self.mode };
                    self.in_mode(mode, |lowerer| lowerer.operand(*id));
                }
                ty
            }
        }
    }

    /// That of a bit-field's value is not known: GCC narrows it, and Clang does not.
    pub(super) fn type_of(&mut self, id: ExprId) -> CType {
        let ty = self.unevaluated(|lowerer| lowerer.operand(id).ty().clone());
        let bit_field = ty.integer().is_some_and(|ty| {
            ty.rank != Rank::Precise && ty.range.bits != ty.rank.bits(self.target)
        });
        if bit_field { Kind::Unknown(None).into() } else { ty }
    }

    pub(super) fn size_of(&mut self, subject: &Subject, extent: Extent) -> Value {
        let ty = self.subject_type(subject);
        let size = self.stride(&ty);
        self.findings.unseen.measures |= size.is_some() && is_laid_out(&ty);
        self.findings
            .unseen
            .valueless
            .extend((size.is_none() && self.source.open).then_some(extent.last));
        self.size_value(size)
    }

    /// `(char *)(p + 1)` measures the struct at `p` as well as `sizeof` does.
    pub(super) fn note_cast(&mut self, from: &CType, to: &CType) {
        let points = |ty: &CType| ty.pointee().is_some_and(is_laid_out);
        let is_void = |ty: &CType| ty.pointee().is_some_and(|to| to.kind == Kind::Void);
        self.findings.unseen.measures |=
            points(from) != points(to) && !is_void(from) && !is_void(to);
    }

    /// That of an object depends on its declaration's attributes, and is not worked out.
    /// GNU's `__alignof__` gives the `preferred` one, which may be more than a member's.
    pub(super) fn align_of(&mut self, subject: &Subject, preferred: bool) -> Value {
        let Subject::Type(name) = subject else { return self.size_value(None) };
        let ty = self.type_name(name);
        self.findings.unseen.measures |= is_laid_out(&ty);
        let align = match preferred && self.target.preferred_align > self.target.max_align {
            true => self.preferred_align(&ty),
            false => self.shape(&ty).map(|shape| shape.align),
        };
        self.size_value(align.filter(|_| !self.target.unknown.contains(Unknown::ALIGNMENT)))
    }

    fn preferred_align(&self, ty: &CType) -> Option<u64> {
        let shape = self.shape(ty)?;
        match &ty.kind {
            _ if ty.alignment != Alignment::Natural => Some(shape.align),
            Kind::Array(element, _) => self.preferred_align(element),
            Kind::Int(Integer { rank: Rank::LongLong, .. }) | Kind::Float(Precision::Double) => {
                Some(shape.size.min(self.target.preferred_align.into()))
            }
            Kind::Unknown(_) => None,
            _ => Some(shape.align),
        }
    }

    pub(super) fn offset_of(&mut self, name: &TypeName, designators: &[Designator]) -> Option<u64> {
        let mut ty = self.type_name(name);
        self.findings.unseen.measures = true;
        let mut offset = 0u64;
        for designator in designators {
            match (designator, ty.kind.clone()) {
                (Designator::Member(name), _) => {
                    for (record, index) in self.path(&ty, *name)? {
                        offset = offset.checked_add(record.members[index].offset?)?;
                        ty = record.members[index].ty.clone();
                    }
                }
                (Designator::Index(index, _), Kind::Array(element, _)) => {
                    let index = u64::try_from(self.value(*index).integer()?).ok()?;
                    offset = offset.checked_add(self.stride(&element)?.checked_mul(index)?)?;
                    ty = CType::clone(&element);
                }
                _ => return None,
            }
        }
        Some(offset)
    }

    /// `sizeof a / sizeof a[0]` is the length of `a`, even where an element's size is not known.
    pub(super) fn element_count(&mut self, whole: ExprId, part: ExprId) -> Option<Value> {
        let (syntax, source) = (self.syntax, self.source);
        let measured = |id| match syntax[syntax.ungrouped(id)].form {
            Form::SizeOf(Subject::Expression(id)) => Some(syntax.ungrouped(id)),
            _ => None,
        };
        let whole = measured(whole)?;
        let (Form::Index(base, _) | Form::Prefix(STAR, base)) = syntax[measured(part)?].form else {
            return None;
        };
        let symbols =
            |id| syntax[syntax.ungrouped(id)].extent.indices().map(|at| source.symbol(at));
        match symbols(whole).eq(symbols(base)).then(|| self.type_of(whole).kind)? {
            Kind::Array(_, Length::Known(length)) => Some(self.size_value(Some(length))),
            _ => None,
        }
    }
}
