//! Whether a store may touch a cell: by distinct objects, `restrict` and effective types.

use std::collections::BTreeSet;

use loopbound_cfg::{
    Expr, ExprKind, Field, Function, Name, Place, PlaceKind, Storage, Type, VarId,
};

use super::{Origin, Origins};
use crate::walk;

/// A record type and the rank of one of its members.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Member(pub Name, u32);

impl From<&Field> for Member {
    fn from(field: &Field) -> Self {
        Self(field.record.clone(), field.index)
    }
}

/// Types that may stand for one another. Signs and pointees are not told apart.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Class {
    /// Raw bytes, an aggregate or a union's member.
    #[default]
    Any,
    Int(u8),
    Float(u8),
    Pointer,
}

/// All that the rule of effective types sees of an access.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Kind {
    pub class: Class,
    /// The members on the way to it, innermost first.
    pub members: Vec<Member>,
    /// It is declared as a scalar, or an array of them, so it is in no record.
    standalone: bool,
    /// The members that its pointer was made to point to.
    aims: Vec<Member>,
}

impl Kind {
    fn of(place: &Place) -> Self {
        let fields = || {
            walk::enclosing(place).filter_map(|part| {
                if let PlaceKind::Field(_, field) = &part.kind { Some(field) } else { None }
            })
        };
        if fields().any(|field| field.in_union) {
            return Self::default();
        }
        let whole = matches!(place.kind, PlaceKind::Var(_) | PlaceKind::Field(..));
        let class = match place.ty {
            Type::Int(ty) if ty.bits != 8 || whole => Class::Int(ty.bits),
            Type::Float { bits } => Class::Float(bits),
            Type::Pointer { .. } => Class::Pointer,
            _ => Class::Any,
        };
        let members: Vec<Member> = fields().map(Member::from).collect();
        let declared = matches!(walk::root(place).kind, PlaceKind::Var(_));
        let standalone = declared && members.is_empty() && class != Class::Any;
        Self { standalone, class, members, aims: Vec::new() }
    }

    fn excludes(&self, other: &Self) -> bool {
        let siblings =
            self.members.iter().any(|a| other.members.iter().any(|b| a.0 == b.0 && a != b));
        let outside = |a: &Self, b: &Self| a.standalone && !b.members.is_empty();
        let typed = self.class != Class::Any && other.class != Class::Any;
        let other_member =
            self.members.first().zip(other.members.first()).is_some_and(|(a, b)| a != b);
        siblings
            || outside(self, other)
            || outside(other, self)
            || typed && (self.class != other.class || other_member)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Overlap {
    Apart,
    /// Not ruled out. That there is none may be named as an assumption.
    Possible,
    /// The code shows it, so it is never assumed away.
    Visible,
}

/// A read or a write of memory.
#[derive(Clone, Debug)]
pub(crate) struct Access {
    /// The very place, where there is one.
    pub place: Option<Place>,
    pub origins: BTreeSet<Origin>,
    pub kind: Kind,
}

impl Access {
    pub(crate) fn to(place: &Place, origins: &Origins) -> Self {
        let origins = origins.of_place(place);
        let aims = origins.iter().filter_map(|origin| {
            if let Origin::Member(member) = origin { Some(member.clone()) } else { None }
        });
        let kind = Kind { aims: aims.collect(), ..Kind::of(place) };
        Self { place: Some(place.clone()), origins, kind }
    }

    /// A write of bytes from a pointer on. It stays inside an array that the pointer is into,
    /// unless its `size` is seen not to fit.
    pub(crate) fn through(pointer: &Expr, size: Option<i128>, origins: &Origins) -> Self {
        let pointer = match &walk::unconverted(pointer).kind {
            ExprKind::Offset { pointer: base, .. } if matches!(base.kind, ExprKind::Address(_)) => {
                base
            }
            _ => walk::unconverted(pointer),
        };
        let ExprKind::Address(start) = &pointer.kind else {
            return Self::to(
                &Place {
                    kind: PlaceKind::Deref(pointer.clone()),
                    ty: Type::Unknown,
                    volatile: false,
                },
                origins,
            );
        };
        let array = walk::enclosing(start)
            .find(|part| !matches!(part.kind, PlaceKind::Element(..)))
            .unwrap_or(start);
        let fits = match (&array.ty, &pointer.ty) {
            (Type::Array { length: Some(length), .. }, Type::Pointer { stride: Some(stride) }) => {
                size <= Some(i128::from(*length) * i128::from(*stride))
            }
            (ty, _) => matches!(ty, Type::Array { .. }),
        };
        Self::to(
            &if fits {
                array.clone()
            } else {
                Place { ty: Type::Unknown, ..walk::root(array).clone() }
            },
            origins,
        )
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

    /// Whether the cell is a character at no fixed index, in the one object that this stores to.
    fn rewrites_string(&self, cell: &Self) -> bool {
        let base = |place: &Place| match &place.kind {
            PlaceKind::Deref(Expr { kind: ExprKind::Offset { pointer, .. }, .. }) => {
                Some(PlaceKind::Deref(Expr::clone(pointer)))
            }
            PlaceKind::Deref(_) => Some(place.kind.clone()),
            PlaceKind::Element(array, _) => Some(array.kind.clone()),
            PlaceKind::Var(_) | PlaceKind::Field(..) => None,
        };
        let is_fixed = |locator: &Expr| match &locator.kind {
            ExprKind::Offset { count, .. } => matches!(count.kind, ExprKind::Int(_)),
            other => matches!(other, ExprKind::Int(_)),
        };
        let Some((read, from)) = cell.place.as_ref().and_then(|place| Some((place, base(place)?)))
        else {
            return false;
        };
        let is_walked = matches!(read.ty, Type::Int(ty) if ty.bits == 8)
            && !walk::locators(read).last().is_some_and(|locator| is_fixed(locator));
        let one_object = self.origins == cell.origins
            && self.origins.len() == 1
            && !self.origins.contains(&Origin::Unknown)
            && self.kind.members == cell.kind.members;
        is_walked && (one_object || self.place.as_ref().and_then(base) == Some(from))
    }

    /// `reachable` tells the variables that a pointer from elsewhere may point to.
    pub(super) fn overlap(&self, cell: &Self, function: &Function, reachable: &[bool]) -> Overlap {
        let var = |var: &VarId| &function.vars[var.0 as usize];
        let meets = |a: &Origin, b: &Origin| match (a, b) {
            (Origin::Member(_), _) | (_, Origin::Member(_)) => false,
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
        if !self.origins.iter().any(|a| cell.origins.iter().any(|b| meets(a.min(b), a.max(b)))) {
            return Overlap::Apart;
        }
        if self.rewrites_string(cell) {
            return Overlap::Visible;
        }
        if let Some(overlap) =
            self.place.as_ref().zip(cell.place.as_ref()).and_then(|(a, b)| along_paths(a, b))
        {
            return overlap;
        }
        let same_member =
            !cell.kind.members.is_empty() && self.kind.members.first() == cell.kind.members.first();
        let one_object = self.origins.intersection(&cell.origins).any(|origin| match origin {
            Origin::Object(object) => match var(object).ty {
                Type::Array { .. } => false,
                Type::Record => same_member,
                _ => true,
            },
            _ => false,
        });
        let aims_at = |a: &Self, b: &Self| {
            let scalar = b.kind.class != Class::Any && a.kind.members.is_empty();
            scalar
                && b.kind
                    .members
                    .first()
                    .is_some_and(|member| a.origins.contains(&Origin::Member(member.clone())))
        };
        if one_object {
            Overlap::Visible
        } else if function.model.strict_aliasing && self.kind.excludes(&cell.kind) {
            Overlap::Apart
        } else if aims_at(self, cell) || aims_at(cell, self) || self.covers(cell) {
            Overlap::Visible
        } else {
            Overlap::Possible
        }
    }
}

/// Compares two places step by step, if they have one root.
fn along_paths(a: &Place, b: &Place) -> Option<Overlap> {
    if walk::root(a).kind != walk::root(b).kind {
        return None;
    }
    let (a, b): (Vec<&Place>, Vec<&Place>) =
        (walk::enclosing(a).collect(), walk::enclosing(b).collect());
    let mut overlap = Overlap::Visible;
    for (a, b) in a.iter().rev().zip(b.iter().rev()).skip(1) {
        match (&a.kind, &b.kind) {
            (PlaceKind::Field(_, a), PlaceKind::Field(_, b)) if a == b => {}
            (PlaceKind::Field(_, a), PlaceKind::Field(_, b))
                if a.record == b.record && !a.in_union =>
            {
                return Some(Overlap::Apart);
            }
            (PlaceKind::Element(_, a), PlaceKind::Element(_, b)) => match (&a.kind, &b.kind) {
                (ExprKind::Int(a), ExprKind::Int(b)) if a != b => return Some(Overlap::Apart),
                _ if a == b => {}
                _ => overlap = Overlap::Possible,
            },
            _ => break,
        }
    }
    Some(overlap)
}
