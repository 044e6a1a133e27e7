//! C's types. They are plain values that hold no position, so equal types mean equal code.

use std::sync::Arc;

use loopbound_cfg::{IntType, Name};

use crate::preprocess::Symbol;
use crate::syntax::ast::Qualifiers;
pub(crate) use crate::target::Rank;
use crate::target::{Target, Unknown};

/// How many parts a type may have for another to be derived from it.
const MOST_PARTS: usize = 512;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct CType {
    pub(crate) kind: Kind,
    /// An array has those of its element.
    pub(crate) qualifiers: Qualifiers,
    pub(crate) alignment: Alignment,
    /// Tells enums apart. Each is compatible with its integer type, but with no other enum.
    pub(crate) enumeration: Option<u32>,
    /// The undeclared word that leaves it unknown.
    pub(crate) missing: Option<Symbol>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Void,
    Int(Integer),
    Float(Precision),
    Pointer(Arc<CType>),
    Array(Arc<CType>, Length),
    Function(Arc<Signature>),
    /// Its members are looked up at each use, since it may be completed later.
    Record(RecordId),
    /// A type whose values are not modelled, with its layout if that is known.
    Unknown(Option<Shape>),
}

/// What a typedef's attributes make of its type's alignment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Alignment {
    Natural,
    Bytes(u32),
    /// Its size is in doubt too.
    Unknown,
}

/// Size and alignment, in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Shape {
    pub(crate) size: u64,
    pub(crate) align: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Integer {
    pub(crate) rank: Rank,
    /// A bit-field's are fewer than its rank's.
    pub(crate) range: IntType,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Precision {
    Single,
    Double,
    Extended,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Length {
    Known(u64),
    /// `[]`
    Omitted,
    /// Variable, or given by an unknown macro.
    Unknown,
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub(crate) struct Signature {
    pub(crate) result: CType,
    /// None without a prototype.
    pub(crate) parameters: Option<Vec<CType>>,
    pub(crate) variadic: bool,
}

/// The bits of a tag at file scope, and a digest for any other record.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct RecordId(pub(crate) u64);

#[derive(Debug, PartialEq, Eq, Hash)]
pub(crate) struct Record {
    /// As in [`Field::record`](loopbound_cfg::Field::record).
    pub(crate) name: Name,
    /// Both as in [`crate::Record`].
    pub(crate) known_as: u64,
    pub(crate) digest: u64,
    pub(crate) union: bool,
    /// Without the unnamed bit-fields.
    pub(crate) members: Vec<Member>,
    pub(crate) shape: Option<Shape>,
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub(crate) struct Member {
    /// None for an anonymous struct or union.
    pub(crate) symbol: Option<Symbol>,
    pub(crate) name: Name,
    pub(crate) ty: CType,
    pub(crate) offset: Option<u64>,
}

impl Integer {
    pub(crate) fn new(rank: Rank, signed: bool, target: &Target) -> Self {
        Self { rank, range: IntType { bits: rank.bits(target), signed } }
    }

    /// The first of the standard types that has so many bits.
    pub(crate) fn of_width(bits: u8, signed: bool, target: &Target) -> Self {
        let ranks = [Rank::Int, Rank::Char, Rank::Short, Rank::Long];
        let rank = ranks.into_iter().find(|rank| rank.bits(target) == bits);
        Self { rank: rank.unwrap_or(Rank::LongLong), range: IntType { bits, signed } }
    }

    pub(crate) fn holds(self, value: i128) -> bool {
        (self.range.min()..=self.range.max()).contains(&value)
    }

    pub(crate) fn bytes(self, target: &Target) -> u64 {
        let bits =
            if self.rank == Rank::Precise { self.range.bits } else { self.rank.bits(target) };
        u64::from(bits).div_ceil(8).next_power_of_two()
    }

    /// After the integer promotions.
    pub(crate) fn promoted(self, target: &Target) -> Self {
        let int = Self::new(Rank::Int, true, target);
        match self.rank {
            Rank::Precise => self,
            Rank::Long | Rank::LongLong if self.range.bits == self.rank.bits(target) => self,
            _ if int.holds(self.range.min()) && int.holds(self.range.max()) => int,
            _ if self.range.bits == int.range.bits => Self::new(Rank::Int, false, target),
            rank => Self::new(rank, self.range.signed, target),
        }
    }

    /// The type of the usual arithmetic conversions, for two promoted types.
    pub(crate) fn common(self, other: Self) -> Self {
        let order = |ty: Self| (ty.range.bits, ty.rank);
        let (low, high) = if order(self) <= order(other) { (self, other) } else { (other, self) };
        let signed = high.range.signed && (low.range.signed || low.range.bits < high.range.bits);
        Self { rank: high.rank, range: IntType { bits: high.range.bits, signed } }
    }
}

impl Precision {
    pub(crate) fn is_known(self, target: &Target) -> bool {
        match self {
            Self::Single => true,
            Self::Double => !target.unknown.contains(Unknown::DOUBLE),
            Self::Extended => !target.unknown.contains(Unknown::LONG_DOUBLE),
        }
    }

    pub(crate) fn bytes(self, target: &Target) -> u8 {
        match self {
            Self::Single => 4,
            Self::Double => target.double_bytes,
            Self::Extended => target.long_double_bytes,
        }
    }
}

impl From<Kind> for CType {
    fn from(kind: Kind) -> Self {
        Self {
            kind,
            qualifiers: Qualifiers::empty(),
            alignment: Alignment::Natural,
            enumeration: None,
            missing: None,
        }
    }
}

impl From<Integer> for CType {
    fn from(integer: Integer) -> Self {
        Kind::Int(integer).into()
    }
}

impl CType {
    pub(crate) fn unknown() -> Self {
        Kind::Unknown(None).into()
    }

    pub(crate) fn unknown_without(missing: Option<Symbol>) -> Self {
        Self { missing, ..Self::unknown() }
    }

    /// The undeclared word that leaves it, or what it points to, unknown.
    pub(crate) fn missing_name(&self) -> Option<Symbol> {
        match &self.kind {
            Kind::Pointer(inner) | Kind::Array(inner, _) => inner.missing_name(),
            _ => self.missing,
        }
    }

    pub(crate) fn int(target: &Target) -> Self {
        Integer::new(Rank::Int, true, target).into()
    }

    pub(crate) fn char(target: &Target) -> Self {
        Integer::new(Rank::PlainChar, target.char_signed, target).into()
    }

    /// `ptrdiff_t` if `signed`, and otherwise `size_t`.
    pub(crate) fn size(signed: bool, target: &Target) -> Self {
        Integer::new(if signed { target.ptrdiff } else { target.size }, signed, target).into()
    }

    pub(crate) fn pointer(self) -> Self {
        Kind::Pointer(Arc::new(self)).into()
    }

    pub(crate) fn array(self, length: Length) -> Self {
        Self { qualifiers: self.qualifiers, ..Kind::Array(Arc::new(self), length).into() }
    }

    pub(crate) fn qualified(mut self, qualifiers: Qualifiers) -> Self {
        if !self.qualifiers.contains(qualifiers) {
            self.qualifiers |= qualifiers;
            if let Kind::Array(element, _) = &mut self.kind {
                *element = Arc::new(CType::clone(element).qualified(qualifiers));
            }
        }
        self
    }

    /// The type of a value read from an object of this type.
    pub(crate) fn decayed(&self) -> Self {
        match &self.kind {
            Kind::Array(element, _) => Kind::Pointer(element.clone()).into(),
            Kind::Function(_) => self.clone().pointer(),
            _ => Self { qualifiers: Qualifiers::empty(), missing: None, ..self.clone() },
        }
    }

    /// The type, or an unknown one if it has very many parts. Typedefs that build on one another
    /// could otherwise make a type too deep or too wide to compare.
    pub(crate) fn bounded(self) -> Self {
        let mut room = MOST_PARTS;
        if self.fits(&mut room) { self } else { Self::unknown() }
    }

    fn fits(&self, room: &mut usize) -> bool {
        let Some(rest) = room.checked_sub(1) else { return false };
        *room = rest;
        match &self.kind {
            Kind::Pointer(inner) | Kind::Array(inner, _) => inner.fits(room),
            Kind::Function(signature) => signature
                .parameters
                .iter()
                .flatten()
                .chain([&signature.result])
                .all(|part| part.fits(room)),
            _ => true,
        }
    }

    pub(crate) fn integer(&self) -> Option<Integer> {
        if let Kind::Int(integer) = self.kind { Some(integer) } else { None }
    }

    pub(crate) fn pointee(&self) -> Option<&CType> {
        if let Kind::Pointer(pointee) = &self.kind { Some(pointee) } else { None }
    }

    pub(crate) fn is_unknown(&self) -> bool {
        matches!(self.kind, Kind::Unknown(_))
    }

    pub(crate) fn is_scalar(&self) -> bool {
        matches!(self.kind, Kind::Int(_) | Kind::Float(_) | Kind::Pointer(_))
    }

    pub(crate) fn is_volatile(&self) -> bool {
        self.qualifiers.contains(Qualifiers::VOLATILE)
    }

    /// `const` and not `volatile`.
    pub(crate) fn is_constant(&self) -> bool {
        self.qualifiers.contains(Qualifiers::CONST) && !self.is_volatile()
    }

    /// Whether the two are compatible, outermost qualifiers aside. None if that is not known.
    pub(crate) fn compatible(&self, other: &Self) -> Option<bool> {
        match (&self.kind, &other.kind) {
            (Kind::Unknown(_), _) | (_, Kind::Unknown(_)) => None,
            (Kind::Pointer(left), Kind::Pointer(right)) => {
                Some(left.compatible(right)? && left.qualifiers == right.qualifiers)
            }
            (Kind::Array(left, length), Kind::Array(right, other)) => {
                let fits = match (length, other) {
                    (Length::Known(length), Length::Known(other)) => length == other,
                    (Length::Unknown, _) | (_, Length::Unknown) => return None,
                    _ => true,
                };
                Some(left.compatible(right)? && fits)
            }
            (Kind::Function(left), Kind::Function(right)) => (left == right).then_some(true),
            (left, right) => {
                let enums = self.enumeration.zip(other.enumeration);
                Some(left == right && enums.is_none_or(|(one, other)| one == other))
            }
        }
    }
}
