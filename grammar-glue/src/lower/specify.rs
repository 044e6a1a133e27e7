//! The types that specifiers and declarators spell.

use std::sync::Arc;

use loopbound_cfg::IntType;

use super::{Binding, Lowerer, Mode};
use crate::semantics::scope::{Entity, Key};
use crate::semantics::types::{CType, Integer, Kind, Length, Precision, Rank, Shape, Signature};
use crate::syntax::ast::{
    Attribute, Attributes, Base, Basic, Declarator, Derived, ExprId, Parameters, Qualifiers,
    Specifiers, Subject, Traits, TypeName,
};
use crate::target::Unknown;

/// What the specifiers and one declarator say between them.
#[derive(Clone, Copy)]
pub(super) struct Said<'a>(pub(super) &'a Attributes, pub(super) &'a Attributes);

impl<'a> Said<'a> {
    pub(super) fn by(specifiers: &'a Specifiers, declarator: &'a Declarator) -> Self {
        Self(&specifiers.attributes, &declarator.attributes)
    }

    pub(super) fn traits(self) -> Traits {
        self.0.traits | self.1.traits
    }

    pub(super) fn valued(self) -> impl Iterator<Item = &'a Attribute> {
        self.0.valued.iter().chain(&self.1.valued)
    }
}

impl Lowerer<'_> {
    /// The value of an integer constant expression.
    pub(super) fn constant(&mut self, id: ExprId) -> Option<i128> {
        self.unevaluated(|lowerer| {
            lowerer.in_mode(Mode::default(), |lowerer| lowerer.value(id).integer())
        })
    }

    pub(super) fn type_name(&mut self, name: &TypeName) -> CType {
        let base = self.base_type(&name.specifiers);
        self.declared_type(&base, &name.specifiers, &name.declarator)
    }

    /// The specifiers' type. Any struct, union or enum that they define is declared.
    pub(super) fn base_type(&mut self, specifiers: &Specifiers) -> CType {
        let ty = self.base(&specifiers.base).bounded();
        let unknown = specifiers.attributes.traits.contains(Traits::UNKNOWN_TYPE);
        if unknown && ty.kind != Kind::Void {
            let unknown = || CType::unknown_without(specifiers.undeclared);
            self.customary_type(specifiers).unwrap_or_else(unknown)
        } else {
            ty
        }
        .qualified(specifiers.qualifiers)
    }

    /// Of `u32 count`. In `FAR u32 count`, the other word may change it.
    fn customary_type(&self, specifiers: &Specifiers) -> Option<CType> {
        let is_alone = !specifiers.attributes.traits.contains(Traits::UNKNOWN_STORAGE);
        let name = specifiers.undeclared.filter(|_| is_alone)?;
        if let Entity::Type(ty) = &*self.file.get(Key::Customary(name))? {
            Some(ty.clone())
        } else {
            None
        }
    }

    fn base(&mut self, base: &Base) -> CType {
        match base {
            Base::Implicit => CType::int(self.target),
            Base::Basic { basic, longs, signed } => self.basic(*basic, *longs, *signed),
            Base::Named(name) => match &self.lookup(*name) {
                Some(Binding::Entity(entity)) if let Entity::Type(ty) = &**entity => ty.clone(),
                _ => CType::unknown(),
            },
            Base::Record(record) => self.record_type(record),
            Base::Enum(enumeration) => self.enum_type(enumeration),
            Base::TypeOf { subject, qualified: true } => self.subject_type(subject),
            Base::TypeOf { subject, qualified: false } => self.subject_type(subject).kind.into(),
            Base::BitInt { width, signed } => match self.constant(*width) {
                Some(bits @ 1..=64) => {
                    let range = IntType { bits: bits as u8, signed: *signed };
                    Integer { rank: Rank::Precise, range }.into()
                }
                _ => CType::unknown(),
            },
            Base::Complex(part) => {
                let part = self.base(part);
                let pair = |part: Shape| Some(Shape { size: part.size.checked_mul(2)?, ..part });
                Kind::Unknown(self.shape(&part).and_then(pair)).into()
            }
            Base::Inferred | Base::Unknown => CType::unknown(),
        }
    }

    fn basic(&self, basic: Basic, longs: u8, signed: Option<bool>) -> CType {
        let integer = |rank| match self.target.knows(rank) {
            true => Integer::new(rank, signed != Some(false), self.target).into(),
            false => CType::unknown(),
        };
        let float = |precision: Precision| match precision.is_known(self.target) {
            true => Kind::Float(precision).into(),
            false => CType::unknown(),
        };
        match (basic, longs) {
            (Basic::Void, _) => Kind::Void.into(),
            (Basic::Bool, _) => Integer::new(Rank::Bool, false, self.target).into(),
            (Basic::Char, _) if signed.is_none() => CType::char(self.target),
            (Basic::Char, _) => integer(Rank::Char),
            (Basic::Short, 0) => integer(Rank::Short),
            (Basic::Short, _) => CType::unknown(),
            (Basic::Int, 0) => integer(Rank::Int),
            (Basic::Int, 1) => integer(Rank::Long),
            (Basic::Int | Basic::Int64, _) => integer(Rank::LongLong),
            (Basic::Int32, _) => Integer::of_width(32, signed != Some(false), self.target).into(),
            (Basic::Int128, _) => {
                Kind::Unknown(Some(Shape { size: 16, align: self.target.align_of(16) })).into()
            }
            (Basic::Float, 0) => float(Precision::Single),
            (Basic::Float, _) | (Basic::Double, 0) => float(Precision::Double),
            (Basic::Double, _) => float(Precision::Extended),
        }
    }

    pub(super) fn declared_type(
        &mut self,
        base: &CType,
        specifiers: &Specifiers,
        declarator: &Declarator,
    ) -> CType {
        let said = Said::by(specifiers, declarator);
        let mut ty = base.clone();
        for attribute in said.valued() {
            ty = self.resized(ty, attribute, declarator).qualified(base.qualifiers);
        }
        // It may stand after any of the pointers, so it is taken to mark them all.
        let may_alias = said.traits().contains(Traits::MAY_ALIAS);
        let marks = if may_alias { Qualifiers::MAY_ALIAS } else { Qualifiers::empty() };
        ty = ty.qualified(marks);
        // The unknown word may qualify any of the pointers, as `volatile` would.
        let doubtful = declarator.attributes.traits.contains(Traits::UNKNOWN_TYPE);
        let doubt = |ty| if doubtful { CType::unknown() } else { ty };
        ty = doubt(ty);
        for derived in &declarator.derived {
            ty = match derived {
                Derived::Pointer(qualifiers) => doubt(ty.pointer().qualified(*qualifiers | marks)),
                Derived::Array(length, _) => ty.array(self.length(*length)),
                Derived::Function(parameters) => self.function_type(ty, parameters),
            };
        }
        if !matches!(ty.kind, Kind::Function(_) | Kind::Void) && self.is_doubtful(declarator) {
            return CType::unknown();
        }
        ty
    }

    /// The type after a `mode` or a `vector_size` attribute.
    fn resized(&mut self, ty: CType, attribute: &Attribute, declarator: &Declarator) -> CType {
        match *attribute {
            Attribute::Mode(mode) => {
                let bits = match self.source.text(mode).trim_matches('_') {
                    "QI" | "byte" => 8,
                    "HI" => 16,
                    "SI" => 32,
                    "DI" => 64,
                    "pointer" if !self.target.unknown.contains(Unknown::POINTER_SIZE) => {
                        self.target.model.pointer_bits
                    }
                    "word" if let Some(bits) = self.target.word_bits => bits,
                    _ => return CType::unknown(),
                };
                let integer = ty.integer().filter(|_| declarator.derived.is_empty());
                integer.map_or_else(CType::unknown, |ty| {
                    Integer::of_width(bits, ty.range.signed, self.target).into()
                })
            }
            Attribute::Vector(bytes) => {
                // How a vector wider than any scalar is aligned depends on the instruction set.
                let size = self.constant(bytes).and_then(|size| u64::try_from(size).ok());
                let size = size.filter(|&size| size == self.target.align_of(size.min(256)));
                Kind::Unknown(size.map(|size| Shape { size, align: size })).into()
            }
            _ => ty,
        }
    }

    /// A variable length is evaluated.
    fn length(&mut self, length: Option<ExprId>) -> Length {
        let Some(id) = length else { return Length::Omitted };
        let value =
            self.in_mode(Mode { argument: false, ..self.mode }, |lowerer| lowerer.value(id));
        let known = value.integer().and_then(|length| u64::try_from(length).ok());
        self.drop_value(value, self.syntax[id].extent);
        known.map_or(Length::Unknown, Length::Known)
    }

    fn function_type(&mut self, result: CType, parameters: &Parameters) -> CType {
        let (parameters, variadic) = match parameters {
            Parameters::Names(_) => (None, false),
            Parameters::Typed { list, variadic } => {
                let types = |lowerer: &mut Self| lowerer.scoped(|lowerer| lowerer.parameters(list));
                let types = self.unevaluated(types).into_iter().map(|(_, ty)| ty.decayed());
                (Some(types.collect()), *variadic)
            }
        };
        Kind::Function(Arc::new(Signature { result: result.decayed(), parameters, variadic }))
            .into()
    }

    /// Declares the parameters of a prototype or a definition, and gives their names and types.
    pub(super) fn parameters(&mut self, list: &[TypeName]) -> Vec<(Option<usize>, CType)> {
        let mut types = Vec::new();
        for parameter in list {
            let ty = self.type_name(parameter);
            if ty.kind != Kind::Void {
                let ty = adjusted(ty, &parameter.declarator);
                types.push((parameter.declarator.name, ty.clone()));
                self.declare_parameter(parameter.declarator.name, ty);
            }
        }
        types
    }

    /// The greatest alignment that attributes ask for: 0 if none does, and none if it is unknown.
    pub(super) fn requested_alignment(&mut self, said: Said) -> Option<u64> {
        let mut greatest = 0;
        for attribute in said.valued() {
            let bytes = match attribute {
                Attribute::Aligned(Subject::Expression(id)) => self.constant(*id)?,
                Attribute::Aligned(subject) => self.align_of(subject, false).integer()?,
                _ => continue,
            };
            greatest = greatest.max(u32::try_from(bytes).ok()?.into());
        }
        (!said.traits().contains(Traits::UNKNOWN_LAYOUT)).then_some(greatest)
    }
}

/// The type of a parameter that is declared with `ty`.
pub(super) fn adjusted(ty: CType, declarator: &Declarator) -> CType {
    match (&ty.kind, declarator.derived.last()) {
        (Kind::Array(..), Some(Derived::Array(_, qualifiers))) => {
            ty.decayed().qualified(*qualifiers)
        }
        (Kind::Array(..) | Kind::Function(_), _) => ty.decayed(),
        _ => ty,
    }
}
