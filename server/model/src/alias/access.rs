//! Whether a store may touch a cell: by distinct objects, `restrict` and effective types.

use std::collections::BTreeSet;

use loopbound_cfg::{
    Expr, ExprKind, Field, Function, Name, Place, PlaceKind, Storage, Type, VarId,
};
use serde::{Deserialize, Serialize};

use super::origins::{Origin, Origins};
use super::paths::along_paths;
use crate::library::Extent;
use crate::visit;

/// A record's last array that is no longer than this stands for one of any length.
pub(crate) const STUB_LENGTH: u64 = 4;

/// A record type, and the rank and the name of one of its members.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Member(pub Name, u32, Name);

impl From<&Field> for Member {
    fn from(field: &Field) -> Self {
        Self(field.record.clone(), field.index, field.name.clone())
    }
}

/// Types that may stand for one another. Signs and pointees are not told apart.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize,
)]
pub enum Class {
    /// Raw bytes, an aggregate or a union's member.
    #[default]
    Any,
    Int(u8),
    Float(u8),
    Pointer,
}

/// All that the rule of effective types sees of an access.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Kind {
    pub class: Class,
    /// The members on the way to it, innermost first.
    pub members: Vec<Member>,
    /// It is declared as a scalar, or an array of them, so it is in no record.
    standalone: bool,
    /// The members that its pointer was made to point to.
    aims: Vec<Member>,
    /// The rule applies to it. It does not under `-fno-strict-aliasing` or `may_alias`.
    strict: bool,
    /// It may lie past the end of its member: `memcpy(h->magic, from, size)`, or an element of
    /// `record->value[]`, which may hold further records.
    pub spills: bool,
}

impl Kind {
    fn of(place: &Place) -> Self {
        let fields = || visit::enclosing(place).filter_map(visit::field);
        let whole = matches!(place.kind, PlaceKind::Var(_) | PlaceKind::Field(..));
        let class = match place.ty {
            Type::Int(ty) if ty.bits != 8 || whole => Class::Int(ty.bits),
            Type::Float { bits } => Class::Float(bits),
            Type::Pointer { .. } => Class::Pointer,
            _ => Class::Any,
        };
        let declared = matches!(visit::root(place).kind, PlaceKind::Var(_));
        let is_open = |length: Option<u64>| class == Class::Any || length <= Some(STUB_LENGTH);
        let spills = !declared && trailing_array(place).is_some_and(is_open);
        if fields().any(|field| field.in_union) {
            return Self { spills, ..Self::default() };
        }
        let members: Vec<Member> = fields().map(Member::from).collect();
        let standalone = declared && members.is_empty() && class != Class::Any;
        Self { standalone, class, members, spills, ..Self::default() }
    }

    /// The same access, which its type and members no longer set apart from any other.
    pub(crate) fn distrusted(self) -> Self {
        Self { strict: false, ..self }
    }

    fn excludes(&self, other: &Self) -> bool {
        let spills = self.spills || other.spills;
        let siblings = !spills
            && self.members.iter().any(|a| other.members.iter().any(|b| a.0 == b.0 && a != b));
        let outside = |a: &Self, b: &Self| a.standalone && !b.members.is_empty();
        let typed = self.class != Class::Any && other.class != Class::Any;
        let other_member =
            self.members.first().zip(other.members.first()).is_some_and(|(a, b)| a != b);
        self.strict
            && other.strict
            && (siblings
                || outside(self, other)
                || outside(other, self)
                || typed && (self.class != other.class || other_member && !spills))
    }
}

/// The declared length of the array at the very end of a record, if the place is that or in it.
fn trailing_array(place: &Place) -> Option<Option<u64>> {
    visit::enclosing(place).find_map(|array| {
        let (Type::Array { length, .. }, PlaceKind::Field(..)) = (&array.ty, &array.kind) else {
            return None;
        };
        let mut fields = visit::enclosing(array).filter_map(visit::field);
        fields.all(|field| field.last || field.in_union).then_some(*length)
    })
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Overlap {
    Apart,
    /// Apart where the cell is now, but not wherever its pointer may move: `p[0]` and `p[1]`.
    Beside,
    /// Not ruled out. That there is none may be named as an assumption.
    Possible,
    /// The code shows it, so it is never assumed away.
    Visible,
}

/// What an element is indexed from.
#[derive(PartialEq)]
enum Array<'a> {
    Behind(&'a Expr),
    Named(&'a PlaceKind),
}

impl<'a> Array<'a> {
    fn of(place: &'a Place) -> Option<Self> {
        match &place.kind {
            PlaceKind::Deref(Expr { kind: ExprKind::Offset { pointer, .. }, .. }) => {
                Some(Self::Behind(pointer))
            }
            PlaceKind::Deref(pointer) => Some(Self::Behind(pointer)),
            PlaceKind::Element(array, _) => Some(match &array.kind {
                PlaceKind::Deref(pointer) => Self::Behind(pointer),
                other => Self::Named(other),
            }),
            PlaceKind::Var(_) | PlaceKind::Field(..) => None,
        }
    }
}

/// A read or a write of memory.
#[derive(Clone, Debug)]
pub struct Access {
    /// The very place, where there is one.
    pub place: Option<Place>,
    pub origins: BTreeSet<Origin>,
    pub kind: Kind,
}

impl Access {
    pub fn to(place: &Place, origins: &Origins) -> Self {
        let (strict, origins) = (origins.function().model.strict_aliasing, origins.of_place(place));
        let aims = origins.iter().filter_map(|origin| {
            if let Origin::Member(member) = origin { Some(member.clone()) } else { None }
        });
        let kind = Kind { aims: aims.collect(), strict, ..Kind::of(place) };
        Self { place: Some(place.clone()), origins, kind }
    }

    /// A write of bytes from a pointer on.
    pub fn through(pointer: &Expr, extent: Extent, origins: &Origins) -> Self {
        let bytes = |place: &Place, spills: bool| {
            let mut access = Self::to(place, origins);
            access.kind.spills |= spills;
            (access.kind.class, access.kind.standalone) = (Class::Any, false);
            access
        };
        // A cast, as in `strcpy((char *)&s->first, text)`, says that the type is no limit.
        let is_cast = |it: &Expr| matches!(it.kind, ExprKind::Convert { spelling: Some(_), .. });
        let extent =
            if extent == Extent::Object && is_cast(pointer) { Extent::Unknown } else { extent };
        let pointer = visit::unconverted(pointer);
        let (base, moved) = match &pointer.kind {
            ExprKind::Offset { pointer: base, .. } => (&**base, true),
            _ => (pointer, false),
        };
        let ExprKind::Address(start) = &base.kind else {
            let kind = PlaceKind::Deref(pointer.clone());
            return bytes(&Place { kind, ty: Type::Unknown, volatile: false }, true);
        };
        let member = visit::enclosing(start)
            .find(|part| !matches!(part.kind, PlaceKind::Element(..)))
            .unwrap_or(start);
        let (is_array, at_start) =
            (matches!(member.ty, Type::Array { .. }), !moved && *member == **start);
        let room = match (&start.ty, &base.ty) {
            (Type::Array { length, .. }, Type::Pointer { stride }) => {
                length.zip(*stride).map(|(length, stride)| i128::from(length) * i128::from(stride))
            }
            (_, Type::Pointer { stride }) => stride.map(i128::from),
            _ => None,
        };
        let fits = match extent {
            Extent::Object if is_array || at_start => Some(true),
            Extent::Bytes(size) if at_start => room.map(|room| size <= room),
            // `memcpy(&s->items[i], from, sizeof s->items[i])`
            Extent::Bytes(size) if !moved && Some(size) == room => Some(true),
            _ => None,
        };
        match fits {
            Some(true) => bytes(member, false),
            None if is_array => bytes(member, true),
            // The copy is seen to cover more than the member that it starts at.
            _ => bytes(visit::root(member), true),
        }
    }

    /// Whether it writes raw bytes, or a callee writes, at no known member of the cell's one object.
    fn covers(&self, cell: &Self) -> bool {
        let one_object = self.origins.len() == 1
            && !self.origins.contains(&Origin::Unknown)
            && self.origins.is_subset(&cell.origins);
        let aims = &self.kind.aims;
        one_object
            && (aims.is_empty() || aims.iter().any(|aim| cell.kind.members.contains(aim)))
            && self.kind.members.is_empty()
            && (self.kind.class == Class::Any || self.place.is_none())
    }

    /// Whether both are at the very start of one object, under two types: `*(int *)s` and `s->first`.
    fn puns(&self, other: &Self) -> bool {
        let is_at_start = |access: &Self| {
            let is_first = |part: &Place| match &part.kind {
                PlaceKind::Deref(pointer) => {
                    matches!(visit::unconverted(pointer).kind, ExprKind::Read(_))
                }
                PlaceKind::Field(_, field) => field.index == 0,
                PlaceKind::Var(_) | PlaceKind::Element(..) => false,
            };
            access.place.as_ref().is_some_and(|place| visit::enclosing(place).all(is_first))
        };
        self.origins == other.origins
            && matches!(Vec::from_iter(&self.origins)[..], [Origin::Argument(_) | Origin::Heap(_)])
            && self.kind.class != Class::Any
            && other.kind.class != Class::Any
            && is_at_start(self)
            && is_at_start(other)
    }

    /// Whether the cell is a character at no fixed index, in the one object that this stores to.
    fn rewrites_string(&self, cell: &Self) -> bool {
        let is_fixed = |locator: &Expr| match &locator.kind {
            ExprKind::Offset { count, .. } => matches!(count.kind, ExprKind::Int(_)),
            other => matches!(other, ExprKind::Int(_)),
        };
        let character =
            cell.place.as_ref().filter(|it| matches!(it.ty, Type::Int(ty) if ty.bits == 8));
        let Some((read, from)) = character.and_then(|place| Some((place, Array::of(place)?)))
        else {
            return false;
        };
        let is_walked = !visit::locators(read).last().is_some_and(|locator| is_fixed(locator));
        let one_object = self.origins == cell.origins
            && self.origins.len() == 1
            && !self.origins.contains(&Origin::Unknown)
            && self.kind.members == cell.kind.members;
        is_walked && (one_object || self.place.as_ref().and_then(Array::of) == Some(from))
    }

    /// `reachable` tells the variables that a pointer from elsewhere may point to.
    pub(crate) fn overlap(&self, cell: &Self, function: &Function, reachable: &[bool]) -> Overlap {
        let var = |var: &VarId| &function.vars[var.0 as usize];
        let meets = |a: &Origin, b: &Origin| match (a, b) {
            (Origin::Object(object), Origin::Unknown) => reachable[object.0 as usize],
            (Origin::Object(object), Origin::Argument(parameter)) => {
                let automatic = matches!(var(object).storage, Storage::Local | Storage::Parameter);
                reachable[object.0 as usize] && !automatic && !var(parameter).restrict
            }
            (Origin::Argument(p), Origin::Argument(q)) => {
                p == q || !(var(p).restrict || var(q).restrict)
            }
            (Origin::Argument(_), Origin::Foreign) | (_, Origin::Unknown) => true,
            _ => a == b,
        };
        let mut own = self.origins.iter().filter(|origin| !origin.is_note());
        if !own.any(|a| cell.origins.iter().any(|b| !b.is_note() && meets(a.min(b), a.max(b)))) {
            return Overlap::Apart;
        }
        if self.rewrites_string(cell) {
            return Overlap::Visible;
        }
        if let Some(overlap) = along_paths(self, cell) {
            return overlap;
        }
        let (member, cell_member) = (self.kind.members.first(), cell.kind.members.first());
        // Another file may know the member by another rank, or its record by another name.
        let one_member = member == cell_member
            || !self.kind.strict && member.map(|it| &it.2) == cell_member.map(|it| &it.2);
        let is_shared = |origin| cell.origins.contains(origin);
        let one_variable = self.origins.iter().any(|origin| match origin {
            Origin::Object(object) if is_shared(origin) => match var(object).ty {
                Type::Array { .. } | Type::Record => cell_member.is_none() || one_member,
                _ => true,
            },
            _ => false,
        });
        if one_variable {
            return Overlap::Visible;
        }
        if self.kind.excludes(&cell.kind) {
            return Overlap::Apart;
        }
        // `q = p + n` makes `q[i]` and `p[0]` two elements of one array.
        let is_pointee =
            |it: &Origin| matches!(it, Origin::Argument(_) | Origin::Heap(_) | Origin::Via(..));
        // The string at `b->name` lies in that member.
        let holds_string = cell.kind.class == Class::Any
            && member.is_some_and(|member| cell.kind.aims.contains(member));
        let one_array = (self.kind.class == cell.kind.class && one_member || holds_string)
            && self.origins.iter().any(|origin| is_pointee(origin) && is_shared(origin));
        let aims_at = |a: &Self, b: &Self| {
            let scalar = b.kind.class != Class::Any && a.kind.members.is_empty();
            scalar
                && b.kind
                    .members
                    .first()
                    .is_some_and(|member| a.origins.contains(&Origin::Member(member.clone())))
        };
        if one_array
            || aims_at(self, cell)
            || aims_at(cell, self)
            || self.covers(cell)
            || self.puns(cell)
        {
            Overlap::Visible
        } else {
            Overlap::Possible
        }
    }
}
