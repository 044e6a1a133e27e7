//! Pointer arithmetic, and comparisons of pointers.

use loopbound_cfg::{Comparison, Type};

use crate::arithmetic::compare;
use crate::value::{Location, Pointer, Range, Step, Value};

impl Pointer {
    /// With its place in an array counted in bytes, as `(char *)samples` needs it.
    pub(crate) fn in_bytes(&self) -> Option<Self> {
        let to = match &self.to {
            Location::Bytes(..) => self.to.clone(),
            Location::Part(object, steps) => {
                let (Step::Element(index, length), array) = steps.split_last()? else {
                    return None;
                };
                let (size, whole) =
                    (i128::from(self.element.1?), self.element.1?.checked_mul(*length)?);
                Location::Bytes(
                    *object,
                    array.to_vec(),
                    Range(index.0.checked_mul(size)?, index.1.checked_mul(size)?),
                    whole,
                )
            }
            _ => return None,
        };
        Some(Self { to, element: (Type::Void, Some(1)), may_be_null: self.may_be_null })
    }

    pub(crate) fn has_stride_of(&self, ty: &Type) -> bool {
        self.element.1.is_some() && *ty == Type::Pointer { stride: self.element.1 }
    }
}

/// The objects that a store through a pointer may change, whatever its type and its size.
pub(crate) fn target(pointer: &Value) -> Location {
    match pointer {
        Value::Pointer(pointer) => pointer.to.vague(),
        &Value::ZERO | Value::Functions(..) => Location::Elsewhere,
        _ => Location::Anywhere,
    }
}

/// A pointer that is made from a number. One that is not known may have been an object's address.
pub(crate) fn fixed(address: Range) -> Value {
    match address.single() {
        Some(0) => Value::ZERO,
        Some(_) => Value::pointer(Location::Device, (Type::Void, None)),
        None => Value::Any,
    }
}

pub(crate) fn element(array: Location, ty: &Type, index: Option<Range>) -> Location {
    match (ty, index) {
        (Type::Array { length: Some(length @ 1..), .. }, Some(index)) => {
            array.then(Step::Element(index, *length))
        }
        _ => array.vague(),
    }
}

pub(crate) fn moved(start: Value, ty: &Type, by: Option<Range>) -> Value {
    const FAR: i128 = 1 << 65;
    let Value::Pointer(pointer) = &start else { return Value::Any };
    let (pointer, unit) = match (ty, pointer.in_bytes()) {
        _ if by == Some(Range::ZERO) => return start,
        _ if pointer.has_stride_of(ty) => (Pointer::clone(pointer), 1),
        (&Type::Pointer { stride: Some(stride) }, Some(bytes)) => (bytes, i128::from(stride)),
        _ => (Pointer { to: pointer.to.vague(), ..Pointer::clone(pointer) }, 1),
    };
    let end =
        |index: i128, by: i128| index.saturating_add(by.saturating_mul(unit)).clamp(-FAR, FAR);
    let to = match pointer.to.split().zip(by) {
        Some(((first, index), by)) => first.at(Range(end(index.0, by.0), end(index.1, by.1))),
        None => pointer.to.vague(),
    };
    Value::Pointer(Pointer { to, ..pointer }.into())
}

/// Of two pointers into one and the same array. They count bytes, unless both count its elements.
pub(crate) fn indexes(a: &Value, b: &Value) -> Option<(Range, Range)> {
    let (Value::Pointer(a), Value::Pointer(b)) = (a, b) else { return None };
    let bytes =
        (a.element.1 != b.element.1 || a.element.0 == Type::Void || b.element.0 == Type::Void)
            .then(|| a.in_bytes().zip(b.in_bytes()));
    let (a, b) = match &bytes {
        Some(bytes) => bytes.as_ref().map(|(a, b)| (a, b))?,
        None => (&**a, &**b),
    };
    let ((first, one), (other, two)) = (a.to.split()?, b.to.split()?);
    let is_sure = matches!(&first, Location::Part(_, steps) | Location::Bytes(_, steps, ..) if steps.iter().all(is_single));
    (is_sure && first == other && !a.may_be_null && !b.may_be_null).then_some((one, two))
}

pub(crate) fn compare_pointers(op: Comparison, a: &Value, b: &Value) -> Option<bool> {
    if let Some((a, b)) = indexes(a, b) {
        return compare(op, a, b);
    }
    let differ = match (a, b) {
        (other, &Value::ZERO) | (&Value::ZERO, other) => other.truth()?,
        _ if a == b && is_one_address(a) => false,
        _ => return None,
    };
    matches!(op, Comparison::Equal | Comparison::NotEqual)
        .then_some(differ == (op == Comparison::NotEqual))
}

fn is_single(step: &Step) -> bool {
    !matches!(step, Step::Element(index, _) if index.single().is_none())
}

fn is_one_address(value: &Value) -> bool {
    match value {
        Value::Functions(all, may_be_null) => all.len() == 1 && !may_be_null,
        Value::Pointer(it) => {
            !it.may_be_null
                && matches!(&it.to, Location::Part(_, steps) if steps.iter().all(is_single))
        }
        _ => false,
    }
}
